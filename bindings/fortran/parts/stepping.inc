  ! ---- Steps, and what the last one did in each cell

  !> One step, as long as the options allow and at most dt_max.
  recursive integer function step(self, dt_max, dt_taken) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in), optional :: dt_max
    real(dp), intent(inout), optional :: dt_taken
    ! By its bits, since a procedure that uses ieee_arithmetic touches the caller's floating-point flags.
    integer(i8), parameter :: INFINITY = shiftl(2047_i8, 52)
    real(dp) :: longest, taken
    longest = transfer(INFINITY, longest)
    if (present(dt_max)) longest = dt_max
    status = c_step(self%c, longest, taken)
    if (status == CATMOOD_OK .and. present(dt_taken)) dt_taken = taken
  end function

  recursive integer function advance(self, t_end) result(status)
    class(catmood_solver), intent(inout) :: self
    real(dp), intent(in) :: t_end
    status = c_advance(self%c, t_end)
  end function

  integer function get_flags_1(self, flags) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: flags(:)
    status = get_per_cell(self, c_get_flags, 'flags', flags, shape(flags, i8))
  end function

  integer function get_flags_2(self, flags) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: flags(:, :)
    status = get_per_cell(self, c_get_flags, 'flags', flags, shape(flags, i8))
  end function

  integer function get_flags_3(self, flags) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: flags(:, :, :)
    status = get_per_cell(self, c_get_flags, 'flags', flags, shape(flags, i8))
  end function

  integer function get_orders_1(self, orders) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: orders(:)
    status = get_per_cell(self, c_get_orders, 'orders', orders, shape(orders, i8))
  end function

  integer function get_orders_2(self, orders) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: orders(:, :)
    status = get_per_cell(self, c_get_orders, 'orders', orders, shape(orders, i8))
  end function

  integer function get_orders_3(self, orders) result(status)
    class(catmood_solver), intent(in) :: self
    integer(i4), intent(inout) :: orders(:, :, :)
    status = get_per_cell(self, c_get_orders, 'orders', orders, shape(orders, i8))
  end function

  integer function get_per_cell(self, c_call, name, values, extents) result(status)
    class(catmood_solver), intent(in) :: self
    procedure(c_per_cell_call) :: c_call
    character(*), intent(in) :: name
    integer(i4), intent(inout) :: values(*)
    integer(i8), intent(in) :: extents(:)
    status = check_created(self)
    if (status == CATMOOD_OK) status = check_shape(name, extents, self%host%cells(:self%host%ndim))
    if (status == CATMOOD_OK) status = c_call(self%c, values, product(extents))
  end function
