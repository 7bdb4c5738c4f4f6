!> The paper's Burgers test, against the exact solution. Usage: burgers [FILE.csv]
program burgers
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use catmood
  implicit none
  integer, parameter :: n = 50
  real(dp), parameter :: t_end = 0.65_dp
  real(dp) :: x(n), u(n)
  integer :: i, csv
  character(4096) :: path = 'burgers.csv'
  type(catmood_solver) :: solver

  call check(solver%create('burgers', [n], [0.0_dp], [1.7_dp]))
  call check(solver%set('boundary', 'periodic'))
  call check(solver%get_centres(1, x))
  call check(solver%set_state(CATMOOD_CONSERVED, initial(x)))
  call check(solver%advance(t_end))
  call check(solver%get_state(CATMOOD_CONSERVED, u))
  call solver%destroy()
  print '(a, i0, a, es9.3)', 'Burgers, ', n, ' cells: mean error ', sum(abs(u - exact(x, t_end))) / n

  if (command_argument_count() > 0) call get_command_argument(1, path)
  open (newunit=csv, file=path, action='write', status='replace')
  write (csv, '(a, /, (2(g0, ","), f6.4))') 'x,u,exact', (x(i), u(i), exact(x(i), t_end), i=1, n)
  close (csv)

contains

  elemental real(dp) function initial(x)
    real(dp), intent(in) :: x
    initial = merge(1.1_dp, merge(2.1_dp, 0.1_dp, x < 1.5_dp), x <= 0.5_dp)
  end function

  !> The Lax-Oleinik formula: the speed u that minimises t u^2 / 2 plus the initial mass up to x - u t.
  elemental real(dp) function exact(x, t)
    real(dp), intent(in) :: x, t
    real(dp) :: speed, mass, least
    integer :: k
    exact = 0
    mass = 0
    least = huge(least)
    do k = 22000, 0, -1
      speed = 1e-4_dp * k
      mass = mass + 1e-4_dp * t * initial(modulo(x - speed * t, 1.7_dp))
      if (mass + t * speed * speed / 2 < least) exact = speed
      least = min(least, mass + t * speed * speed / 2)
    end do
  end function

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= CATMOOD_OK) write (error_unit, '(2a)') 'burgers: ', catmood_last_error()
    if (status /= CATMOOD_OK) error stop
  end subroutine

end program
