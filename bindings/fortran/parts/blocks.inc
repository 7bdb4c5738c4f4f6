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

  !> The other calls on blocks then act on the one of this number, from 0 on.
  integer function block_select(self, number) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: number
    status = c_block_select(self%c, int(number, i8))
  end function

  !> offset: the cells of the whole grid that lie before this block. With neither that nor global_cells, lower is the
  !> corner of the block's own cells.
  integer function block_place(self, time, lower, global_cells, offset) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in) :: time, lower(:)
    integer, intent(in), optional :: global_cells(:), offset(:)
    integer(i8), target :: counts(3, 2)
    type(c_ptr) :: given(2)
    given = c_null_ptr
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_shape('lower', shape(lower, i8), [int(self%host%ndim, i8)])
    if (present(global_cells)) call take(1, 'global_cells', global_cells)
    if (present(offset)) call take(2, 'offset', offset)
    if (status == CATMOOD_OK) status = c_block_place(self%c, time, lower, given(1), given(2))
  contains
    subroutine take(n, name, values)
      integer, intent(in) :: n, values(:)
      character(*), intent(in) :: name
      if (status == CATMOOD_OK) status = check_shape(name, shape(values, i8), shape(lower, i8))
      if (status /= CATMOOD_OK) return
      counts(:size(values), n) = values
      given(n) = c_loc(counts(1, n))
    end subroutine
  end function

  recursive integer function block_pass(self, start, dt, demotions) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: start
    real(dp), intent(in) :: dt
    integer, intent(inout) :: demotions
    integer(i8) :: demoted
    status = c_block_pass(self%c, int(start, c_int), dt, demoted)
    if (status == CATMOOD_OK) demotions = int(min(demoted, int(huge(demotions), i8)))
  end function

  !> The conserved states are (point, component), with any coefficients in further columns.
  recursive integer function admissible(self, states, verdicts) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in) :: states(:, :)
    logical, intent(inout) :: verdicts(:)
    integer(i4), allocatable :: found(:)
    status = check_states(self, states)
    if (status == CATMOOD_OK) status = check_shape('verdicts', shape(verdicts, i8), [size(states, 1, i8)])
    if (status /= CATMOOD_OK) return
    allocate (found(size(verdicts, kind=i8)), stat=status)
    if (status /= 0) status = catmood_fail(CATMOOD_ERROR_MEMORY, 'there is no memory for the verdicts')
    if (status == CATMOOD_OK) status = c_admissible(self%c, size(verdicts, kind=i8), states, found)
    if (status == CATMOOD_OK) verdicts = found /= 0
  end function

  !> Turns such states into the wanted variables, from the other kind.
  recursive integer function convert(self, variables, states, converted) result(status)
    class(catmood_solver), intent(inout) :: self
    integer, intent(in) :: variables
    real(dp), intent(in) :: states(:, :)
    real(dp), intent(inout) :: converted(:, :)
    integer(i8) :: n
    n = size(states, 1, i8)
    status = check_states(self, states)
    if (status == CATMOOD_OK) status = check_shape('converted', shape(converted, i8), [n, self%host%components])
    if (status == CATMOOD_OK) status = c_convert(self%c, int(variables, c_int), n, states, converted)
  end function

  integer function check_states(self, states) result(status)
    class(catmood_solver), intent(in) :: self
    real(dp), intent(in) :: states(:, :)
    integer(i8) :: coefficients
    coefficients = 0
    status = self%get('coefficients', coefficients)
    if (status /= CATMOOD_OK) return
    status = check_shape('states', shape(states, i8), [size(states, 1, i8), self%host%components + coefficients])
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
