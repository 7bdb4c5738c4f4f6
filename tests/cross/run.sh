#!/bin/sh
# Runs the C suite for another platform under emulation, and compares its bits with those of this one.
# Usage, from the project's root: CC='COMPILER FLAGS' run.sh qemu|wine LIBRARIES WORK_FOLDER BITS
set -eu
emulator=$1 libraries=$2 work=$3 bits=$4
rm -rf "$work" && mkdir -p "$work"
sources="tests/c/wrong_calls.c tests/c/text.c tests/c/layouts.c tests/c/fuzz.c tests/cross/turns.c"

if [ "$emulator" = wine ]; then
    # Outside the project, since it links to the root, and cargo would follow that.
    WINEPREFIX=$(mktemp -d)
    trap 'wineserver -k; rm -rf "$WINEPREFIX"' EXIT
    export WINEPREFIX WINEDEBUG=-all
    suffix=.exe system='-lntdll -luserenv -lws2_32 -ldbghelp' runner=wine shared=$libraries/libcatmood.dll.a
    cp "$libraries/catmood.dll" "$work"
    $CC -shared tests/cross/bcryptprimitives.c -ladvapi32 -o "$work/bcryptprimitives.dll"
    wine wineboot --init >/dev/null 2>&1
    $CC tests/cross/reload.c -o "$work/reload.exe"
    tests/tools/silent.sh wine "$work/reload.exe" catmood.dll
    if headers=$(mkoctfile -p OCTINCLUDEDIR 2>/dev/null); then
        $CC -isystem "$headers" -fsyntax-only bindings/matlab/private/catmood_mex.c
    fi
else
    suffix='' system='-pthread -ldl' runner="qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$work"
    shared=$work/libcatmood.so.0 sources="$sources tests/c/environment.c"
    cp "$libraries"/libcatmood.so.0.* "$shared"
fi

# shellcheck disable=SC2086
run() {
    program=$work/$(basename "$1" .c)$suffix && source=$1 library=$2 && shift 2
    $CC "$source" "$library" $system -lm -o "$program"
    $runner "$program" "$@"
}

for source in $sources; do
    case $source in *fuzz*) set -- 0 200 ;; *) set -- ;; esac
    output=$(run "$source" "$shared" "$@" 2>&1) && [ -z "$output" ] && continue
    printf '%s failed\n%s\n' "$source" "$output"
    exit 1
done
for host in examples/legacy/*.c examples/c/brio_wu.c examples/c/buckley_leverett.c; do run "$host" "$shared" >/dev/null; done
for library in "$shared" "$libraries/libcatmood.a"; do
    run tests/cross/bits.c "$library" <tests/data/shock_cases.csv | tr -d '\r' | diff "$bits" -
done
echo "$libraries: the C suite passes, and $(wc -l <"$bits") results have the bits of this machine"
