#!/bin/sh
# Fails if the symbols, declarations, constants or options differ from those in abi.txt.
# A new one is added to the list; one that is listed may never change or go.
# Usage: check.sh SHARED_LIBRARY STATIC_LIBRARY OPTIONS_PROGRAM
set -eu
export LC_ALL=C
exports() { nm --defined-only "$@" | awk 'NF == 3 { print "symbol", $3 }' | sort -u; }
declarations() {
    grep -v '^#include' include/catmood.h | ${CC:-cc} -E -P - | tr -s '\n ' ' ' | sed 's/( /(/g'
}

[ "$(exports -D "$1")" = "$(exports -g "$2")" ] || { echo "the two libraries export different symbols"; exit 1; }
if exports -D "$1" | grep -v ' catmood_'; then echo "these are not ours to export"; exit 1; fi
# The results of the C library's own would differ from one system to the next.
if nm -D --undefined-only "$1" | grep -E ' (a?(sin|cos|tan)[h2]?|cbrt|exp(2|m1)?|hypot|log(2|10|1p)?|pow)@'; then
    echo "take these from the crate libm"
    exit 1
fi
{
    exports -D "$1"
    declarations | tr ';' '\n' | grep '(' | sed 's/^ */declaration /' | sort
    declarations | grep -o 'CATMOOD_[A-Z_]* = [0-9]*' | sed 's/^/constant /' | sort
    "$3" | sort
} | diff -u tests/abi/abi.txt -
