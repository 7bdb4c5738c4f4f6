  ! ---- A whole block of a host's own arrays. They are indexed like a state, and may be any section.

  !> The state has so many ghost cells at each end of each axis, and dx is the width of a cell along each.
  integer function block_load_1(self, state, ghosts, dx) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx(:)
    status = load_block(self, view_of(state), ghosts, dx)
  end function

  integer function block_load_2(self, state, ghosts, dx) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx(:)
    status = load_block(self, view_of(state), ghosts, dx)
  end function

  integer function block_load_3(self, state, ghosts, dx) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx(:)
    status = load_block(self, view_of(state), ghosts, dx)
  end function

  integer function block_load_4(self, state, ghosts, dx) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), target :: state(:, :, :, :)
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx(:)
    status = load_block(self, view_of(state), ghosts, dx)
  end function

  integer function block_set_1(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:)
    status = copy_block_array(self, name, view_of(values), to_host=.false.)
  end function

  integer function block_set_2(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :)
    status = copy_block_array(self, name, view_of(values), to_host=.false.)
  end function

  integer function block_set_3(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :, :)
    status = copy_block_array(self, name, view_of(values), to_host=.false.)
  end function

  integer function block_set_4(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :, :, :)
    status = copy_block_array(self, name, view_of(values), to_host=.false.)
  end function

  integer function block_get_1(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:)
    status = copy_block_array(self, name, view_of(values), to_host=.true.)
  end function

  integer function block_get_2(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :)
    status = copy_block_array(self, name, view_of(values), to_host=.true.)
  end function

  integer function block_get_3(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :, :)
    status = copy_block_array(self, name, view_of(values), to_host=.true.)
  end function

  integer function block_get_4(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :, :, :)
    status = copy_block_array(self, name, view_of(values), to_host=.true.)
  end function

  recursive integer function block_stable_dt(self, dt) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(inout) :: dt
    status = c_block_stable_dt(self%c, dt)
  end function

  recursive integer function block_fluxes(self, dt) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in) :: dt
    status = c_block_fluxes(self%c, dt)
  end function

  recursive integer function block_limit(self, dt) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in) :: dt
    status = c_block_limit(self%c, dt)
  end function

  recursive integer function load_block(self, state, ghosts, dx) result(status)
    class(catmood_solver), intent(in) :: self
    type(array_view), intent(in) :: state
    integer, intent(in) :: ghosts
    real(dp), intent(in) :: dx(:)
    type(array_view), target :: v
    integer(i8) :: lengths(3)
    integer :: first
    v = state
    status = check_created(self)
    if (status /= CATMOOD_OK) return
    associate (ndim => self%host%ndim)
      first = merge(1, 2, self%host%components_last .or. v%rank == ndim)
      lengths = v%extents(first:first + 2)
      status = check_shape('dx', shape(dx, i8), [int(ndim, i8)])
      if (status /= CATMOOD_OK) return
      status = describe(v, 'state', self%host%components, lengths(:ndim), self%host%components_last)
    end associate
    if (status /= CATMOOD_OK) return
    status = c_block_load(self%c, max(lengths - 2_i8 * ghosts, 0_i8), int(ghosts, i8), dx, v%data, v%length, v%strides)
  end function

  recursive integer function copy_block_array(self, name, values, to_host) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    type(array_view), intent(in) :: values
    logical, intent(in) :: to_host
    type(array_view), target :: v
    integer(i8) :: wanted(4)
    v = values
    wanted = 1
    status = check_created(self)
    if (status == CATMOOD_OK) status = c_block_shape(self%c, name // c_null_char, wanted)
    if (status /= CATMOOD_OK) return
    status = describe(v, trim(name), wanted(1), wanted(2:1 + self%host%ndim), self%host%components_last)
    if (status /= CATMOOD_OK) return
    if (to_host) then
      status = c_block_get(self%c, name // c_null_char, v%data, v%length, v%strides)
      call write_back(v)
    else
      status = c_block_set(self%c, name // c_null_char, v%data, v%length, v%strides)
    end if
  end function
