  ! ---- One row of the host's own array. state holds the ghost cells, and flux one more face than there are cells.

  integer function fluxes_1(self, state, ghosts, dx, dt, flux, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:)
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, CATMOOD_START_CAT, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders)
  end function

  integer function fluxes_2(self, state, ghosts, dx, dt, flux, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:, :)
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, CATMOOD_START_CAT, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders)
  end function

  integer function limit_1(self, state, ghosts, dx, dt, flux, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:)
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, CATMOOD_START_HOST, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders)
  end function

  integer function limit_2(self, state, ghosts, dx, dt, flux, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:, :)
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, CATMOOD_START_HOST, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders)
  end function

  integer function pass_1(self, start, state, ghosts, dx, dt, flux, levels, demotions, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: start, ghosts
    real(dp), intent(in), target :: state(:)
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:)
    integer(i4), intent(inout) :: levels(:)
    integer, intent(inout) :: demotions
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, start, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders, &
                         levels, demotions)
  end function

  integer function pass_2(self, start, state, ghosts, dx, dt, flux, levels, demotions, axis, flags, orders) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: start, ghosts
    real(dp), intent(in), target :: state(:, :)
    real(dp), intent(in) :: dx, dt
    real(dp), intent(inout), target :: flux(:, :)
    integer(i4), intent(inout) :: levels(:)
    integer, intent(inout) :: demotions
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional :: flags(:), orders(:)
    status = cascade_row(self, start, view_of(state), ghosts, dx, dt, view_of(flux), axis, flags, orders, &
                         levels, demotions)
  end function

  integer function detect_1(self, state, ghosts, candidate, flags, axis) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:), candidate(:)
    integer, intent(in) :: ghosts
    integer(i4), intent(inout) :: flags(:)
    integer, intent(in), optional :: axis
    status = detect_row(self, view_of(state), ghosts, view_of(candidate), flags, axis)
  end function

  integer function detect_2(self, state, ghosts, candidate, flags, axis) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :), candidate(:, :)
    integer, intent(in) :: ghosts
    integer(i4), intent(inout) :: flags(:)
    integer, intent(in), optional :: axis
    status = detect_row(self, view_of(state), ghosts, view_of(candidate), flags, axis)
  end function

  integer function stable_dt_1(self, state, ghosts, dx, dt, axis) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx
    real(dp), intent(inout) :: dt
    integer, intent(in), optional :: axis
    status = stable_dt_row(self, view_of(state), ghosts, dx, dt, axis)
  end function

  integer function stable_dt_2(self, state, ghosts, dx, dt, axis) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx
    real(dp), intent(inout) :: dt
    integer, intent(in), optional :: axis
    status = stable_dt_row(self, view_of(state), ghosts, dx, dt, axis)
  end function

  integer function prepare_row(self, r, state, ghosts, axis) result(status)
    class(catmood_solver), intent(in) :: self
    type(row_view), intent(out), target :: r
    type(array_view), intent(in) :: state
    integer, intent(in) :: ghosts
    integer, intent(in), optional :: axis
    status = check_created(self)
    if (status == CATMOOD_OK .and. present(axis)) status = check_axis(axis, 3)
    if (status /= CATMOOD_OK) return
    if (present(axis)) r%axis = int(axis - 1, c_int)
    r%state = state
    r%ghosts = ghosts
    r%cells = state%extents(merge(1, state%rank, self%host%components_last)) - 2 * r%ghosts
    status = describe_row(self, r%state, 'state', r%cells + 2 * r%ghosts)
    if (status == CATMOOD_OK .and. (r%ghosts < 0 .or. r%cells < 1)) then
      status = catmood_fail(CATMOOD_ERROR_ARGUMENT, 'a row needs its ghost cells at each end, and at least 1 cell besides')
    end if
  end function

  integer function describe_row(self, v, name, length) result(status)
    class(catmood_solver), intent(in) :: self
    type(array_view), intent(inout), target :: v
    character(*), intent(in) :: name
    integer(i8), intent(in) :: length
    status = describe(v, name, self%host%components, [length], self%host%components_last)
  end function

  !> With levels, one pass; without, the whole cascade.
  recursive integer function cascade_row(self, start, state, ghosts, dx, dt, flux, axis, flags, orders, &
                                         levels, demotions) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: start, ghosts
    type(array_view), intent(in) :: state, flux
    real(dp), intent(in) :: dx, dt
    integer, intent(in), optional :: axis
    integer(i4), intent(inout), optional, target, contiguous :: flags(:), orders(:), levels(:)
    integer, intent(inout), optional :: demotions
    type(row_view), target :: r
    type(array_view), target :: f
    type(c_ptr) :: c_flags, c_orders
    integer(i8) :: demoted
    procedure(c_flux_call), pointer :: c_call

    f = flux
    status = prepare_row(self, r, state, ghosts, axis)
    if (status == CATMOOD_OK) status = describe_row(self, f, 'flux', r%cells + 1)
    if (status == CATMOOD_OK) status = address_of(flags, 'flags', r%cells, c_flags)
    if (status == CATMOOD_OK) status = address_of(orders, 'orders', r%cells, c_orders)
    if (status /= CATMOOD_OK) return
    if (present(levels)) then
      status = check_shape('levels', shape(levels, i8), [r%cells + 2])
      if (status /= CATMOOD_OK) return
      status = c_pass(self%c, int(start, c_int), r%axis, r%cells, r%ghosts, dx, dt, r%state%data, r%state%length, &
                      r%state%strides, f%data, f%length, f%strides, levels, c_flags, c_orders, demoted)
      if (status == CATMOOD_OK) demotions = int(demoted)
    else
      c_call => c_limit
      if (start == CATMOOD_START_CAT) c_call => c_fluxes
      status = c_call(self%c, r%axis, r%cells, r%ghosts, dx, dt, r%state%data, r%state%length, r%state%strides, &
                      f%data, f%length, f%strides, c_flags, c_orders)
    end if
    call write_back(f)
  end function

  !> The address of an optional array with a value for each cell, or NULL.
  integer function address_of(values, name, cells, address) result(status)
    integer(i4), intent(inout), optional, target :: values(:)
    character(*), intent(in) :: name
    integer(i8), intent(in) :: cells
    type(c_ptr), intent(out) :: address
    status = CATMOOD_OK
    address = c_null_ptr
    if (.not. present(values)) return
    status = check_shape(name, shape(values, i8), [cells])
    if (status == CATMOOD_OK) address = c_loc(values(1))
  end function

  recursive integer function detect_row(self, state, ghosts, candidate, flags, axis) result(status)
    class(catmood_solver), intent(in) :: self
    type(array_view), intent(in) :: state, candidate
    integer, intent(in) :: ghosts
    integer(i4), intent(inout) :: flags(:)
    integer, intent(in), optional :: axis
    type(row_view), target :: r
    type(array_view), target :: new
    new = candidate
    status = prepare_row(self, r, state, ghosts, axis)
    if (status == CATMOOD_OK) status = describe_row(self, new, 'candidate', r%cells + 2 * r%ghosts)
    if (status == CATMOOD_OK) status = check_shape('flags', shape(flags, i8), [r%cells])
    if (status /= CATMOOD_OK) return
    status = c_detect(self%c, r%axis, r%cells, r%ghosts, r%state%data, r%state%length, r%state%strides, &
                      new%data, new%length, new%strides, flags)
  end function

  recursive integer function stable_dt_row(self, state, ghosts, dx, dt, axis) result(status)
    class(catmood_solver), intent(in) :: self
    type(array_view), intent(in) :: state
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx
    real(dp), intent(inout) :: dt
    integer, intent(in), optional :: axis
    type(row_view), target :: r
    status = prepare_row(self, r, state, ghosts, axis)
    if (status /= CATMOOD_OK) return
    status = c_stable_dt(self%c, r%axis, r%cells, r%ghosts, dx, r%state%data, r%state%length, r%state%strides, dt)
  end function
