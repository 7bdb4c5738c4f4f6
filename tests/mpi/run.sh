#!/bin/sh
# Runs the MPI test and both examples on 1 to 4 ranks of this machine. Usage: run.sh FOLDER_OF_PROGRAMS
set -eu
# Open MPI's settings: shared memory and loopback only, more ranks than cores, and root as in a container.
export OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
on() { timeout 120 mpirun -n "$@" </dev/null; }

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
