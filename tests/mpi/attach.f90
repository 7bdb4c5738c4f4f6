!> More solvers are attached, one after another, than MPICH has communicators; and the last still steps.
program attach
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi
  use catmood
  use catmood_mpi
  implicit none
  integer :: ranks, cart, level, n, error
  real(dp) :: u(10)
  type(catmood_solver) :: solver

  call MPI_Init_thread(merge(MPI_THREAD_MULTIPLE, MPI_THREAD_SINGLE, command_argument_count() > 0), level, error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  call MPI_Cart_create(MPI_COMM_WORLD, 1, [ranks], [.false.], .false., cart, error)
  do n = 1, 2100
    if (solver%create('burgers', [10], [0.0_dp], [1.0_dp]) /= CATMOOD_OK) error stop 1
    if (catmood_mpi_attach(solver, cart) /= CATMOOD_OK) error stop 2
  end do
  u = 1
  if (solver%set_state(CATMOOD_CONSERVED, u) /= CATMOOD_OK) error stop 3
  if (solver%advance(0.1_dp) /= CATMOOD_OK) error stop 4
  if (catmood_mpi_attach(solver, MPI_COMM_WORLD) /= CATMOOD_ERROR_ARGUMENT) error stop 5
  call solver%destroy()
  call MPI_Comm_free(cart, error)
  call MPI_Finalize(error)
end program
