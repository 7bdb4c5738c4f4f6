#!/bin/sh
# Checks that the packages for Linux need no more than glibc 2.17, and that the wheel runs.
# Usage, from the project's root: [PYTHON=...] portable.sh TARBALL WHEEL
set -eu
work=$(mktemp -d) python=${PYTHON:-python3}
trap 'rm -rf "$work"' EXIT

tar -C "$work" --strip-components=1 -xzf "$1"
newest=$(objdump -T "$work/lib/libcatmood.so" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1)
[ "$(printf '%s\n' "$newest" GLIBC_2.17 | sort -V | tail -n 1)" = GLIBC_2.17 ] || { echo "the tarball needs $newest"; exit 1; }
nm -D --defined-only "$work/lib/libcatmood.so" | awk '{ print "symbol", $3 }' | LC_ALL=C sort >"$work/exports"
grep ^symbol tests/abi/abi.txt | diff - "$work/exports"

case $2 in *manylinux2014_*) ;; *) echo "$2 is not tagged manylinux2014" && exit 1 ;; esac
"$python" -m auditwheel show "$2" | tr '\n' ' ' | grep -o 'following platform tag: *"manylinux_2_\(5\|12\|17\)_[a-z0-9_]*"'
"$python" -m pip install --quiet --no-index --no-deps --disable-pip-version-check --target "$work/site" "$2"
code=$(tests/tools/code-blocks.sh docs/python.md python 1)
cd "$work" && env -u CATMOOD_LIBRARY PYTHONPATH="$work/site" "$python" -c "$code"
