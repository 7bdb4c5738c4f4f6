  ! ---- The calls that need no solver

  function catmood_version() result(version)
    character(c_strlen(c_version())) :: version
    version = from_c_string(c_version())
  end function

  function catmood_last_error() result(message)
    character(c_strlen(c_last_error())) :: message
    message = from_c_string(c_last_error())
  end function

  integer function catmood_option_type(name, kind, writable) result(status)
    character(*), intent(in) :: name
    integer, intent(inout), optional :: kind
    logical, intent(inout), optional :: writable
    integer(c_int) :: c_kind, c_writable
    status = c_option_type(name // c_null_char, c_kind, c_writable)
    if (status /= CATMOOD_OK) return
    if (present(kind)) kind = c_kind
    if (present(writable)) writable = c_writable /= 0
  end function

  !> states(:, i) gets the density, velocity and pressure on the ray (x - x0) / t = speeds(i).
  integer function catmood_exact_riemann(gamma, left, right, speeds, states) result(status)
    real(dp), intent(in) :: gamma, left(:), right(:), speeds(:)
    real(dp), intent(inout) :: states(:, :)
    status = check_shape('left', shape(left, i8), [3_i8])
    if (status == CATMOOD_OK) status = check_shape('right', shape(right, i8), [3_i8])
    if (status == CATMOOD_OK) status = check_shape('states', shape(states, i8), [3_i8, size(speeds, kind=i8)])
    if (status == CATMOOD_OK) status = c_exact_riemann(gamma, left, right, size(speeds, kind=i8), speeds, states)
  end function
