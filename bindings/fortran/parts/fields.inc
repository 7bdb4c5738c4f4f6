  ! ---- Fields, which are laid out like the state.

  integer function set_field_1(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:)
    status = copy_field(self, name, view_of(values), to_host=.false.)
  end function

  integer function set_field_2(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :)
    status = copy_field(self, name, view_of(values), to_host=.false.)
  end function

  integer function set_field_3(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :, :)
    status = copy_field(self, name, view_of(values), to_host=.false.)
  end function

  integer function set_field_4(self, name, values) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(dp), intent(in), target :: values(:, :, :, :)
    status = copy_field(self, name, view_of(values), to_host=.false.)
  end function

  integer function get_field_1(self, name, values) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:)
    status = copy_field(self, name, view_of(values), to_host=.true.)
  end function

  integer function get_field_2(self, name, values) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :)
    status = copy_field(self, name, view_of(values), to_host=.true.)
  end function

  integer function get_field_3(self, name, values) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :, :)
    status = copy_field(self, name, view_of(values), to_host=.true.)
  end function

  integer function get_field_4(self, name, values) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(dp), intent(inout), target :: values(:, :, :, :)
    status = copy_field(self, name, view_of(values), to_host=.true.)
  end function

  !> Takes a field away.
  integer function clear_field(self, name) result(status)
    class(catmood_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer(i8) :: strides(4)
    strides = 0
    status = c_set_field(self%c, name // c_null_char, c_null_ptr, 0_i8, strides)
  end function

  recursive integer function copy_field(self, name, values, to_host) result(status)
    class(catmood_solver), intent(in) :: self
    character(*), intent(in) :: name
    type(array_view), intent(in) :: values
    logical, intent(in) :: to_host
    type(array_view), target :: v
    integer(i8) :: rows
    v = values
    status = check_created(self)
    if (status == CATMOOD_OK) status = c_field_rows(self%c, name // c_null_char, rows)
    if (status == CATMOOD_OK) &
      status = describe(v, trim(name), rows, self%host%cells(:self%host%ndim), self%host%components_last)
    if (status /= CATMOOD_OK) return
    if (to_host) then
      status = c_get_field(self%c, name // c_null_char, v%data, v%length, v%strides)
      call write_back(v)
    else
      status = c_set_field(self%c, name // c_null_char, v%data, v%length, v%strides)
    end if
  end function
