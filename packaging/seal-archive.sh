#!/bin/sh
# Turns cargo's static library into one that exports only catmood_*. Cargo's exports all of Rust's run time and
# some of libm, which clash with other Rust libraries and replace the host's own mathematical functions.
# Usage: [SYSTEM=Linux|Darwin|Windows] [CC=...] [NM=...] [OBJCOPY=...] [AR=...] seal-archive.sh INPUT OUTPUT
set -eu
input=$1 output=$2
: "${SYSTEM:=$(uname -s)}" "${CC:=cc}" "${AR:=ar}"
: "${NM:=$($CC -print-prog-name=nm)}" "${OBJCOPY:=$($CC -print-prog-name=objcopy)}"

# Beside the output, so that the last step is an atomic rename.
work=$(mktemp -d "$output.XXXXXX")
trap 'rm -rf "$work"' EXIT
exports=$work/exports object=$work/catmood.o

# Linking the members into one object resolves their references to each other, which can then be local.
prelink() {
    # nm complains of members that hold no symbols, or bitcode of a newer LLVM. Ours are not among them.
    $NM -g "$1" 2>/dev/null | awk '$2 == "T" && $3 ~ /^_?catmood_/ { print $3 }' >"$exports"
    [ -s "$exports" ] || { echo "$0: found no catmood_* function in $input" >&2; exit 1; }
    # shellcheck disable=SC2046
    $CC -r -nostdlib $(sed 's/^/-Wl,-u,/' "$exports") "$@" -o "$object"
}

case $SYSTEM in
Windows | MINGW* | MSYS*)
    # The archive also holds import stubs for system libraries, which have to stay members of their own.
    cp "$input" "$output"
    exit
    ;;
Darwin)
    prelink "$input" -Wl,-exported_symbols_list,"$exports"
    ;;
*)
    # Rust's bitcode goes first: it crashes the plug-in of an older LLVM, which nm and ar load if they find it.
    $OBJCOPY --strip-debug --remove-section=.llvmbc --remove-section=.llvmcmd "$input" "$work/plain.a"
    prelink "$work/plain.a" -Wl,--gc-sections
    # A section left in a group would be dropped for another library's copy, which local symbols cannot reach.
    $OBJCOPY --remove-section=.group "$object"
    $NM -u "$object" | awk '{ print $2 }' >"$work/imports"
    $OBJCOPY --keep-global-symbols="$exports" --strip-unneeded-symbols="$work/imports" "$object"
    ;;
esac

$AR rcs "$work/sealed.a" "$object"
mv -f "$work/sealed.a" "$output"
