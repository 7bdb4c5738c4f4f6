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

  !> With the coefficients a and 1 / a, u = (1 + t) / a solves u_t + (a u)_x = 1 / a. Each fails on a wrong shape.
  integer function carried(axis, u, f, context)
    integer, intent(in) :: axis
    real(dp), intent(in) :: u(:, :)
    real(dp), intent(out) :: f(:, :)
    class(*), intent(inout) :: context
    f(:, 1) = axis * u(:, 1) * u(:, 2)
    carried = countdown(context) + count([size(u, 2), size(f, 2)] /= [3, 1])
  end function

  integer function carrying(axis, left, right, slowest, fastest, context)
    integer, intent(in) :: axis
    real(dp), intent(in) :: left(:, :), right(:, :)
    real(dp), intent(out) :: slowest(:), fastest(:)
    class(*), intent(inout) :: context
    slowest = 0
    fastest = axis * max(left(:, 2), right(:, 2))
    carrying = countdown(context) + count([size(left, 2), size(right, 2)] /= 3)
  end function

  integer function supply(x, t, u, source, context)
    real(dp), intent(in) :: x(:, :), t(:), u(:, :)
    real(dp), intent(out) :: source(:, :)
    class(*), intent(inout) :: context
    source(:, 1) = u(:, 3)
    supply = countdown(context) + count([shape(x), size(u, 2), size(source, 2)] /= [size(t), 1, 3, 1])
  end function

  integer function forwards(u, admissible, context)
    real(dp), intent(in) :: u(:, :)
    logical, intent(out) :: admissible(:)
    class(*), intent(inout) :: context
    admissible = u(:, 1) * u(:, 2) > 0
    forwards = countdown(context) + size(u, 2) - 3
  end function

  integer function medium(u, watched, context)
    real(dp), intent(in) :: u(:, :)
    real(dp), intent(out) :: watched(:, :)
    class(*), intent(inout) :: context
    watched(:, 1) = u(:, 2)
    medium = countdown(context) + size(u, 2) - 3
  end function

  !> Ideal gases with 1 / (gamma - 1) = 2.5 - Y.
  integer function mixture(density, energy, fractions, pressure, sound, context)
    real(dp), intent(in) :: density(:), energy(:), fractions(:, :)
    real(dp), intent(out) :: pressure(:), sound(:)
    class(*), intent(inout) :: context
    pressure = density * energy / (2.5_dp - fractions(:, 1))
    sound = sqrt((3.5_dp - fractions(:, 1)) / (2.5_dp - fractions(:, 1)) * pressure / density)
    mixture = countdown(context) + size(fractions, 2) - 1
  end function

  function exact(x, t)
    real(dp), intent(in) :: x(:), t(:)
    real(dp) :: exact(size(x), 2)
    exact = reshape([2 * exp(x + t), 3 * exp(x + t)], shape(exact))
  end function

end module

!> The Fortran module: arrays, options, rows, callbacks and fields. It prints nothing unless it fails.
program module
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  use catmood
  use physics
  implicit none
  type(catmood_solver) :: solver

  call refused(solver%advance(1.0_dp), CATMOOD_ERROR_ARGUMENT, 'solver')
  call refused(solver%set_field('bed', [1.0_dp]), CATMOOD_ERROR_ARGUMENT, 'solver')
  call refused(solver%clear_field('bed'), CATMOOD_ERROR_ARGUMENT, 'solver')
  call arrays()
  call options()
  call rows()
  call hosts_block()
  call callbacks()
  call fields()
  call restart_with_fields()
  call formulas_and_tables()
  call long_formulas()
  call stretched_sphere()
  call coefficients()
  call real_gas()
  call alfven_wave()
  call solver%destroy()
  call solver%destroy()

contains

  include 'checks.inc'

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

  !> The bed has steps of a quarter, some of which stand above the surface at 1.
  subroutine fill_lake(lake, bed, water)
    type(catmood_solver), intent(inout) :: lake
    real(dp), intent(out) :: bed(7, 5), water(3, 7, 5)
    integer :: i, j
    bed = reshape([((mod(3 * i + 5 * j, 7) / 4.0_dp, i=0, 6), j=0, 4)], [7, 5])
    water = 0
    water(1, :, :) = max(1 - bed, 0.0_dp)
    call ok(lake%create('shallow_water', [7, 5], [0.0_dp, 0.0_dp], [7.0_dp, 5.0_dp]))
    call ok(lake%set('boundary', 'wall'))
    call ok(lake%set_state(CATMOOD_CONSERVED, water))
    call ok(lake%set_field('bed', bed))
  end subroutine

  subroutine fields()
    character(20) :: padded = 'EQUILIBRIUM'
    real(dp) :: bed(7, 5), wrong(7, 5), wide(0:8, 5), still(3, 7, 5), water(3, 7, 5), last(7, 5, 3), back(7, 5, 3)
    integer :: i
    call fill_lake(solver, bed, still)
    call refused(solver%set_field('bed', bed(:6, :)), CATMOOD_ERROR_ARGUMENT, "'bed' has the shape (6, 5)")
    wrong = bed
    wrong(7, 3) = -1
    call refused(solver%set_field('manning', wrong), CATMOOD_ERROR_ARGUMENT, "'manning' cannot be -1 in cell (6, 2)")
    wrong(7, 3) = ieee_value(1.0_dp, ieee_quiet_nan)
    call refused(solver%set_field('bed', wrong), CATMOOD_ERROR_ARGUMENT, "'bed' cannot be NaN in cell (6, 2)")
    call refused(solver%set_field('potential', bed), CATMOOD_ERROR_ARGUMENT, "reads no field 'potential'")
    call refused(solver%set_field('coefficients', still), CATMOOD_ERROR_ARGUMENT, "reads no field 'coefficients'")
    wide = -1
    call refused(solver%get_field('manning', wide(7:1:-1, :)), CATMOOD_ERROR_NOT_READY, "'manning' is not set")
    call check(all(abs(wide + 1) <= 0), 'the output of a refusal')
    call ok(solver%get_field('bed', wide(7:1:-1, :)))
    call check(all(abs(wide(1:7, :) - bed(7:1:-1, :)) <= 0) .and. all(wide(0:8:8, :) < 0), 'a field in a section')
    call ok(solver%advance(5.0_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, water))
    call check(all(abs(water - still) < 1e-13_dp), 'a lake at rest')

    call ok(solver%clear_field('bed'))
    call refused(solver%get_field('bed', bed), CATMOOD_ERROR_NOT_READY, "'bed' is not set")
    call ok(solver%advance(6.0_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, water))
    call check(maxval(abs(water - still)) > 0.1_dp, 'a lake without its bed')

    call ok(solver%create('shallow_water', [7, 5], [0.0_dp, 0.0_dp], [7.0_dp, 5.0_dp], components_last=.true.))
    last = reshape([(sqrt(real(i, dp)), i=1, 105)], shape(last))
    call ok(solver%set_field(padded, last))
    call ok(solver%get_field('equilibrium', back))
    call check(all(abs(back - last) <= 0), 'a field of several rows')
    last(7, 3, 1) = -1
    call refused(solver%set_field(padded, last), CATMOOD_ERROR_STATE, 'depth -1 in cell (6, 2)')
  end subroutine

  subroutine stretched_sphere()
    real(dp) :: faces(0:20), back(42), volume(20), gas(3, 20)
    integer :: i
    faces = [(sinh(i / 20.0_dp), i=0, 20)]
    call ok(solver%create('euler', [20], [0.0_dp], [1.0_dp]))
    call ok(solver%set('geometry', 'spherical'))
    call ok(solver%set('boundary', 'wall'))
    call refused(solver%set_faces(1, faces(20:0:-1)), CATMOOD_ERROR_ARGUMENT, 'rise')
    call refused(solver%set_faces(2, faces), CATMOOD_ERROR_ARGUMENT, 'axis')
    call ok(solver%set_faces(1, faces))
    call ok(solver%get_faces(1, back(::2)))
    call check(all(abs(back(::2) - faces) <= 0), 'the faces')
    gas = reshape([(1.0_dp, 0.0_dp, merge(9.0_dp, 1.0_dp, i < 6), i=1, 20)], shape(gas))
    call ok(solver%set_state(CATMOOD_PRIMITIVE, gas))
    call ok(solver%advance(0.5_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, gas))
    call ok(solver%get_field('volume', volume))
    call check(abs(sum(gas(1, :) * volume) / sum(volume) - 1) < 1e-13_dp .and. gas(1, 1) < 0.9_dp, 'the mass of a sphere')
  end subroutine

  subroutine restart_with_fields()
    character(*), parameter :: NAMES(2) = ['bed    ', 'manning']
    type(catmood_solver) :: restarted
    character(:), allocatable :: name, text
    real(dp) :: values(7, 5), water(3, 7, 5), again(3, 7, 5)
    integer :: i
    logical :: writable
    call fill_lake(solver, values, water)
    call ok(solver%set_field('manning', values / 16))
    call ok(solver%set('boundary_x_lower', 'discharge'))
    call ok(solver%set('discharge_x_lower', 0.5_dp))
    call ok(solver%advance(1.0_dp))

    call ok(restarted%create('shallow_water', [7, 5], [0.0_dp, 0.0_dp], [7.0_dp, 5.0_dp]))
    do i = 1, 1000
      call ok(solver%option_name(i, name))
      if (name == '') exit
      call ok(catmood_option_type(name, writable=writable))
      call ok(solver%get_text(name, text))
      if (writable) call ok(restarted%set(name, text))
    end do
    call ok(solver%get_state(CATMOOD_CONSERVED, water))
    call ok(restarted%set_state(CATMOOD_CONSERVED, water))
    do i = 1, size(NAMES)
      call ok(solver%get_field(NAMES(i), values))
      call ok(restarted%set_field(NAMES(i), values))
    end do

    call ok(solver%advance(2.0_dp))
    call ok(restarted%advance(2.0_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, water))
    call ok(restarted%get_state(CATMOOD_CONSERVED, again))
    call check(all(abs(again - water) <= 0) .and. maxval(water(2, :, :)) > 0.1_dp, 'a restart with fields')
    call restarted%destroy()
  end subroutine

  !> A lake at rest on a slope, in arrays with the components last.
  subroutine hosts_block()
    real(dp) :: lake(-2:9, -2:8, 3), bed(-2:9, -2:8), flux_x(7, 5, 3), flux_y(6, 6, 3), gain(6, 5, 3), orders(6, 5), dt
    integer :: i
    bed = spread([(0.1_dp * i, i=-2, 9)], 2, 11)
    lake = 0
    lake(:, :, 1) = 2 - bed
    call ok(solver%create_without_grid('shallow_water', 2, components_last=.true.))
    call ok(solver%set('whole_grid', 1))
    call refused(solver%block_load(lake, 3, [1.0_dp]), CATMOOD_ERROR_ARGUMENT, 'dx')
    call refused(solver%block_load(lake(:, :, 1:2), 3, [1.0_dp, 1.0_dp]), CATMOOD_ERROR_ARGUMENT, 'state')
    call ok(solver%block_load(lake, 3, [1.0_dp, 1.0_dp]))
    call refused(solver%block_set('bed', bed(1:6, 1:5)), CATMOOD_ERROR_ARGUMENT, 'bed')
    call ok(solver%block_set('bed', bed))
    dt = 0
    call ok(solver%block_stable_dt(dt))
    call ok(solver%block_fluxes(dt))
    call ok(solver%block_get('flux_x', flux_x))
    call ok(solver%block_get('flux_y', flux_y))
    call ok(solver%block_get('gain', gain))
    call check(all(abs(gain - dt * (flux_x(2:, :, :) - flux_x(:6, :, :))) < 1e-14_dp) .and. all(gain(:, :, 2) < -0.1_dp), 'gain')
    flux_y(2, 3, 1) = 1e3_dp
    call ok(solver%block_set('flux_x', flux_x))
    call ok(solver%block_set('flux_y', flux_y))
    call ok(solver%block_limit(dt))
    call ok(solver%block_get('flux_y', flux_y))
    call ok(solver%block_get('orders', orders))
    call check(abs(flux_y(2, 3, 1)) < 1e-13_dp .and. orders(2, 2) < 6, 'a limited block')
  end subroutine

  subroutine coefficients()
    real(dp) :: x(64), speed(64), u(64)
    call ok(solver%create('custom', [64], [0.0_dp], [1.0_dp], components_last=.true.))
    call ok(solver%set('boundary', 'periodic'))
    call ok(solver%set_flux(carried, carrying))
    call ok(solver%set_source(supply))
    call ok(solver%set_admissible(forwards))
    call ok(solver%set_watch(1, medium))
    call ok(solver%set('coefficients', 2))
    call ok(solver%get_centres(1, x))
    speed = 2 + sin(8 * atan(1.0_dp) * x)
    call ok(solver%set_field('coefficients', reshape([speed, 1 / speed], [64, 2])))
    call ok(solver%set_state(CATMOOD_CONSERVED, 1 / speed))
    call ok(solver%advance(1.0_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, u))
    call check(all(abs(u - 2 / speed) < 1e-12_dp), 'coefficients')
  end subroutine

  !> With Y = 1, gamma is 5/3. A sound wave then crosses the grid in a time of 1.
  subroutine real_gas()
    real(dp) :: x(32), w(32, 4), u(32, 4)
    call ok(solver%create('euler', [32], [0.0_dp], [1.0_dp], components_last=.true.))
    call ok(solver%set_eos(mixture))
    call ok(solver%set('scalars', 1))
    call ok(solver%set('boundary', 'periodic'))
    call ok(solver%get_centres(1, x))
    x = 1e-6_dp * sin(8 * atan(1.0_dp) * x)
    w = reshape([1 + x, x, 0.6_dp + x, 1 + 0 * x], shape(w))
    call ok(solver%set_state(CATMOOD_PRIMITIVE, w))
    call ok(solver%advance(0.5_dp))
    call ok(solver%get_state(CATMOOD_PRIMITIVE, u))
    call check(all(abs(u(:, 3) - (0.6_dp - x)) < 1e-10_dp), 'the equation of state')
    call ok(solver%set_eos())
    call ok(solver%get_state(CATMOOD_PRIMITIVE, u))
    call check(all(abs(u(:, 3) - 0.36_dp) < 1e-5_dp), 'the ideal gas')
  end subroutine

  !> Restarts the solver at the time 0.1, and checks that both go on to the time 0.5 with the same bits.
  subroutine restart_with_table(equation, table, u)
    character(*), intent(in) :: equation, table
    real(dp), intent(inout) :: u(:, :)
    type(catmood_solver) :: restarted
    character(:), allocatable :: name, text
    real(dp), allocatable :: x(:), y(:)
    real(dp) :: again(size(u, 1), size(u, 2))
    logical :: writable
    integer :: i
    call ok(solver%advance(0.1_dp))
    call ok(restarted%create(equation, [size(u, 2)], [0.0_dp], [1.0_dp]))
    do i = 1, 1000
      call ok(solver%option_name(i, name))
      if (name == '') exit
      call ok(catmood_option_type(name, writable=writable))
      call ok(solver%get_text(name, text))
      if (writable) call ok(restarted%set(name, text))
    end do
    call ok(solver%get_text('tables', name))
    call check(name == table, 'the names of the tables')
    call ok(solver%get_table(name, x, y))
    call ok(restarted%set_table(name, x, y))
    call ok(solver%get_state(CATMOOD_CONSERVED, u))
    call ok(restarted%set_state(CATMOOD_CONSERVED, u))
    call ok(solver%advance(0.5_dp))
    call ok(restarted%advance(0.5_dp))
    call ok(solver%get_state(CATMOOD_CONSERVED, u))
    call ok(restarted%get_state(CATMOOD_CONSERVED, again))
    call check(all(abs(u - again) <= 0), 'a restart with a table')
    call restarted%destroy()
  end subroutine

  subroutine formulas_and_tables()
    real(dp), parameter :: points(2, 2) = reshape([0.0_dp, 0.0_dp, 0.25_dp, 1.0_dp], [2, 2])
    character(12), parameter :: padded = 'rate'
    character(40) :: line
    real(dp), allocatable :: x(:), y(:)
    real(dp) :: wave(32), u(2, 32)
    call ok(solver%create('custom', [32], [0.0_dp], [1.0_dp]))
    call ok(solver%set('boundary', 'periodic'))
    call ok(solver%set('system', 'variables = p, v ! pressure and velocity' // new_line('a') // 'flux_x = v, p'))
    call ok(solver%set('source', [character(20) :: 'rate(t)', '5.d-1']))
    call ok(solver%set_table(padded, points(1, :), points(2, :)))
    call refused(solver%set_table('rate', points(1, :), points(2, :1)), CATMOOD_ERROR_ARGUMENT, 'shape')
    call refused(solver%set_table('rate', points(1, 2:1:-1), points(2, :)), CATMOOD_ERROR_ARGUMENT, 'must rise')
    call ok(solver%get('source', line))
    call check(line == 'rate(t), 5.d-1', 'a list of formulas')
    call ok(solver%get_centres(1, wave))
    wave = sin(8 * atan(1.0_dp) * wave)
    call ok(solver%set_state(CATMOOD_CONSERVED, spread(wave, 1, 2)))
    call restart_with_table('custom', 'rate', u)
    call check(all(abs(u(1, :) + wave - 0.375_dp) + abs(u(2, :) + wave - 0.25_dp) < 2e-6_dp), 'sound with a source')

    call ok(solver%get_table(padded, x, y))
    call ok(solver%clear_table('rate'))
    call refused(solver%get_table('rate', x, y), CATMOOD_ERROR_ARGUMENT, "no table 'rate'")
    call check(all(abs([x, y] - [points(1, :), points(2, :)]) <= 0), 'the points of a table')
  end subroutine

  subroutine long_formulas()
    character(:), allocatable :: long, text
    character(2048) :: short
    real(dp) :: u(3, 16), viscosity
    long = '0.001 + T * (0' // repeat(' + 0.000001', 300) // ')'
    call ok(solver%create('euler', [16], [0.0_dp], [1.0_dp]))
    call ok(solver%set('viscosity', long))
    call ok(solver%set('inflow_x_lower', '1, gust(t), 1'))
    call ok(solver%set_table('gust', [0.0_dp, 0.15_dp, 1.0_dp], [2.0_dp, 2.5_dp, 2.0_dp]))
    call refused(solver%get('viscosity', viscosity), CATMOOD_ERROR_OPTION, 'not a number')
    call refused(solver%get('viscosity', short), CATMOOD_ERROR_ARGUMENT, 'has 3315 characters')
    call ok(solver%get_text('viscosity', text))
    call check(text == long, 'a long formula')
    call ok(solver%set_state(CATMOOD_PRIMITIVE, spread([1.0_dp, 2.0_dp, 1.0_dp], 2, 16)))
    call restart_with_table('euler', 'gust', u)
  end subroutine

  subroutine alfven_wave()
    real(dp) :: x(32), w(8, 32), u(8, 32)
    call ok(solver%create('mhd', [32], [0.0_dp], [8 * atan(1.0_dp)]))
    call ok(solver%set('boundary', 'periodic'))
    call ok(solver%get_centres(1, x))
    w = transpose(reshape([1 + 0 * x, 0 * x, -sin(x), -cos(x), 1 + 0 * x, 1 + 0 * x, sin(x), cos(x)], [32, 8]))
    call ok(solver%set_state(CATMOOD_PRIMITIVE, w))
    call ok(solver%advance(1.0_dp))
    call ok(solver%get_state(CATMOOD_PRIMITIVE, u))
    call check(all(abs(u(7, :) - sin(x - 1)) < 1e-5_dp), 'MHD')
  end subroutine

end program
