!> The paper's linear test: the error and the order on finer and finer grids. Usage: linear [FILE.csv]
program linear
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use catmood
  implicit none
  integer, parameter :: finest = 160
  real(dp), parameter :: t_end = 1
  real(dp) :: x(finest), u(finest), error, coarser = 0
  integer :: n = 10, i, csv
  character(4096) :: path = 'linear.csv'
  type(catmood_solver) :: solver

  do while (n <= finest)
    call check(solver%create('advection', [n], [0.0_dp], [8 * atan(1.0_dp)]))
    call check(solver%set('boundary', 'periodic'))
    call check(solver%get_centres(1, x(:n)))
    call check(solver%set_state(CATMOOD_CONSERVED, 1 + sin(x(:n)) / 2))
    call check(solver%advance(t_end))
    call check(solver%get_state(CATMOOD_CONSERVED, u(:n)))
    call solver%destroy()

    error = sum(abs(u(:n) - (1 + sin(x(:n) - t_end) / 2))) / n
    print '(a, i3, a, f4.2, a, es9.3)', 'Linear, ', n, ' cells: order ', &
      log(merge(coarser, error, n > 10) / error) / log(2.0_dp), ', mean error ', error
    coarser = error
    n = 2 * n
  end do

  if (command_argument_count() > 0) call get_command_argument(1, path)
  open (newunit=csv, file=path, action='write', status='replace')
  write (csv, '(a, /, (g0, ",", g0))') 'x,u', (x(i), u(i), i=1, finest)
  close (csv)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= CATMOOD_OK) write (error_unit, '(2a)') 'linear: ', catmood_last_error()
    if (status /= CATMOOD_OK) error stop
  end subroutine

end program
