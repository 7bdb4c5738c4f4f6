  ! ---- The state and the grid. Fortran 2008 has no assumed rank, so each rank needs an entry of its own.

  integer function set_state_1(self, variables, state) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: variables
    real(dp), intent(in), target :: state(:)
    status = copy_state(self, variables, view_of(state), to_host=.false.)
  end function

  integer function set_state_2(self, variables, state) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: variables
    real(dp), intent(in), target :: state(:, :)
    status = copy_state(self, variables, view_of(state), to_host=.false.)
  end function

  integer function set_state_3(self, variables, state) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: variables
    real(dp), intent(in), target :: state(:, :, :)
    status = copy_state(self, variables, view_of(state), to_host=.false.)
  end function

  integer function set_state_4(self, variables, state) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: variables
    real(dp), intent(in), target :: state(:, :, :, :)
    status = copy_state(self, variables, view_of(state), to_host=.false.)
  end function

  integer function get_state_1(self, variables, state) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    real(dp), intent(inout), target :: state(:)
    status = copy_state(self, variables, view_of(state), to_host=.true.)
  end function

  integer function get_state_2(self, variables, state) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    real(dp), intent(inout), target :: state(:, :)
    status = copy_state(self, variables, view_of(state), to_host=.true.)
  end function

  integer function get_state_3(self, variables, state) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    real(dp), intent(inout), target :: state(:, :, :)
    status = copy_state(self, variables, view_of(state), to_host=.true.)
  end function

  integer function get_state_4(self, variables, state) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    real(dp), intent(inout), target :: state(:, :, :, :)
    status = copy_state(self, variables, view_of(state), to_host=.true.)
  end function

  recursive integer function copy_state(self, variables, state, to_host) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    type(array_view), intent(in) :: state
    logical, intent(in) :: to_host
    type(array_view), target :: v
    v = state
    status = check_created(self)
    if (status /= CATMOOD_OK) return
    status = describe(v, 'state', self%host%components, self%host%cells(:self%host%ndim), self%host%components_last)
    if (status /= CATMOOD_OK) return
    if (to_host) then
      status = c_get_state(self%c, int(variables, c_int), v%data, v%length, v%strides)
      call write_back(v)
    else
      status = c_set_state(self%c, int(variables, c_int), v%data, v%length, v%strides)
    end if
  end function

  !> The state at any points. As in a callback, the arrays are x(point, axis) and values(point, component).
  recursive integer function sample(self, variables, x, values) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: variables
    real(dp), intent(in) :: x(:, :)
    real(dp), intent(inout) :: values(:, :)
    integer(i8) :: n
    n = size(x, 1, i8)
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_shape('x', shape(x, i8), [n, int(self%host%ndim, i8)])
    if (status == CATMOOD_OK) status = check_shape('values', shape(values, i8), [n, self%host%components])
    if (status == CATMOOD_OK) status = c_sample(self%c, int(variables, c_int), n, x, values)
  end function

  integer function get_centres(self, axis, centres) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: axis
    real(dp), intent(inout) :: centres(:)
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_axis(axis, self%host%ndim)
    if (status == CATMOOD_OK) status = check_shape('centres', shape(centres, i8), self%host%cells(axis:axis))
    if (status == CATMOOD_OK) status = c_get_centres(self%c, int(axis - 1, c_int), centres, size(centres, kind=i8))
  end function

  !> Stretches an axis. A block passes the faces of the whole grid, after set_block.
  integer function set_faces(self, axis, faces) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: axis
    real(dp), intent(in) :: faces(:)
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_axis(axis, self%host%ndim)
    if (status == CATMOOD_OK) status = c_set_faces(self%c, int(axis - 1, c_int), faces, size(faces, kind=i8))
  end function

  integer function get_faces(self, axis, faces) result(status)
    class(catmood_solver), intent(in) :: self
    integer, intent(in) :: axis
    real(dp), intent(inout) :: faces(:)
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_axis(axis, self%host%ndim)
    if (status == CATMOOD_OK) status = c_get_faces(self%c, int(axis - 1, c_int), faces, size(faces, kind=i8))
  end function

  integer function check_axis(axis, last) result(status)
    integer, intent(in) :: axis, last
    character(*), parameter :: CHOICES(3) = ['1        ', '1 or 2   ', '1, 2 or 3']
    status = CATMOOD_OK
    if (axis < 1 .or. axis > last) status = catmood_fail(CATMOOD_ERROR_ARGUMENT, 'the axis must be ' // CHOICES(last))
  end function
