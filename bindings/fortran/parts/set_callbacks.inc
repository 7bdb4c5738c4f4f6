  ! ---- Callbacks. A context is any variable with the target attribute, and must live while its callback is set.
  ! ---- Leaving out an optional callback takes it away.

  integer function set_flux(self, flux, speeds, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_flux_fn) :: flux
    procedure(catmood_speeds_fn) :: speeds
    class(*), target, optional :: context
    status = c_set_flux(self%c, c_funloc(run_flux), c_funloc(run_speeds), user_data(self))
    if (status /= CATMOOD_OK) return
    self%host%flux => flux
    self%host%speeds => speeds
    call set_context(self%host, self%host%flux_context, context)
  end function

  integer function set_admissible(self, admissible, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_admissible_fn), optional :: admissible
    class(*), target, optional :: context
    status = c_set_admissible(self%c, callback_or_null(present(admissible), c_funloc(run_admissible)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(admissible)) return
    self%host%admissible => admissible
    call set_context(self%host, self%host%admissible_context, context)
  end function

  integer function set_watch(self, count, watch, context) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in), optional :: count
    procedure(catmood_watch_fn), optional :: watch
    class(*), target, optional :: context
    integer(c_int) :: watched
    watched = 0
    if (present(count)) watched = int(count, c_int)
    status = c_set_watch(self%c, watched, callback_or_null(present(watch), c_funloc(run_watch)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(watch)) return
    self%host%watch => watch
    self%host%watched = watched
    call set_context(self%host, self%host%watch_context, context)
  end function

  integer function set_eos(self, eos, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_eos_fn), optional :: eos
    class(*), target, optional :: context
    status = c_set_eos(self%c, callback_or_null(present(eos), c_funloc(run_eos)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(eos)) return
    self%host%eos => eos
    call set_context(self%host, self%host%eos_context, context)
    status = cache_components(self)
  end function

  integer function set_source(self, source, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_source_fn), optional :: source
    class(*), target, optional :: context
    status = c_set_source(self%c, callback_or_null(present(source), c_funloc(run_source)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(source)) return
    self%host%source => source
    call set_context(self%host, self%host%source_context, context)
  end function

  integer function set_boundary(self, boundary, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_boundary_fn), optional :: boundary
    class(*), target, optional :: context
    status = c_set_boundary(self%c, callback_or_null(present(boundary), c_funloc(run_boundary)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(boundary)) return
    self%host%boundary => boundary
    call set_context(self%host, self%host%boundary_context, context)
  end function

  integer function set_monitor(self, monitor, context) result(status)
    class(catmood_solver), intent(inout) :: self
    procedure(catmood_monitor_fn), optional :: monitor
    class(*), target, optional :: context
    status = c_set_monitor(self%c, callback_or_null(present(monitor), c_funloc(run_monitor)), user_data(self))
    if (status /= CATMOOD_OK .or. .not. present(monitor)) return
    self%host%monitor => monitor
    call set_context(self%host, self%host%monitor_context, context)
  end function

  !> offset: the cells of the whole grid that lie before this block, along each axis.
  integer function set_block(self, global_cells, offset, exchange, reduce, context) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: global_cells(:), offset(:)
    procedure(catmood_exchange_fn) :: exchange
    procedure(catmood_reduce_fn) :: reduce
    class(*), target, optional :: context
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_shape('global_cells', shape(global_cells, i8), [int(self%host%ndim, i8)])
    if (status == CATMOOD_OK) status = check_shape('offset', shape(offset, i8), [int(self%host%ndim, i8)])
    if (status /= CATMOOD_OK) return
    status = c_set_block(self%c, int(global_cells, i8), int(offset, i8), c_funloc(run_exchange), c_funloc(run_reduce), &
                         user_data(self))
    if (status /= CATMOOD_OK) return
    self%host%exchange => exchange
    self%host%reduce => reduce
    call set_context(self%host, self%host%block_context, context)
  end function

  type(c_ptr) function user_data(self)
    class(catmood_solver), intent(in) :: self
    user_data = c_null_ptr
    if (associated(self%host)) user_data = c_loc(self%host)
  end function

  type(c_funptr) function callback_or_null(given, callback)
    logical, intent(in) :: given
    type(c_funptr), value, intent(in) :: callback
    callback_or_null = c_null_funptr
    if (given) callback_or_null = callback
  end function

  subroutine set_context(host, slot, context)
    type(host_data), pointer, intent(in) :: host
    type(context_pointer), intent(out), target :: slot
    class(*), target, optional :: context
    slot%to => host%no_context
    if (present(context)) slot%to => context
  end subroutine
