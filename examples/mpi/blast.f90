!> A blast in a periodic line or square, shared among the ranks. The checksum is the same on any number of them.
!> Usage: mpirun -n 4 blast [DIMENSIONS]
program blast
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64, error_unit
  use mpi
  use catmood
  use catmood_mpi
  implicit none
  integer :: ndim, ranks, rank, cart, dims(2) = 0, cells(2) = 1, steps, i, error
  integer(int64) :: checksum
  real(dp), allocatable :: x(:), y(:), state(:, :, :)
  character :: argument
  type(catmood_solver) :: solver

  call get_command_argument(1, argument)
  ndim = merge(1, 2, argument == '1')
  call MPI_Init(error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  call MPI_Dims_create(ranks, ndim, dims, error)
  call MPI_Cart_create(MPI_COMM_WORLD, ndim, dims, [.false., .false.], .true., cart, error)
  call MPI_Comm_rank(cart, rank, error)

  call check(catmood_mpi_share(cart, spread(50, 1, ndim), cells(:ndim)))
  call check(solver%create('euler', cells(:ndim), spread(0.0_dp, 1, ndim), spread(1.0_dp, 1, ndim)))
  call check(catmood_mpi_attach(solver, cart))
  call check(solver%set('boundary', 'periodic'))

  allocate (x(cells(1)), y(cells(2)), source=0.3_dp)
  allocate (state(2 + ndim, cells(1), cells(2)), source=0.0_dp)
  call check(solver%get_centres(1, x))
  if (ndim == 2) call check(solver%get_centres(2, y))
  do i = 1, cells(2)
    state(1, :, i) = 1 + (x - 0.5_dp)**2
    state(2 + ndim, :, i) = merge(50.0_dp, 0.1_dp, (x - 0.5_dp)**2 + (y(i) - 0.3_dp)**2 < 0.04_dp)
  end do
  if (ndim == 1) call check(solver%set_state(CATMOOD_PRIMITIVE, state(:, :, 1)))
  if (ndim == 2) call check(solver%set_state(CATMOOD_PRIMITIVE, state))
  call check(solver%advance(0.1_dp))
  if (ndim == 1) call check(solver%get_state(CATMOOD_CONSERVED, state(:, :, 1)))
  if (ndim == 2) call check(solver%get_state(CATMOOD_CONSERVED, state))
  call check(solver%get('steps', steps))

  checksum = sum(mod(transfer(state, [0_int64]), 1000000007_int64))
  call MPI_Allreduce(MPI_IN_PLACE, checksum, 1, MPI_INTEGER8, MPI_SUM, cart, error)
  if (rank == 0) print '(i0, a, i0)', steps, ' steps, checksum ', checksum
  call solver%destroy()
  call MPI_Comm_free(cart, error)
  call MPI_Finalize(error)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == CATMOOD_OK) return
    write (error_unit, '(2a)') 'blast: ', catmood_last_error()
    call MPI_Abort(MPI_COMM_WORLD, 1, error)
  end subroutine

end program
