!> The C API as it stands in catmood.h.
module catmood_c_api
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: CATMOOD_OK = 0, CATMOOD_ERROR_ARGUMENT = 1, CATMOOD_ERROR_OPTION = 2, &
    CATMOOD_ERROR_STATE = 3, CATMOOD_ERROR_NOT_READY = 4, CATMOOD_ERROR_TIME_STEP = 5, &
    CATMOOD_ERROR_BREAKDOWN = 6, CATMOOD_ERROR_CALLBACK = 7, CATMOOD_ERROR_CANCELLED = 8, &
    CATMOOD_ERROR_MEMORY = 9, CATMOOD_ERROR_BUSY = 10, CATMOOD_ERROR_INTERNAL = 11, CATMOOD_ERROR_FILE = 12
  integer, parameter :: CATMOOD_CONSERVED = 0, CATMOOD_PRIMITIVE = 1
  integer, parameter :: CATMOOD_FLAG_CAD = 1, CATMOOD_FLAG_PAD = 2, CATMOOD_FLAG_NAD = 4, CATMOOD_FLAG_ROUGH = 8, &
    CATMOOD_FLAG_SOLID = 16
  integer, parameter :: CATMOOD_TYPE_REAL = 0, CATMOOD_TYPE_INT = 1, CATMOOD_TYPE_TEXT = 2, CATMOOD_TYPE_REALS = 3
  integer, parameter :: CATMOOD_START_CAT = 0, CATMOOD_START_HOST = 1, CATMOOD_START_CONTINUE = 2

  integer, parameter :: dp = c_double, i1 = c_int8_t, i4 = c_int32_t, i8 = c_int64_t

  abstract interface
    integer(c_int) function c_state_call(solver, variables, data, length, strides) bind(c)
      import
      type(c_ptr), value :: solver, data
      integer(c_int), value :: variables
      integer(i8), value :: length
      integer(i8), intent(in) :: strides(*)
    end function
    integer(c_int) function c_named_call(solver, name, data, length, strides) bind(c)
      import
      type(c_ptr), value :: solver, data
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: length
      integer(i8), intent(in) :: strides(*)
    end function
    integer(c_int) function c_block_call(solver, dt) bind(c)
      import
      type(c_ptr), value :: solver
      real(dp), value :: dt
    end function
    integer(c_int) function c_per_cell_call(solver, values, length) bind(c)
      import
      type(c_ptr), value :: solver
      integer(i4), intent(inout) :: values(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_flux_call(solver, axis, cells, ghosts, dx, dt, state, state_len, state_strides, &
                                        flux, flux_len, flux_strides, flags, orders) bind(c)
      import
      type(c_ptr), value :: solver, state, flux, flags, orders
      integer(c_int), value :: axis
      integer(i8), value :: cells, ghosts, state_len, flux_len
      real(dp), value :: dx, dt
      integer(i8), intent(in) :: state_strides(*), flux_strides(*)
    end function
    integer(c_int) function c_callback_setter(solver, callback, user_data) bind(c)
      import
      type(c_ptr), value :: solver, user_data
      type(c_funptr), value :: callback
    end function
  end interface

  ! gfortran 12 passes the arguments wrongly if one of these is called in more than one place.
  procedure(c_state_call), bind(c, name='catmood_set_state') :: c_set_state
  procedure(c_state_call), bind(c, name='catmood_get_state') :: c_get_state
  procedure(c_named_call), bind(c, name='catmood_block_set') :: c_block_set
  procedure(c_named_call), bind(c, name='catmood_block_get') :: c_block_get
  procedure(c_block_call), bind(c, name='catmood_block_fluxes') :: c_block_fluxes
  procedure(c_block_call), bind(c, name='catmood_block_limit') :: c_block_limit
  procedure(c_per_cell_call), bind(c, name='catmood_get_flags') :: c_get_flags
  procedure(c_per_cell_call), bind(c, name='catmood_get_orders') :: c_get_orders
  procedure(c_flux_call), bind(c, name='catmood_fluxes') :: c_fluxes
  procedure(c_flux_call), bind(c, name='catmood_limit') :: c_limit
  procedure(c_callback_setter), bind(c, name='catmood_set_admissible') :: c_set_admissible
  procedure(c_callback_setter), bind(c, name='catmood_set_eos') :: c_set_eos
  procedure(c_callback_setter), bind(c, name='catmood_set_source') :: c_set_source
  procedure(c_callback_setter), bind(c, name='catmood_set_boundary') :: c_set_boundary

  interface
    pure integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value, intent(in) :: text
    end function
    pure type(c_ptr) function c_version() bind(c, name='catmood_version')
      import
    end function
    pure type(c_ptr) function c_last_error() bind(c, name='catmood_last_error')
      import
    end function
    integer(c_int) function c_fail(status, message) bind(c, name='catmood_fail')
      import
      integer(c_int), value :: status
      character(kind=c_char), intent(in) :: message(*)
    end function
    integer(c_int) function c_create(equation, ndim, cells, lower, upper, solver) bind(c, name='catmood_create')
      import
      character(kind=c_char), intent(in) :: equation(*)
      integer(c_int), value :: ndim
      integer(i8), intent(in) :: cells(*)
      real(dp), intent(in) :: lower(*), upper(*)
      type(c_ptr), intent(inout) :: solver
    end function
    integer(c_int) function c_create_without_grid(equation, ndim, solver) bind(c, name='catmood_create_without_grid')
      import
      character(kind=c_char), intent(in) :: equation(*)
      integer(c_int), value :: ndim
      type(c_ptr), intent(inout) :: solver
    end function
    subroutine c_destroy(solver) bind(c, name='catmood_destroy')
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_set_real(solver, name, value) bind(c, name='catmood_set_real')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(dp), value :: value
    end function
    integer(c_int) function c_set_int(solver, name, value) bind(c, name='catmood_set_int')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: value
    end function
    integer(c_int) function c_set_text(solver, name, value) bind(c, name='catmood_set_text')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_set_reals(solver, name, list, length) bind(c, name='catmood_set_reals')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(dp), intent(in) :: list(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_get_real(solver, name, value) bind(c, name='catmood_get_real')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(dp), intent(inout) :: value
    end function
    integer(c_int) function c_get_int(solver, name, value) bind(c, name='catmood_get_int')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(inout) :: value
    end function
    integer(c_int) function c_get_text(solver, name, value, length) bind(c, name='catmood_get_text')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      character(kind=c_char), intent(out) :: value(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_get_text_length(solver, name, length) bind(c, name='catmood_get_text_length')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(out) :: length
    end function
    integer(c_int) function c_set_table(solver, name, x, y, length) bind(c, name='catmood_set_table')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(dp), intent(in) :: x(*), y(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_get_table(solver, name, x, y, length, found) bind(c, name='catmood_get_table')
      import
      type(c_ptr), value :: solver, x, y
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: length
      integer(i8), intent(out) :: found
    end function
    integer(c_int) function c_get_reals(solver, name, list, length, found) bind(c, name='catmood_get_reals')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(dp), intent(out) :: list(*)
      integer(i8), value :: length
      integer(i8), intent(out) :: found
    end function
    integer(c_int) function c_option_name(solver, index, name) bind(c, name='catmood_option_name')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: index
      type(c_ptr), intent(out) :: name
    end function
    integer(c_int) function c_option_type(name, kind, writable) bind(c, name='catmood_option_type')
      import
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), intent(out) :: kind, writable
    end function
    integer(c_int) function c_set_field(solver, name, data, length, strides) bind(c, name='catmood_set_field')
      import
      type(c_ptr), value :: solver, data
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: length
      integer(i8), intent(in) :: strides(*)
    end function
    integer(c_int) function c_get_field(solver, name, data, length, strides) bind(c, name='catmood_get_field')
      import
      type(c_ptr), value :: solver, data
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), value :: length
      integer(i8), intent(in) :: strides(*)
    end function
    integer(c_int) function c_get_centres(solver, axis, centres, length) bind(c, name='catmood_get_centres')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: axis
      real(dp), intent(inout) :: centres(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_set_faces(solver, axis, faces, length) bind(c, name='catmood_set_faces')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: axis
      real(dp), intent(in) :: faces(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_get_faces(solver, axis, faces, length) bind(c, name='catmood_get_faces')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: axis
      real(dp), intent(inout) :: faces(*)
      integer(i8), value :: length
    end function
    integer(c_int) function c_step(solver, dt_max, dt_taken) bind(c, name='catmood_step')
      import
      type(c_ptr), value :: solver
      real(dp), value :: dt_max
      real(dp), intent(out) :: dt_taken
    end function
    integer(c_int) function c_advance(solver, t_end) bind(c, name='catmood_advance')
      import
      type(c_ptr), value :: solver
      real(dp), value :: t_end
    end function
    integer(c_int) function c_pass(solver, start, axis, cells, ghosts, dx, dt, state, state_len, state_strides, flux, &
                                   flux_len, flux_strides, levels, flags, orders, demotions) bind(c, name='catmood_pass')
      import
      type(c_ptr), value :: solver, state, flux, flags, orders
      integer(c_int), value :: start, axis
      integer(i8), value :: cells, ghosts, state_len, flux_len
      real(dp), value :: dx, dt
      integer(i8), intent(in) :: state_strides(*), flux_strides(*)
      integer(i4), intent(inout) :: levels(*)
      integer(i8), intent(out) :: demotions
    end function
    integer(c_int) function c_detect(solver, axis, cells, ghosts, state, state_len, state_strides, &
                                     candidate, candidate_len, candidate_strides, flags) bind(c, name='catmood_detect')
      import
      type(c_ptr), value :: solver, state, candidate
      integer(c_int), value :: axis
      integer(i8), value :: cells, ghosts, state_len, candidate_len
      integer(i8), intent(in) :: state_strides(*), candidate_strides(*)
      integer(i4), intent(inout) :: flags(*)
    end function
    integer(c_int) function c_stable_dt(solver, axis, cells, ghosts, dx, state, state_len, state_strides, dt) &
      bind(c, name='catmood_stable_dt')
      import
      type(c_ptr), value :: solver, state
      integer(c_int), value :: axis
      integer(i8), value :: cells, ghosts, state_len
      real(dp), value :: dx
      integer(i8), intent(in) :: state_strides(*)
      real(dp), intent(inout) :: dt
    end function
    integer(c_int) function c_block_load(solver, cells, ghosts, dx, state, length, strides) &
        bind(c, name='catmood_block_load')
      import
      type(c_ptr), value :: solver, state
      integer(i8), intent(in) :: cells(*), strides(*)
      integer(i8), value :: ghosts, length
      real(dp), intent(in) :: dx(*)
    end function
    integer(c_int) function c_block_stable_dt(solver, dt) bind(c, name='catmood_block_stable_dt')
      import
      type(c_ptr), value :: solver
      real(dp), intent(inout) :: dt
    end function
    integer(c_int) function c_block_select(solver, number) bind(c, name='catmood_block_select')
      import
      type(c_ptr), value :: solver
      integer(i8), value :: number
    end function
    integer(c_int) function c_block_place(solver, time, lower, global_cells, offset) bind(c, name='catmood_block_place')
      import
      type(c_ptr), value :: solver, global_cells, offset
      real(dp), value :: time
      real(dp), intent(in) :: lower(*)
    end function
    integer(c_int) function c_block_pass(solver, start, dt, demotions) bind(c, name='catmood_block_pass')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: start
      real(dp), value :: dt
      integer(i8), intent(out) :: demotions
    end function
    integer(c_int) function c_admissible(solver, n, u, verdicts) bind(c, name='catmood_admissible')
      import
      type(c_ptr), value :: solver
      integer(i8), value :: n
      real(dp), intent(in) :: u(*)
      integer(i4), intent(out) :: verdicts(*)
    end function
    integer(c_int) function c_convert(solver, variables, n, u, converted) bind(c, name='catmood_convert')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: variables
      integer(i8), value :: n
      real(dp), intent(in) :: u(*)
      real(dp), intent(inout) :: converted(*)
    end function
    integer(c_int) function c_block_shape(solver, name, extents) bind(c, name='catmood_block_shape')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(inout) :: extents(*)
    end function
    integer(c_int) function c_set_flux(solver, flux, speeds, user_data) bind(c, name='catmood_set_flux')
      import
      type(c_ptr), value :: solver, user_data
      type(c_funptr), value :: flux, speeds
    end function
    integer(c_int) function c_set_watch(solver, count, watch, user_data) bind(c, name='catmood_set_watch')
      import
      type(c_ptr), value :: solver, user_data
      integer(c_int), value :: count
      type(c_funptr), value :: watch
    end function
    integer(c_int) function c_set_block(solver, global_cells, offset, exchange, reduce, user_data) &
      bind(c, name='catmood_set_block')
      import
      type(c_ptr), value :: solver, user_data
      integer(i8), intent(in) :: global_cells(*), offset(*)
      type(c_funptr), value :: exchange, reduce
    end function
    integer(c_int) function c_set_monitor(solver, callback, user_data) bind(c, name='catmood_set_monitor')
      import
      type(c_ptr), value :: solver, user_data
      type(c_funptr), value :: callback
    end function
    integer(c_int) function c_field_rows(solver, name, rows) bind(c, name='catmood_field_rows')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      integer(i8), intent(out) :: rows
    end function
    integer(c_int) function c_sample(solver, variables, n, x, values) bind(c, name='catmood_sample')
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: variables
      integer(i8), value :: n
      real(dp), intent(in) :: x(*)
      real(dp), intent(inout) :: values(*)
    end function
    integer(c_int) function c_save(solver, path) bind(c, name='catmood_save')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_write_vtk(solver, path) bind(c, name='catmood_write_vtk')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_load(path, solver) bind(c, name='catmood_load')
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: solver
    end function
    integer(c_int) function c_restore(solver, path) bind(c, name='catmood_restore')
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function c_to_bytes(solver, bytes, length, found) bind(c, name='catmood_to_bytes')
      import
      type(c_ptr), value :: solver, bytes
      integer(i8), value :: length
      integer(i8), intent(out) :: found
    end function
    integer(c_int) function c_from_bytes(bytes, length, solver) bind(c, name='catmood_from_bytes')
      import
      integer(i1), intent(in) :: bytes(*)
      integer(i8), value :: length
      type(c_ptr), intent(inout) :: solver
    end function
    integer(c_int) function c_exact_riemann(gamma, left, right, n, speeds, states) bind(c, name='catmood_exact_riemann')
      import
      real(dp), value :: gamma
      real(dp), intent(in) :: left(*), right(*), speeds(*)
      integer(i8), value :: n
      real(dp), intent(inout) :: states(*)
    end function
  end interface

contains

  !> Makes `message` this thread's last error, and returns `status`.
  integer function catmood_fail(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    catmood_fail = c_fail(int(status, c_int), trim(message) // c_null_char)
  end function

  ! Results get their length from an expression, since gfortran keeps a deferred one where threads share it.
  function from_c_string(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(c_strlen(pointer)) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [len(text)])
    text = transfer(letters, text)
  end function

end module catmood_c_api
