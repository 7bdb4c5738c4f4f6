#!/bin/sh
# Makes the libraries of a package from cargo's archive. Zig links them, since it knows every platform and every glibc.
# A NATIVE folder has those of a plain build, which serve on macOS and Windows, and where Zig cannot be had.
# Usage, from the project's root: [ZIG=...] [ZIG_FOLDER=...] link-portable.sh RUST_TARGET VERSION ARCHIVE OUTPUT [NATIVE]
set -eu
target=$1 version=$2 archive=$3 output=$4 native=${5:-}
machine=${target%%-*} major=${version%%.*}
rm -rf "$output" && mkdir -p "$output"

from_python() { PYTHONPATH=${ZIG_FOLDER:-} "${PYTHON:-python3}" -c 'import ziglang; print(ziglang.__path__[0] + "/zig")' 2>/dev/null; }

find_zig() {
    ZIG=${ZIG:-$(from_python || command -v zig)} && return
    "${PYTHON:-python3}" -m pip install --quiet --target "${ZIG_FOLDER:?}" ziglang==0.17.1 && ZIG=$(from_python)
}

take_native() {
    cp -P "$native"/*catmood* "$output" && touch "$output/libcatmood.a"
    exit
}

case $target in
x86_64-*-linux-gnu | aarch64-*-linux-gnu) ;;
*) [ -z "$native" ] || take_native ;;
esac
if ! find_zig; then
    echo "$0: Zig is missing, and pip could not install it" >&2
    [ -n "$native" ] || exit 1
    echo "$0: so this package needs a C library as new as this machine's" >&2
    take_native
fi

# Prints each function of the ABI in a format.
each_export() { awk -v format="$1\n" '$1 == "symbol" { printf format, $2 }' tests/abi/abi.txt; }
link() {
    platform=$1 && shift
    "$ZIG" cc -target "$machine-$platform" -shared -s -O2 "$@" "$archive" -lunwind
}
list=$output/exports.def

# shellcheck disable=SC2046
case $target in
*-linux-gnu)
    echo '{ global: catmood_*; local: *; };' >"$list"
    link linux-gnu.2.17 $(each_export -Wl,-u,%s) -Wl,--version-script="$list" -Wl,-soname,"libcatmood.so.$major" \
        -Wl,-z,defs -Wl,--gc-sections -o "$output/libcatmood.so.$version"
    if [ -n "$native" ]; then
        cp "$native/libcatmood.a" "$output"
    else
        SYSTEM=Linux CC="$ZIG cc -target $machine-linux-gnu" AR="$ZIG ar" NM=nm LD_LIBRARY_PATH="$(rustc --print sysroot)/lib" \
            OBJCOPY="$(rustc --print target-libdir)/../bin/rust-objcopy" packaging/seal-archive.sh "$archive" "$output/libcatmood.a"
    fi
    ;;
*-windows-gnu)
    { echo EXPORTS && each_export %s; } >"$list"
    link windows-gnu "$list" -Wl,--out-implib,"$output/libcatmood.dll.a" -lntdll -luserenv -lws2_32 -ldbghelp -o "$output/catmood.dll"
    cp "$archive" "$output"
    ;;
*-apple-darwin)
    [ "$machine" = x86_64 ] && oldest=10.12 || oldest=11.0
    link "macos.$oldest" $(each_export -Wl,-u,_%s) -Wl,-dead_strip \
        -Wl,-install_name,"@rpath/libcatmood.$major.dylib" -Wl,-current_version,"$version" -o "$output/libcatmood.$version.dylib"
    cp "$archive" "$output"
    ;;
*)
    echo "$0: no package can be made for $target" >&2
    exit 1
    ;;
esac
rm -f "$list"
