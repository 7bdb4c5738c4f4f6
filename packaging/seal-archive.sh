#!/bin/sh
# Turns cargo's static library into one that exports only catmood_*. Cargo's exports all of Rust's run time and
# some of libm, which clash with other Rust libraries and replace the host's own mathematical functions.
# Usage: [CC=...] [NM=...] [OBJCOPY=...] [AR=...] seal-archive.sh INPUT OUTPUT
set -eu
input=$1 output=$2
: "${CC:=cc}" "${NM:=nm}" "${OBJCOPY:=objcopy}" "${AR:=ar}"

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

case $(uname -s) in
MINGW* | MSYS*)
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
    $NM -u "$object" | awk '{ print $2 }' >"$work/imports"
    # A section left in a group would be dropped for another library's copy, which local symbols cannot reach.
    $OBJCOPY --keep-global-symbols="$exports" --strip-unneeded-symbols="$work/imports" \
        --remove-section=.group "$object"
    ;;
esac

$AR rcs "$work/sealed.a" "$object"
mv -f "$work/sealed.a" "$output"
