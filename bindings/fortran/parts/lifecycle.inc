  ! ---- Creating and destroying a solver

  !> Arrays are indexed (component, x, y, z), or (x, y, z, component) if components_last is true.
  !> On success, a solver that this variable held before is destroyed.
  integer function create(self, equation, cells, lower, upper, components_last) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: equation
    integer, intent(in) :: cells(:)
    real(dp), intent(in) :: lower(:), upper(:)
    logical, intent(in), optional :: components_last
    type(catmood_solver) :: new

    status = check_shape('lower', shape(lower, i8), shape(cells, i8))
    if (status == CATMOOD_OK) status = check_shape('upper', shape(upper, i8), shape(cells, i8))
    if (status /= CATMOOD_OK) return
    status = c_create(equation // c_null_char, size(cells, kind=c_int), int(cells, i8), lower, upper, new%c)
    if (status == CATMOOD_OK) status = adopt(self, new, components_last)
  end function

  !> The same with no grid of its own, for a host's rows, or its blocks of ndim dimensions.
  integer function create_without_grid(self, equation, ndim, components_last) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: equation
    integer, intent(in) :: ndim
    logical, intent(in), optional :: components_last
    type(catmood_solver) :: new
    status = c_create_without_grid(equation // c_null_char, int(ndim, c_int), new%c)
    if (status == CATMOOD_OK) status = adopt(self, new, components_last)
  end function

  integer function adopt(self, new, components_last) result(status)
    class(catmood_solver), intent(inout) :: self
    type(catmood_solver), intent(inout) :: new
    logical, intent(in), optional :: components_last
    real(dp) :: cells(3)
    integer(i8) :: ndim
    status = c_get_reals(new%c, 'cells' // c_null_char, cells, 3_i8, ndim)
    if (status == CATMOOD_OK) allocate (new%host, stat=status)
    if (status /= 0) then
      call c_destroy(new%c)
      status = catmood_fail(CATMOOD_ERROR_MEMORY, 'out of memory for a solver')
      return
    end if
    new%host%ndim = int(ndim)
    new%host%cells(:ndim) = int(cells(:ndim), i8)
    if (present(components_last)) new%host%components_last = components_last
    call destroy(self)
    self%c = new%c
    self%host => new%host
    status = cache_components(self)
  end function

  !> It does nothing to a solver that was never created, or is destroyed already.
  subroutine destroy(self)
    class(catmood_solver), intent(inout) :: self
    logical :: running
    if (.not. associated(self%host)) return
    ! From one of the solver's own callbacks, the running call still needs the host data, so it is left allocated.
    running = c_set_monitor(self%c, c_null_funptr, c_null_ptr) == CATMOOD_ERROR_BUSY
    call c_destroy(self%c)
    if (.not. running) deallocate (self%host)
    self%c = c_null_ptr
    self%host => null()
  end subroutine

  !> The catmood_solver * of the C API, for C code. That code must not destroy it, or change its components or coefficients.
  type(c_ptr) function handle(self)
    class(catmood_solver), intent(in) :: self
    handle = self%c
  end function

  integer function check_created(self) result(status)
    class(catmood_solver), intent(in) :: self
    status = CATMOOD_OK
    if (associated(self%host)) return
    status = catmood_fail(CATMOOD_ERROR_ARGUMENT, 'the solver was never created, or has been destroyed')
  end function

  ! A callback may not ask its solver for them, so a copy is kept.
  integer function cache_components(self) result(status)
    class(catmood_solver), intent(in) :: self
    status = c_get_int(self%c, 'components' // c_null_char, self%host%components)
    if (status == CATMOOD_OK) status = c_get_int(self%c, 'coefficients' // c_null_char, self%host%arguments)
    if (status == CATMOOD_OK) self%host%arguments = self%host%arguments + self%host%components
    if (status == CATMOOD_OK .and. associated(self%host%eos)) &
      status = c_get_int(self%c, 'scalars' // c_null_char, self%host%scalars)
  end function
