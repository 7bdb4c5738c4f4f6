#!/bin/sh
# Runs the MPI test and both examples on 1 to 4 ranks of this machine. Usage: [RANKS='1 2'] run.sh FOLDER_OF_PROGRAMS
set -eu
on() { "$(dirname "$0")/../tools/mpirun.sh" "$@"; }

for ranks in ${RANKS:=1 2 3 4}; do on "$ranks" "$1/adapter"; done
on "${RANKS##* }" "$1/restart" "$1/restart.npz"
on 1 "$1/adapter" threaded
on 2 "$1/attach"
on 2 "$1/attach" threaded
for ndim in 1 2; do
    serial=
    for run in $(for ranks in $RANKS; do echo "$ranks:c $ranks:fortran"; done); do
        output=$(on "${run%:*}" "$1/blast-${run#*:}" "$ndim")
        result=$(echo "$output" | grep checksum)
        echo "${ndim}D, ranks $run: $result"
        [ "$result" = "${serial:=$result}" ]
    done
done
