!> The callbacks of the test below.
module physics
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  implicit none
contains

  !> Counts calls down in an integer context, and fails at zero.
  integer function countdown(context)
    class(*), intent(inout) :: context
    countdown = 0
    select type (context)
    type is (integer)
      context = context - 1
      if (context == 0) countdown = 7
    end select
  end function

  integer function flux(axis, u, f, context)
    integer, intent(in) :: axis
    real(dp), intent(in) :: u(:, :)
    real(dp), intent(out) :: f(:, :)
    class(*), intent(inout) :: context
    f = axis * u
    flux = countdown(context)
  end function

  integer function speeds(axis, left, right, slowest, fastest, context)
    integer, intent(in) :: axis
    real(dp), intent(in) :: left(:, :), right(:, :)
    real(dp), intent(out) :: slowest(:), fastest(:)
    class(*), intent(inout) :: context
    slowest = axis
    fastest = axis
    speeds = countdown(context) + size(left) - size(right)
  end function

  integer function positive(u, admissible, context)
    real(dp), intent(in) :: u(:, :)
    logical, intent(out) :: admissible(:)
    class(*), intent(inout) :: context
    admissible = u(:, 1) > 0
    positive = countdown(context)
  end function

  integer function total(u, watched, context)
    real(dp), intent(in) :: u(:, :)
    real(dp), intent(out) :: watched(:, :)
    class(*), intent(inout) :: context
    watched(:, 1) = sum(u, 2)
    total = countdown(context)
  end function

  !> With the flux above, u = (c + 1) exp(x + t) in component c is a solution.
  integer function growth(x, t, u, source, context)
    real(dp), intent(in) :: x(:, :), t(:), u(:, :)
    real(dp), intent(out) :: source(:, :)
    class(*), intent(inout) :: context
    source = u + exact(x(:, 1), t)
    growth = countdown(context)
  end function

  integer function ends(axis, upper, time, x, u, context)
    integer, intent(in) :: axis
    logical, intent(in) :: upper
    real(dp), intent(in) :: time, x(:, :)
    real(dp), intent(inout) :: u(:, :)
    class(*), intent(inout) :: context
    u = exact(x(:, axis), spread(time, 1, size(x, 1)))
    ends = countdown(context) + count(upper .neqv. x(:, 1) > 1)
  end function

  integer function third_step(time, dt, steps, context)
    real(dp), intent(in) :: time, dt
    integer(int64), intent(in) :: steps
    class(*), intent(inout) :: context
    third_step = countdown(context) + merge(1, 0, steps == 3 .and. time > dt)
  end function

  function exact(x, t)
    real(dp), intent(in) :: x(:), t(:)
    real(dp) :: exact(size(x), 2)
    exact = reshape([2 * exp(x + t), 3 * exp(x + t)], shape(exact))
  end function

end module

!> The Fortran module: arrays, options, rows and callbacks. It prints nothing unless it fails.
program module
  use catmood
  use physics
  implicit none
  type(catmood_solver) :: solver

  call refused(solver%advance(1.0_dp), CATMOOD_ERROR_ARGUMENT, 'solver')
  call arrays()
  call options()
  call rows()
  call callbacks()
  call solver%destroy()
  call solver%destroy()

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) print *, 'failed: ', what, '; last error: ', catmood_last_error()
    if (.not. condition) error stop
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call check(status == CATMOOD_OK, 'a call')
  end subroutine

  subroutine refused(status, expected, words)
    integer, intent(in) :: status, expected
    character(*), intent(in) :: words
    call check(status == expected, words)
    call check(index(catmood_last_error(), words) > 0, words)
  end subroutine

  subroutine arrays()
    real(dp) :: given(4, -2:10, 5), back(7, 5, 4), x(7)
    integer :: i, j, orders(7, 5)
    given = 1
    given(1, 1:7, :) = reshape([((i + 100 * j, i=1, 7), j=0, 4)], [7, 5])
    call ok(solver%create('euler', [7, 5], [0.0_dp, 0.0_dp], [7.0_dp, 1.0_dp]))
    call refused(solver%set_state(CATMOOD_PRIMITIVE, given), CATMOOD_ERROR_ARGUMENT, 'state')
    call ok(solver%set_state(CATMOOD_PRIMITIVE, given(:, 1:7, :)))
    call ok(solver%get_state(CATMOOD_PRIMITIVE, given(:, 7:1:-1, :)))
    call check(nint(given(1, 1, 2)) == 107 .and. nint(given(1, 8, 2)) == 1, 'sections')
    given(4, 3, 2) = -1
    call refused(solver%set_state(CATMOOD_PRIMITIVE, given(:, 1:7, :)), CATMOOD_ERROR_STATE, 'pressure -1 in cell (2, 1)')
    call ok(solver%get_centres(1, x))
    call ok(solver%get_orders(orders))
    call check(abs(x(7) - 6.5_dp) < 1e-15_dp .and. all(orders == 6), 'centres and orders')

    call ok(solver%create('euler', [7, 5], [0.0_dp, 0.0_dp], [7.0_dp, 1.0_dp], components_last=.true.))
    back = 1
    back(3, 2, 4) = -2
    call refused(solver%set_state(CATMOOD_PRIMITIVE, back), CATMOOD_ERROR_STATE, 'pressure -2 in cell (2, 1)')
  end subroutine

  subroutine options()
    character(20) :: name = 'GAMMA', value = '1.3D0'
    character(:), allocatable :: first
    real(dp), allocatable :: list(:)
    real(dp) :: gamma
    integer :: order
    logical :: writable
    call ok(solver%set(name, value))
    call ok(solver%set('order', 4))
    call ok(solver%set('inflow_y_upper', [1.0_dp, 2.0_dp, 3.0_dp, 4.0_dp]))
    call ok(solver%get(name, gamma))
    call ok(solver%get('order', order))
    call ok(solver%get('boundary_y_upper', value))
    call ok(solver%get('inflow_y_upper', list))
    call ok(solver%option_name(1, first))
    call ok(catmood_option_type('steps', writable=writable))
    call check(abs(gamma - 1.3_dp) <= 0 .and. order == 4 .and. value == 'inflow' .and. size(list) == 4, 'options')
    call check(first == 'profile' .and. .not. writable, 'queries')
    call check(index(catmood_version(), '.') > 1, 'version')
    call refused(solver%set('gama', 1.4_dp), CATMOOD_ERROR_OPTION, "did you mean 'gamma'?")
  end subroutine

  subroutine rows()
    real(dp) :: u(-2:23), new(-2:23), f(0:20), again(0:20), dt
    integer :: flags(20), levels(0:21), demotions, start
    u = 0
    u(:10) = 1
    call ok(solver%create('burgers', [20], [0.0_dp], [20.0_dp]))
    call ok(solver%stable_dt(u, 3, 1.0_dp, dt))
    call ok(solver%fluxes(u, 3, 1.0_dp, dt, f, flags=flags))
    call ok(solver%set_state(CATMOOD_CONSERVED, u(1:20)))
    call ok(solver%step())
    call ok(solver%get_state(CATMOOD_CONSERVED, new(1:20)))
    call check(all(abs(new(1:20) - (u(1:20) - dt * (f(1:) - f(:19)))) <= 0) .and. flags(10) /= 0, 'fluxes')

    start = CATMOOD_START_CAT
    demotions = 1
    do while (demotions > 0)
      call ok(solver%pass(start, u, 3, 1.0_dp, dt, again, levels, demotions))
      start = CATMOOD_START_CONTINUE
    end do
    again(3) = 100
    call ok(solver%limit(u, 3, 1.0_dp, dt, again))
    call check(all(abs(again(:8) - f(:8)) <= 0), 'passes and limit')
    new = u
    new(4) = 2
    call ok(solver%detect(u, 3, new, flags))
    call check(all(flags(3:5) == [0, CATMOOD_FLAG_NAD, 0]), 'detect')
  end subroutine

  subroutine callbacks()
    real(dp) :: x(20), u(20, 2), before(20, 2)
    integer, target, save :: calls = -1
    call ok(solver%create('custom', [20], [0.0_dp], [1.0_dp], components_last=.true.))
    call ok(solver%set('components', 2))
    call ok(solver%set('boundary', 'callback'))
    call ok(solver%set_flux(flux, speeds, calls))
    call ok(solver%set_admissible(positive))
    call ok(solver%set_watch(1, total))
    call ok(solver%set_source(growth))
    call ok(solver%set_boundary(ends))
    call ok(solver%set_monitor(third_step))
    call ok(solver%get_centres(1, x))
    call refused(solver%set_state(CATMOOD_CONSERVED, -exact(x, 0 * x)), CATMOOD_ERROR_STATE, 'inadmissible')
    call ok(solver%set_state(CATMOOD_CONSERVED, exact(x, 0 * x)))
    call refused(solver%advance(1.0_dp), CATMOOD_ERROR_CANCELLED, 'monitor')
    call ok(solver%get_state(CATMOOD_CONSERVED, before))
    calls = 5
    call refused(solver%advance(1.0_dp), CATMOOD_ERROR_CALLBACK, '7')
    call ok(solver%get_state(CATMOOD_CONSERVED, u))
    call check(all(abs(u - before) <= 0), 'the last whole step')
    call ok(solver%advance(1.0_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, u))
    call check(all(abs(u - exact(x, 0 * x + 1)) < 1e-7_dp), 'the manufactured solution')
  end subroutine

end program
