  ! ---- Checkpoints and pictures. A path loses the blanks at its end, as in OPEN.

  !> Writes all that a step depends on, but for callbacks. The blocks of a grid call this together.
  integer function save(self, path) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: path
    status = c_save(self%c, trim(path) // c_null_char)
  end function

  !> As create, from a checkpoint.
  integer function load(self, path, components_last) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: path
    logical, intent(in), optional :: components_last
    type(catmood_solver) :: new
    status = c_load(trim(path) // c_null_char, new%c)
    if (status == CATMOOD_OK) status = adopt(self, new, components_last)
  end function

  !> Loads a checkpoint of the same equation and whole grid into a solver, which keeps its block and its callbacks.
  integer function restore(self, path) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: path
    status = c_restore(self%c, trim(path) // c_null_char)
    if (status == CATMOOD_OK) status = cache_components(self)
  end function

  !> What save would write, in an array that is allocated to fit.
  integer function to_bytes(self, bytes) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i1), allocatable, intent(inout) :: bytes(:)
    integer(i1), allocatable, target :: own(:)
    integer(i8) :: length, found
    integer :: failure
    status = c_to_bytes(self%c, c_null_ptr, 0_i8, length)
    if (status /= CATMOOD_OK) return
    allocate (own(length), stat=failure)
    if (failure /= 0) then
      status = catmood_fail(CATMOOD_ERROR_MEMORY, 'out of memory for the bytes of a checkpoint')
      return
    end if
    status = c_to_bytes(self%c, c_loc(own), length, found)
    if (status == CATMOOD_OK) call move_alloc(own, bytes)
  end function

  !> As load, from the bytes of a checkpoint.
  integer function from_bytes(self, bytes, components_last) result(status)
    class(catmood_solver), intent(inout) :: self
    integer(i1), intent(in) :: bytes(:)
    logical, intent(in), optional :: components_last
    type(catmood_solver) :: new
    status = c_from_bytes(bytes, size(bytes, kind=i8), new%c)
    if (status == CATMOOD_OK) status = adopt(self, new, components_last)
  end function

  !> Writes the state, the fields and the flags to a path that ends in .vtr, .vts, .pvtr, .pvts or .pvd.
  integer function write_vtk(self, path) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: path
    status = c_write_vtk(self%c, trim(path) // c_null_char)
  end function
