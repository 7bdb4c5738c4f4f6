!> The user's callbacks, and the C functions that run them. A batch of n points is an array (n, components),
!> with any coefficients in further columns.
module catmood_callbacks
  use catmood_c_api
  implicit none

  abstract interface
    integer function catmood_flux_fn(axis, u, flux, context)
      import :: dp
      integer, intent(in) :: axis
      real(dp), intent(in) :: u(:, :)
      real(dp), intent(out) :: flux(:, :)
      class(*), intent(inout) :: context
    end function
    integer function catmood_speeds_fn(axis, left, right, slowest, fastest, context)
      import :: dp
      integer, intent(in) :: axis
      real(dp), intent(in) :: left(:, :), right(:, :)
      real(dp), intent(out) :: slowest(:), fastest(:)
      class(*), intent(inout) :: context
    end function
    integer function catmood_admissible_fn(u, admissible, context)
      import :: dp
      real(dp), intent(in) :: u(:, :)
      logical, intent(out) :: admissible(:)
      class(*), intent(inout) :: context
    end function
    integer function catmood_watch_fn(u, watched, context)
      import :: dp
      real(dp), intent(in) :: u(:, :)
      real(dp), intent(out) :: watched(:, :)
      class(*), intent(inout) :: context
    end function
    integer function catmood_eos_fn(density, energy, fractions, pressure, sound, context)
      import :: dp
      real(dp), intent(in) :: density(:), energy(:), fractions(:, :)
      real(dp), intent(out) :: pressure(:), sound(:)
      class(*), intent(inout) :: context
    end function
    integer function catmood_source_fn(x, t, u, source, context)
      import :: dp
      real(dp), intent(in) :: x(:, :), t(:), u(:, :)
      real(dp), intent(out) :: source(:, :)
      class(*), intent(inout) :: context
    end function
    integer function catmood_boundary_fn(axis, upper, time, x, u, context)
      import :: dp
      integer, intent(in) :: axis
      logical, intent(in) :: upper
      real(dp), intent(in) :: time, x(:, :)
      real(dp), intent(inout) :: u(:, :)
      class(*), intent(inout) :: context
    end function
    integer function catmood_monitor_fn(time, dt, steps, context)
      import :: dp, i8
      real(dp), intent(in) :: time, dt
      integer(i8), intent(in) :: steps
      class(*), intent(inout) :: context
    end function
    integer function catmood_exchange_fn(axis, lower, upper, send, receive, context)
      import :: dp
      integer, intent(in) :: axis
      logical, intent(in) :: lower, upper
      real(dp), intent(in) :: send(:, :)
      real(dp), intent(inout) :: receive(:, :)
      class(*), intent(inout) :: context
    end function
    integer function catmood_reduce_fn(values, context)
      import :: dp
      real(dp), intent(inout) :: values(:)
      class(*), intent(inout) :: context
    end function
  end interface

  type :: context_pointer
    class(*), pointer :: to => null()
  end type

  !> What Fortran keeps of a solver. It stays at one address, which the C API hands back as user_data.
  type :: host_data
    integer(i8) :: components = 0, arguments = 0, watched = 0, scalars = 0, cells(3) = 0
    integer :: ndim = 0
    logical :: components_last = .false.
    procedure(catmood_flux_fn), pointer, nopass :: flux => null()
    procedure(catmood_speeds_fn), pointer, nopass :: speeds => null()
    procedure(catmood_admissible_fn), pointer, nopass :: admissible => null()
    procedure(catmood_watch_fn), pointer, nopass :: watch => null()
    procedure(catmood_eos_fn), pointer, nopass :: eos => null()
    procedure(catmood_source_fn), pointer, nopass :: source => null()
    procedure(catmood_boundary_fn), pointer, nopass :: boundary => null()
    procedure(catmood_monitor_fn), pointer, nopass :: monitor => null()
    procedure(catmood_exchange_fn), pointer, nopass :: exchange => null()
    procedure(catmood_reduce_fn), pointer, nopass :: reduce => null()
    type(context_pointer) :: flux_context, admissible_context, watch_context, source_context, boundary_context, &
      eos_context, monitor_context, block_context
    !> The context of a callback that was given none.
    logical :: no_context = .false.
  end type

contains

  recursive integer(c_int) function run_flux(axis, n, u, flux, user_data) result(status) bind(c, name='')
    integer(c_int), value :: axis
    integer(i8), value :: n
    real(dp), intent(in) :: u(n, *)
    real(dp), intent(out) :: flux(n, *)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%flux(axis + 1, u(:, :host%arguments), flux(:, :host%components), host%flux_context%to), c_int)
  end function

  recursive integer(c_int) function run_speeds(axis, n, left, right, slowest, fastest, user_data) result(status) &
    bind(c, name='')
    integer(c_int), value :: axis
    integer(i8), value :: n
    real(dp), intent(in) :: left(n, *), right(n, *)
    real(dp), intent(out) :: slowest(n), fastest(n)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%speeds(axis + 1, left(:, :host%arguments), right(:, :host%arguments), slowest, fastest, &
                             host%flux_context%to), c_int)
  end function

  recursive integer(c_int) function run_admissible(n, u, admissible, user_data) result(status) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(in) :: u(n, *)
    integer(i4), intent(out) :: admissible(n)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    ! A fixed size keeps it off the heap.
    logical :: answers(256)
    integer(i8) :: first, last
    call c_f_pointer(user_data, host)
    status = 0
    do first = 1, n, size(answers)
      last = min(n, first + size(answers) - 1)
      status = int(host%admissible(u(first:last, :host%arguments), answers(:last - first + 1), &
                                   host%admissible_context%to), c_int)
      if (status /= 0) return
      admissible(first:last) = merge(1_i4, 0_i4, answers(:last - first + 1))
    end do
  end function

  recursive integer(c_int) function run_watch(n, u, watched, user_data) result(status) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(in) :: u(n, *)
    real(dp), intent(out) :: watched(n, *)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%watch(u(:, :host%arguments), watched(:, :host%watched), host%watch_context%to), c_int)
  end function

  recursive integer(c_int) function run_eos(n, density, energy, fractions, pressure, sound, user_data) result(status) &
    bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(in) :: density(n), energy(n), fractions(n, *)
    real(dp), intent(out) :: pressure(n), sound(n)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%eos(density, energy, fractions(:, :host%scalars), pressure, sound, host%eos_context%to), c_int)
  end function

  recursive integer(c_int) function run_source(n, x, t, u, source, user_data) result(status) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(in) :: x(n, *), t(n), u(n, *)
    real(dp), intent(out) :: source(n, *)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%source(x(:, :host%ndim), t, u(:, :host%arguments), source(:, :host%components), &
                             host%source_context%to), c_int)
  end function

  recursive integer(c_int) function run_boundary(axis, upper, time, n, x, u, user_data) result(status) bind(c, name='')
    integer(c_int), value :: axis, upper
    real(dp), value :: time
    integer(i8), value :: n
    real(dp), intent(in) :: x(n, *)
    real(dp), intent(inout) :: u(n, *)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%boundary(axis + 1, upper /= 0, time, x(:, :host%ndim), u(:, :host%components), &
                               host%boundary_context%to), c_int)
  end function

  recursive integer(c_int) function run_monitor(time, dt, steps, user_data) result(status) bind(c, name='')
    real(dp), value :: time, dt
    integer(i8), value :: steps
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%monitor(time, dt, steps, host%monitor_context%to), c_int)
  end function

  recursive integer(c_int) function run_exchange(axis, lower, upper, n, send, receive, user_data) result(status) &
    bind(c, name='')
    integer(c_int), value :: axis, lower, upper
    integer(i8), value :: n
    real(dp), intent(in) :: send(n, 2)
    real(dp), intent(inout) :: receive(n, 2)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%exchange(axis + 1, lower /= 0, upper /= 0, send, receive, host%block_context%to), c_int)
  end function

  recursive integer(c_int) function run_reduce(n, values, user_data) result(status) bind(c, name='')
    integer(i8), value :: n
    real(dp), intent(inout) :: values(n)
    type(c_ptr), value :: user_data
    type(host_data), pointer :: host
    call c_f_pointer(user_data, host)
    status = int(host%reduce(values, host%block_context%to), c_int)
  end function

end module catmood_callbacks
