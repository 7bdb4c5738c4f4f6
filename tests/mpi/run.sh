#!/bin/sh
# Runs the MPI test and both examples on 1 to 4 ranks of this machine. Usage: run.sh FOLDER_OF_PROGRAMS
set -eu
on() { "$(dirname "$0")/../tools/mpirun.sh" "$@"; }

for ranks in 1 2 3 4; do on "$ranks" "$1/adapter"; done
for ndim in 1 2; do
    serial=
    for run in 1:c 2:c 3:c 4:c 1:fortran 2:fortran 3:fortran 4:fortran; do
        output=$(on "${run%:*}" "$1/blast-${run#*:}" "$ndim")
        result=$(echo "$output" | grep checksum)
        echo "${ndim}D, ranks $run: $result"
        [ "$result" = "${serial:=$result}" ]
    done
done
