#!/bin/sh
# Adds the Julia package from a git URL, as a user would. A stand-in for cargo hands over the library that is already built.
# Usage, from the project's root: [JULIA=...] julia.sh SHARED_LIBRARY
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tests/tools/snapshot.sh "$work/catmood"
# Like rustup, it is a link, and acts by the name that it is called by.
cat >"$work/proxy" <<END
#!/bin/sh
[ "\${0##*/}" = cargo ] && [ -f src/lib.rs ] && mkdir -p target/release && cp "$1" target/release
END
chmod +x "$work/proxy" && ln -s proxy "$work/cargo"

# With a registry, even an empty one, Pkg asks no server for any.
mkdir -p "$work/depot/registries/Empty"
printf 'name = "Empty"\nrepo = ""\nuuid = "00000000-0000-4000-8000-000000000000"\n[packages]\n' >"$work/depot/registries/Empty/Registry.toml"
export JULIA_DEPOT_PATH="$work/depot" JULIA_PKG_SERVER='' JULIA_PKG_PRECOMPILE_AUTO=0
unset CATMOOD_LIBRARY
run() { "${JULIA:-julia}" --startup-file=no --project="$work/project" -e "$1"; }

CARGO=$work/cargo run "using Pkg; Pkg.add(url=\"file://$work/catmood\", rev=\"main\", subdir=\"bindings/julia/CatMood\")"
run "$(tests/tools/code-blocks.sh docs/julia.md julia 1)"
echo broken >"$work/broken.so"
CATMOOD_LIBRARY=$work/broken.so run 'using CatMood' 2>&1 | grep -E 'invalid ELF header|file too short|not a mach-o'
