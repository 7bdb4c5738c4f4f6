! catmood for Fortran 2008: compile this file with your program, `use catmood`, and link with -lcatmood.
! docs/fortran.md is the guide, and catmood.h says what each call does.
!
! Only the last module, catmood, is for users. An install holds this file with all its parts written in.

include 'parts/c_api.inc'

include 'parts/arrays.inc'

include 'parts/callbacks.inc'

!> CAT-MOOD schemes for hyperbolic conservation laws.
!>
!> Every function of type integer returns a status. After any but CATMOOD_OK, catmood_last_error() names the
!> cause, and the outputs are as they were, which is why they are intent(inout). Axes count from 1.
module catmood
  use catmood_c_api
  use catmood_arrays
  use catmood_callbacks
  implicit none
  private

  public :: catmood_version, catmood_last_error, catmood_fail, catmood_option_type, catmood_exact_riemann
  public :: catmood_flux_fn, catmood_speeds_fn, catmood_admissible_fn, catmood_watch_fn, catmood_source_fn, &
    catmood_eos_fn, catmood_boundary_fn, catmood_monitor_fn, catmood_exchange_fn, catmood_reduce_fn
  public :: CATMOOD_OK, CATMOOD_ERROR_ARGUMENT, CATMOOD_ERROR_OPTION, CATMOOD_ERROR_STATE, CATMOOD_ERROR_NOT_READY, &
    CATMOOD_ERROR_TIME_STEP, CATMOOD_ERROR_BREAKDOWN, CATMOOD_ERROR_CALLBACK, CATMOOD_ERROR_CANCELLED, &
    CATMOOD_ERROR_MEMORY, CATMOOD_ERROR_BUSY, CATMOOD_ERROR_INTERNAL, CATMOOD_ERROR_FILE, &
    CATMOOD_CONSERVED, CATMOOD_PRIMITIVE, &
    CATMOOD_FLAG_CAD, CATMOOD_FLAG_PAD, CATMOOD_FLAG_NAD, CATMOOD_FLAG_ROUGH, CATMOOD_FLAG_SOLID, &
    CATMOOD_TYPE_REAL, CATMOOD_TYPE_INT, CATMOOD_TYPE_TEXT, CATMOOD_TYPE_REALS, &
    CATMOOD_START_CAT, CATMOOD_START_HOST, CATMOOD_START_CONTINUE

  !> A handle to a solver: an assignment copies the handle, not the solver.
  type, public :: catmood_solver
    private
    type(c_ptr) :: c = c_null_ptr
    type(host_data), pointer :: host => null()
  contains
    private
    procedure, public :: create, destroy, handle, option_name, get_text, get_centres, clear_field, step, advance
    procedure, public :: set_faces, get_faces, create_without_grid, block_stable_dt, block_fluxes, block_limit
    procedure, public :: set_flux, set_admissible, set_watch, set_eos, set_source, set_boundary, set_monitor, set_block
    procedure, public :: set_table, get_table, clear_table, block_select, block_place, block_pass, admissible, convert
    procedure, public :: save, load, restore, to_bytes, from_bytes, write_vtk, sample
    generic, public :: set => set_real, set_int32, set_int64, set_text, set_reals, set_formulas
    generic, public :: get => get_real, get_int32, get_int64, get_padded_text, get_reals
    generic, public :: set_state => set_state_1, set_state_2, set_state_3, set_state_4
    generic, public :: get_state => get_state_1, get_state_2, get_state_3, get_state_4
    generic, public :: set_field => set_field_1, set_field_2, set_field_3, set_field_4
    generic, public :: get_field => get_field_1, get_field_2, get_field_3, get_field_4
    generic, public :: get_flags => get_flags_1, get_flags_2, get_flags_3
    generic, public :: get_orders => get_orders_1, get_orders_2, get_orders_3
    generic, public :: fluxes => fluxes_1, fluxes_2
    generic, public :: limit => limit_1, limit_2
    generic, public :: pass => pass_1, pass_2
    generic, public :: detect => detect_1, detect_2
    generic, public :: stable_dt => stable_dt_1, stable_dt_2
    generic, public :: block_load => block_load_1, block_load_2, block_load_3, block_load_4
    generic, public :: block_set => block_set_1, block_set_2, block_set_3, block_set_4
    generic, public :: block_get => block_get_1, block_get_2, block_get_3, block_get_4
    procedure :: set_real, set_int32, set_int64, set_text, set_reals, set_formulas
    procedure :: get_real, get_int32, get_int64, get_padded_text, get_reals
    procedure :: set_state_1, set_state_2, set_state_3, set_state_4, get_state_1, get_state_2, get_state_3, get_state_4
    procedure :: set_field_1, set_field_2, set_field_3, set_field_4, get_field_1, get_field_2, get_field_3, get_field_4
    procedure :: get_flags_1, get_flags_2, get_flags_3, get_orders_1, get_orders_2, get_orders_3
    procedure :: fluxes_1, fluxes_2, limit_1, limit_2, pass_1, pass_2, detect_1, detect_2, stable_dt_1, stable_dt_2
    procedure :: block_load_1, block_load_2, block_load_3, block_load_4
    procedure :: block_set_1, block_set_2, block_set_3, block_set_4, block_get_1, block_get_2, block_get_3, block_get_4
  end type

  !> One row of a host's array, as the C API takes it.
  type :: row_view
    type(array_view) :: state
    integer(c_int) :: axis = 0
    integer(i8) :: cells = 0, ghosts = 0
  end type

contains

  include 'parts/library.inc'

  include 'parts/lifecycle.inc'

  include 'parts/options.inc'

  include 'parts/tables.inc'

  include 'parts/state.inc'

  include 'parts/fields.inc'

  include 'parts/stepping.inc'

  include 'parts/files.inc'

  include 'parts/rows.inc'

  include 'parts/blocks.inc'

  include 'parts/set_callbacks.inc'

end module catmood
