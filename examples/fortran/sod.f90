!> Sod's shock tube with default options, against the exact solution. Usage: sod [FILE.csv]
program sod
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use catmood
  implicit none
  integer, parameter :: n = 200
  real(dp), parameter :: t_end = 0.3_dp, left(3) = [1, 0, 1], right(3) = [0.125_dp, 0.0_dp, 0.1_dp]
  real(dp) :: x(n), state(3, n), exact(3, n)
  integer :: orders(n), i, csv
  character(4096) :: path = 'sod.csv'
  type(catmood_solver) :: solver

  call check(solver%create('euler', [n], [-1.0_dp], [1.0_dp]))
  call check(solver%get_centres(1, x))
  do i = 1, n
    state(:, i) = merge(left, right, x(i) < 0)
  end do
  call check(solver%set_state(CATMOOD_PRIMITIVE, state))
  call check(solver%advance(t_end))
  call check(solver%get_state(CATMOOD_PRIMITIVE, state))
  call check(solver%get_orders(orders))
  call solver%destroy()

  call check(catmood_exact_riemann(1.4_dp, left, right, x / t_end, exact))
  print '(a, i0, a, f3.1, a, es9.3)', 'Sod, ', n, ' cells, t = ', t_end, ': L1 error in density ', &
    sum(abs(state(1, :) - exact(1, :))) * 2 / n

  if (command_argument_count() > 0) call get_command_argument(1, path)
  open (newunit=csv, file=path, action='write', status='replace')
  write (csv, '(a)') 'x,density,velocity,pressure,exact_density,exact_velocity,exact_pressure,order'
  write (csv, '(7(g0, ","), i0)') (x(i), state(:, i), exact(:, i), orders(i), i=1, n)
  close (csv)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= CATMOOD_OK) write (error_unit, '(2a)') 'sod: ', catmood_last_error()
    if (status /= CATMOOD_OK) error stop
  end subroutine

end program
