#!/bin/sh
# Runs a program on some ranks of this machine. Usage: mpirun.sh RANKS PROGRAM [ARGUMENT...]
# Open MPI's settings: shared memory and loopback only, more ranks than cores, and root as in a container.
export OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# MPICH's: the same.
export UCX_TLS=self,sm HYDRA_IFACE=lo
exec timeout 300 "${MPIRUN:-mpirun}" -n "$@" </dev/null
