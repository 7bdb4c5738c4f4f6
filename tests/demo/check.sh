#!/bin/sh
# Runs `make demo`, and checks its error and its picture. Usage: check.sh FOLDER
set -eu
${MAKE:-make} --no-print-directory demo | grep 'error in density [12].*E-03'
xmllint --noout "$1/sod.svg"
[ "$(grep -c '<circle' "$1/sod.svg")" -ge 600 ]
