#!/bin/sh
# Fails when the header has a function that a binding lacks.
set -eu
functions=$(sed -n 's/^[a-z][a-z ]* \**\(catmood_[a-z_]*\)(.*/\1/p' include/catmood.h)
[ "$(echo "$functions" | wc -l)" -gt 30 ]
status=0
for binding in fortran/parts python/catmood julia/CatMood/src matlab/private; do
    for function in $functions; do
        # catmood_fail is for languages without exceptions.
        case $function:$binding in catmood_fail:python/* | catmood_fail:julia/*) continue ;; esac
        grep -rqIw "$function" "bindings/$binding" || { echo "bindings/$binding lacks $function"; status=1; }
    done
done
exit $status
