#!/bin/sh
# Makes a cargo target folder with the dependencies that the project's own has built, and nothing of catmood.
# A copy of the sources must not build in the project's folder: cargo would take one's output for the other's.
# Usage, from the project's root: [CARGO_TARGET_DIR=...] seed-target.sh FOLDER
set -eu
mkdir -p "$1/release"
tar -C "${CARGO_TARGET_DIR:-target}/release" --format=pax --exclude='*catmood*' -cf - .fingerprint build deps |
    tar -C "$1/release" -xf -
