/* catmood: CAT-MOOD schemes for hyperbolic conservation laws.
 *
 * A pointer may be NULL only where that is said, and must otherwise be valid for its stated length.
 * Outputs must not overlap each other or the inputs. No array is kept after a call returns.
 * docs/contract.md has the rules on errors, threads and ownership.
 *
 * This file is generated from src/ffi: `make header` renews it. */

#ifndef CATMOOD_H
#define CATMOOD_H

#include <stdint.h>

#define CATMOOD_VERSION "0.1.0"
#define CATMOOD_VERSION_MAJOR 0
#define CATMOOD_VERSION_MINOR 1
#define CATMOOD_VERSION_PATCH 0

/**
 * What every function that returns `int` returns. After any but CATMOOD_OK, catmood_last_error names the
 * cause, outputs are unwritten, and the solver is as its last whole step left it.
 */
typedef enum catmood_status {
  /**
   * Success.
   */
  CATMOOD_OK = 0,
  /**
   * A NULL pointer, a short buffer, or a value out of range.
   */
  CATMOOD_ERROR_ARGUMENT = 1,
  /**
   * An option is unknown, has a bad value, or contradicts another.
   */
  CATMOOD_ERROR_OPTION = 2,
  /**
   * A given state is not finite or not physically admissible.
   */
  CATMOOD_ERROR_STATE = 3,
  /**
   * The solver still lacks its state or a callback.
   */
  CATMOOD_ERROR_NOT_READY = 4,
  /**
   * The given time step is too long; a shorter one may succeed.
   */
  CATMOOD_ERROR_TIME_STEP = 5,
  /**
   * No admissible step was found, or the time step has collapsed.
   */
  CATMOOD_ERROR_BREAKDOWN = 6,
  /**
   * A callback failed, or returned values that cannot be used.
   */
  CATMOOD_ERROR_CALLBACK = 7,
  /**
   * The monitor asked to stop.
   */
  CATMOOD_ERROR_CANCELLED = 8,
  /**
   * Memory or threads could not be had.
   */
  CATMOOD_ERROR_MEMORY = 9,
  /**
   * The solver is in the middle of another call.
   */
  CATMOOD_ERROR_BUSY = 10,
  /**
   * A defect in this library.
   */
  CATMOOD_ERROR_INTERNAL = 11,
  /**
   * A file cannot be read or written, or is not what it should be.
   */
  CATMOOD_ERROR_FILE = 12,
} catmood_status;

/**
 * The variables that an array holds.
 */
typedef enum catmood_variables {
  /**
   * Euler: density, momenta, energy, partial densities. Shallow water: depth, discharges.
   */
  CATMOOD_CONSERVED = 0,
  /**
   * Euler: density, velocities, pressure, mass fractions. Shallow water: depth, velocities.
   */
  CATMOOD_PRIMITIVE = 1,
} catmood_variables;

/**
 * The bits of a cell's flags: the detectors that fired in it.
 */
typedef enum catmood_flag {
  /**
   * The candidate was not finite.
   */
  CATMOOD_FLAG_CAD = 1,
  /**
   * The candidate was not physically admissible, or broke a bound.
   */
  CATMOOD_FLAG_PAD = 2,
  /**
   * The candidate made a new extremum.
   */
  CATMOOD_FLAG_NAD = 4,
  /**
   * The old state held a rough wave.
   */
  CATMOOD_FLAG_ROUGH = 8,
  /**
   * Its centre lies in a body, so it has no state.
   */
  CATMOOD_FLAG_SOLID = 16,
} catmood_flag;

/**
 * The type of an option's value.
 */
typedef enum catmood_type {
  /**
   * A number.
   */
  CATMOOD_TYPE_REAL = 0,
  /**
   * A whole number.
   */
  CATMOOD_TYPE_INT = 1,
  /**
   * A word.
   */
  CATMOOD_TYPE_TEXT = 2,
  /**
   * A list of numbers.
   */
  CATMOOD_TYPE_REALS = 3,
} catmood_type;

/**
 * What catmood_pass starts from.
 */
typedef enum catmood_start {
  /**
   * A first pass, as of catmood_fluxes.
   */
  CATMOOD_START_CAT = 0,
  /**
   * A first pass, as of catmood_limit.
   */
  CATMOOD_START_HOST = 1,
  /**
   * The fluxes, levels and flags that the pass before left.
   */
  CATMOOD_START_CONTINUE = 2,
} catmood_start;

/**
 * A solver: an equation on a grid, with its options, state and time.
 */
typedef struct catmood_solver catmood_solver;

/**
 * The flux of a custom equation along an axis (0 for x).
 *
 * This and the other callbacks take a batch of n points with each component contiguous: component c of
 * point i is u[c * n + i]. The pointers hold only during the call. A callback returns 0, or anything else
 * to end the running call with CATMOOD_ERROR_CALLBACK; it must not throw or longjmp. It runs with
 * floating-point traps off, and may not call its own solver.
 *
 * The flux may see predicted states that are inadmissible or not finite. It must not fail on them; any
 * result will do, NaN included.
 */
typedef int (*catmood_flux_fn)(int axis, int64_t n, const double *u, double *flux, void *user_data);

/**
 * Bounds on the speed of every wave between the states left and right, those hidden inside a non-convex
 * flux included. It never sees an inadmissible state.
 */
typedef int (*catmood_speeds_fn)(int axis,
                                 int64_t n,
                                 const double *left,
                                 const double *right,
                                 double *slowest,
                                 double *fastest,
                                 void *user_data);

/**
 * Finds every admissible[i] at 1, and sets it to 0 for an inadmissible state. It may see any values.
 */
typedef int (*catmood_admissible_fn)(int64_t n, const double *u, int32_t *admissible, void *user_data);

/**
 * The quantities that the detectors watch, as watched[q * n + i]. Like the flux, it may see any state.
 */
typedef int (*catmood_watch_fn)(int64_t n, const double *u, double *watched, void *user_data);

/**
 * The pressure and the speed of sound, from the density, the internal energy of a unit of mass, and the mass fraction
 * of each passive scalar s, as fractions[s * n + i]. All of those are finite and the density is positive, but they may be far
 * from any state of the flow. Where it has no answer it gives NaN and returns 0; that state is then inadmissible.
 */
typedef int (*catmood_eos_fn)(int64_t n,
                              const double *density,
                              const double *energy,
                              const double *fractions,
                              double *pressure,
                              double *sound,
                              void *user_data);

/**
 * The source s in u_t + div f(u) = s, at the positions x[axis * n + i] and the times t[i]. Like the flux, it
 * may see any state. Positions reach into the ghost cells, and times lie within the step.
 */
typedef int (*catmood_source_fn)(int64_t n,
                                 const double *x,
                                 const double *t,
                                 const double *u,
                                 double *source,
                                 void *user_data);

/**
 * Fills n ghost cells, centred at x[axis * n + i], on the lower (upper = 0) or upper (1) side of an axis.
 * u comes holding the conserved states of their mirror images inside the domain.
 */
typedef int (*catmood_boundary_fn)(int axis,
                                   int upper,
                                   double time,
                                   int64_t n,
                                   const double *x,
                                   double *u,
                                   void *user_data);

/**
 * Told of each step of catmood_advance. Anything but 0 stops the run there, with CATMOOD_ERROR_CANCELLED.
 * It may make any call that takes its solver as const, and so read it, sample it and save it.
 */
typedef int (*catmood_monitor_fn)(double time, double dt, int64_t steps, void *user_data);

/**
 * Exchanges halos along an axis with the lower neighbour, if lower is 1, and the upper one, if upper is 1.
 * send and receive hold 2 * n doubles each: n for the lower neighbour, and then n for the upper one.
 */
typedef int (*catmood_exchange_fn)(int axis,
                                   int lower,
                                   int upper,
                                   int64_t n,
                                   const double *send,
                                   double *receive,
                                   void *user_data);

/**
 * Replaces each of n values with its largest over all blocks.
 */
typedef int (*catmood_reduce_fn)(int64_t n, double *values, void *user_data);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The version of the library that is loaded, such as "1.2.3". CATMOOD_VERSION is that of the header.
 */
const char *catmood_version(void);

/**
 * The message of this thread's last failed call, in UTF-8; "" if none has failed. The library owns it, and
 * overwrites it at the thread's next failure. Cells in messages count from 0.
 */
const char *catmood_last_error(void);

/**
 * Makes message this thread's last error, and returns status, which may be any catmood_status but
 * CATMOOD_OK. It lets a binding or a wrapper report its own refusals as the library does.
 */
int catmood_fail(int status, const char *message);

/**
 * Makes a solver with default options. The caller owns it, and frees it with catmood_destroy.
 *
 * equation: a name from docs/physics.md, such as "euler", or "custom".
 * cells, lower, upper: for each of the ndim axes (1 to 3), its cells and its two bounds.
 */
int catmood_create(const char *equation,
                   int ndim,
                   const int64_t *cells,
                   const double *lower,
                   const double *upper,
                   struct catmood_solver **solver);

/**
 * The same with no grid of its own, for a host's rows, or its blocks of ndim dimensions.
 */
int catmood_create_without_grid(const char *equation, int ndim, struct catmood_solver **solver);

/**
 * Frees a solver and ends its threads. NULL is allowed. From one of the solver's own callbacks, it takes
 * effect when the running call returns.
 */
void catmood_destroy(struct catmood_solver *solver);

/**
 * Sets an option to a number. docs/options.md lists them; names take any letter case and blank padding.
 */
int catmood_set_real(struct catmood_solver *solver, const char *name, double value);

/**
 * Sets an option to a whole number.
 */
int catmood_set_int(struct catmood_solver *solver, const char *name, int64_t value);

/**
 * Sets any option from text, such as "periodic", "1.4d0", "5 800 0.4127" or "0.5 * sin(t)".
 */
int catmood_set_text(struct catmood_solver *solver, const char *name, const char *value);

/**
 * Sets an option to a list of len numbers.
 */
int catmood_set_reals(struct catmood_solver *solver, const char *name, const double *list, int64_t len);

/**
 * Reads the value in force of an option that is a number.
 */
int catmood_get_real(const struct catmood_solver *solver, const char *name, double *value);

/**
 * Reads the value in force of an option that is a whole number.
 */
int catmood_get_int(const struct catmood_solver *solver, const char *name, int64_t *value);

/**
 * Writes any option as text that sets it to the same bits again, with its NUL, into len bytes.
 * It is one line. 2048 bytes are enough for all but formulas; catmood_get_text_length says how many those need.
 */
int catmood_get_text(const struct catmood_solver *solver,
                     const char *name,
                     char *value,
                     int64_t len);

/**
 * Gives the bytes that catmood_get_text needs for an option, with the NUL.
 */
int catmood_get_text_length(const struct catmood_solver *solver, const char *name, int64_t *len);

/**
 * Gives formulas a function of one variable, which they call by its name. It is linear between its len points,
 * whose x rise, and constant beyond them. The points are copied. With len 0, this takes the table away.
 */
int catmood_set_table(struct catmood_solver *solver,
                      const char *name,
                      const double *x,
                      const double *y,
                      int64_t len);

/**
 * Reads a table into two buffers of len doubles. found, which may be NULL, gets the count of its points. If x and
 * y are both NULL, only that is written. The option "tables" has the names.
 */
int catmood_get_table(const struct catmood_solver *solver,
                      const char *name,
                      double *x,
                      double *y,
                      int64_t len,
                      int64_t *found);

/**
 * Reads an option that is a list into a buffer of len doubles; 64 are always enough. found, which may be
 * NULL, gets the length of the list. An option that holds formulas is refused: read it as text.
 */
int catmood_get_reals(const struct catmood_solver *solver,
                      const char *name,
                      double *list,
                      int64_t len,
                      int64_t *found);

/**
 * Gives the name of a solver's option number index, counted from 0, or NULL past the last. The name is
 * static. A NULL solver stands for the options of all equations.
 */
int catmood_option_name(const struct catmood_solver *solver, int index, const char **name);

/**
 * Gives an option's catmood_type, and 1 or 0 for whether it can be set. Either output may be NULL.
 */
int catmood_option_type(const char *name, int *kind, int *writable);

/**
 * Copies in the state: point values at the cell centres, or averages if the option "unknowns" says so. It leaves the time alone.
 *
 * variables: a catmood_variables. Set gamma before giving primitive ones.
 * len: the doubles in data.
 * strides: 1 + ndim steps, in doubles, for component, x, y and z; NULL is packed, component fastest, then x.
 */
int catmood_set_state(struct catmood_solver *solver,
                      int variables,
                      const double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Copies out the state. The arguments are those of catmood_set_state; the strides must not overlap.
 */
int catmood_get_state(const struct catmood_solver *solver,
                      int variables,
                      double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Writes the state at n points: of the sixth order where it is smooth, with no overshoot at a jump, and NaN in a
 * body. The blocks of a grid call this together with the same points, and each gets all the values.
 *
 * x: the grid's own coordinates, as x[axis * n + i].
 * values: room for n of each component, as values[c * n + i].
 */
int catmood_sample(const struct catmood_solver *solver,
                   int variables,
                   int64_t n,
                   const double *x,
                   double *values);

/**
 * Gives the number of values that a field has in each cell.
 */
int catmood_field_rows(const struct catmood_solver *solver, const char *name, int64_t *rows);

/**
 * Copies in a field: values at the cell centres, laid out like a state. "equilibrium" has a row for each
 * component, "coefficients" as many as that option says, and the others one. NULL data of len 0 takes it away.
 */
int catmood_set_field(struct catmood_solver *solver,
                      const char *name,
                      const double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Copies out a field as it was set. One that is not set gives CATMOOD_ERROR_NOT_READY. "volume" is always
 * there, and holds the weights under which sums over the cells are conserved.
 */
int catmood_get_field(const struct catmood_solver *solver,
                      const char *name,
                      double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Writes the coordinates of the cell centres along an axis (0 for x) into a buffer of len doubles.
 */
int catmood_get_centres(const struct catmood_solver *solver, int axis, double *centres, int64_t len);

/**
 * Stretches an axis (0 for x). The centres move, so set the state and the fields after it.
 *
 * faces: the rising coordinates of the len faces, one more than the cells. The outer two become the bounds.
 * A block passes those of the whole grid, after catmood_set_block.
 */
int catmood_set_faces(struct catmood_solver *solver, int axis, const double *faces, int64_t len);

/**
 * Writes the coordinates of the whole grid's faces along an axis into a buffer of len doubles. The option
 * "global_cells" says how many cells lie between them.
 */
int catmood_get_faces(const struct catmood_solver *solver, int axis, double *faces, int64_t len);

/**
 * Takes one step, as long as the options allow and at most dt_max, which may be infinite. dt_taken, which
 * may be NULL, gets its length.
 */
int catmood_step(struct catmood_solver *solver, double dt_max, double *dt_taken);

/**
 * Steps until the time is exactly t_end. If a step fails, those before it stand.
 */
int catmood_advance(struct catmood_solver *solver, double t_end);

/**
 * Writes the catmood_flag bits of the detectors that fired in each cell during the last step, x fastest,
 * into a buffer of len values.
 */
int catmood_get_flags(const struct catmood_solver *solver, int32_t *flags, int64_t len);

/**
 * Writes the order of the rung that each cell ended the last step on, x fastest, into a buffer of len values.
 */
int catmood_get_orders(const struct catmood_solver *solver, int32_t *orders, int64_t len);

/**
 * Writes the limited CAT-MOOD fluxes of a step of dt on one row of the host's array. The host's update is
 * then u[i] -= dt / dx * (flux[i + 1] - flux[i]). This and the next four functions use the solver's equation
 * and options, leave its state alone, apply no source, and allocate only when a row is the longest yet.
 *
 * axis: the direction of the row, 0 to 2. It says which velocity is normal to the faces. If its boundary
 * option is "periodic", the two end faces get the same flux.
 * cells, ghosts: the row's own cells, and the ghost cells at each end: at least the option "ghosts".
 * state: conserved variables, from the first ghost cell on. state_len: the doubles from there on.
 * state_strides: the steps, in doubles, for component and cell; NULL is packed, component fastest.
 * flux, flux_len, flux_strides: the same for the cells + 1 faces, from the lower face of the first own cell.
 * flags, orders: cells values each, or NULL.
 *
 * CATMOOD_ERROR_TIME_STEP means that dt is unstable, or too long for even the last rung.
 */
int catmood_fluxes(struct catmood_solver *solver,
                   int axis,
                   int64_t cells,
                   int64_t ghosts,
                   double dx,
                   double dt,
                   const double *state,
                   int64_t state_len,
                   const int64_t *state_strides,
                   double *flux,
                   int64_t flux_len,
                   const int64_t *flux_strides,
                   int32_t *flags,
                   int32_t *orders);

/**
 * Limits the host's own fluxes, in place of a slope limiter. flux comes holding them, NaN and all; those at
 * the faces of cells that a forward Euler step of dt would leave troubled are replaced. The arguments are
 * those of catmood_fluxes. In orders, the host's flux counts as the option "order".
 */
int catmood_limit(struct catmood_solver *solver,
                  int axis,
                  int64_t cells,
                  int64_t ghosts,
                  double dx,
                  double dt,
                  const double *state,
                  int64_t state_len,
                  const int64_t *state_strides,
                  double *flux,
                  int64_t flux_len,
                  const int64_t *flux_strides,
                  int32_t *flags,
                  int32_t *orders);

/**
 * Runs one pass of catmood_fluxes or catmood_limit, for a host with several blocks. After a pass over every
 * block, copy each block's edge levels into its neighbours' ghost levels; while any block made a demotion,
 * pass again with CATMOOD_START_CONTINUE. The result has the same bits as on one block.
 *
 * start: a catmood_start.
 * levels: cells + 2 values, for one ghost cell, the own cells, and one ghost cell. A first pass fills them.
 * demotions: gets the number of cells that this pass demoted.
 */
int catmood_pass(struct catmood_solver *solver,
                 int start,
                 int axis,
                 int64_t cells,
                 int64_t ghosts,
                 double dx,
                 double dt,
                 const double *state,
                 int64_t state_len,
                 const int64_t *state_strides,
                 double *flux,
                 int64_t flux_len,
                 const int64_t *flux_strides,
                 int32_t *levels,
                 int32_t *flags,
                 int32_t *orders,
                 int64_t *demotions);

/**
 * Runs the detectors once on the host's candidate for the new state, and writes cells flags. candidate is
 * described like state, from its first ghost cell on; its ghost cells are not read.
 */
int catmood_detect(struct catmood_solver *solver,
                   int axis,
                   int64_t cells,
                   int64_t ghosts,
                   const double *state,
                   int64_t state_len,
                   const int64_t *state_strides,
                   const double *candidate,
                   int64_t candidate_len,
                   const int64_t *candidate_strides,
                   int32_t *flags);

/**
 * Gives the time step that the option "cfl" allows on a row and its ghost cells; infinite if no wave moves.
 */
int catmood_stable_dt(struct catmood_solver *solver,
                      int axis,
                      int64_t cells,
                      int64_t ghosts,
                      double dx,
                      const double *state,
                      int64_t state_len,
                      const int64_t *state_strides,
                      double *dt);

/**
 * Copies in the state of a block of the host's grid, and forgets the arrays of the last block. Then give it any others
 * with catmood_block_set, call catmood_block_fluxes or catmood_block_limit, and fetch the results with catmood_block_get.
 * These use the solver's equation, options and threads, and leave its state alone. To set an option unloads every block.
 * They allocate only when a block is the largest yet, or has other fields than the last two, or has a place.
 *
 * cells, dx: for each axis, the block's own cells, and their width.
 * ghosts: the ghost cells at each end of each axis. Fluxes need the option "block_ghosts", with the corners filled
 * unless the option "whole_grid" is on. Limiting needs the option "ghosts", and reads no corner.
 * state: conserved variables, from the first ghost cell on. len: the doubles from there on.
 * strides: 1 + ndim steps, in doubles, for component, x, y and z; NULL is packed, component fastest, then x.
 */
int catmood_block_load(struct catmood_solver *solver,
                       const int64_t *cells,
                       int64_t ghosts,
                       const double *dx,
                       const double *state,
                       int64_t len,
                       const int64_t *strides);

/**
 * Has the other calls on blocks act on the one of this number, from 0 on. A solver starts with block 0. Each block keeps all
 * that it holds while others are selected, as catmood_block_pass needs, and keeps its memory when it is loaded anew.
 */
int catmood_block_select(struct catmood_solver *solver,
                         int64_t number);

/**
 * Tells the loaded block where it lies, and the time of its state, for the formulas and callbacks that read those.
 *
 * lower, global_cells: the lower corner and the cells of a whole grid, whose cells are like the block's.
 * offset: the index in that grid of the block's first own cell. Each holds a value for each axis.
 * The "boundary" options then describe the sides of the whole grid. The library fills the ghost cells beyond those that the block
 * touches, as a solver does its own, and the host gives all others. A block that does not touch a side must keep "block_ghosts"
 * cells from it, unless it is periodic.
 *
 * If global_cells and offset are NULL, lower is the corner of the block's own cells, and its sides are as with no place.
 */
int catmood_block_place(struct catmood_solver *solver,
                        double time,
                        const double *lower,
                        const int64_t *global_cells,
                        const int64_t *offset);

/**
 * Copies in one more array of the block. data, len and strides are as for its state. A name that ends in _x has its like
 * for y and z. These are laid out like the state, ghost cells included:
 *
 * "rates": the host's own source, for each component.
 * "bed", "manning", "potential", "coefficients", "equilibrium": fields. "equilibrium_rates": the rates of that one.
 * "volume", "area_x": that of each cell, and of the face below it. "width_x": its length along x, if that is not dx.
 *
 * These are for catmood_block_limit. They lie on the faces of the block's own cells, which are one more along their axis:
 *
 * "flux_x": the host's fluxes, NaN and all. "pressure_x": with areas, any pressure that it keeps out of them.
 * "fallback_x", "fallback_pressure_x": the same from a low-order scheme, to stand in for the last rung.
 */
int catmood_block_set(struct catmood_solver *solver,
                      const char *name,
                      const double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Gives the time step that the option "cfl" allows on the block and its ghost cells; infinite if no wave moves.
 */
int catmood_block_stable_dt(struct catmood_solver *solver,
                            double *dt);

/**
 * Works out the limited CAT-MOOD fluxes of a step of dt on all the faces of the block. The host's update is then
 * u += gain + dt * rates - the sum over the axes of dt / dx * (flux above - flux below).
 *
 * CATMOOD_ERROR_TIME_STEP means that dt is unstable, or too long for even the last rung. The block stays loaded.
 */
int catmood_block_fluxes(struct catmood_solver *solver,
                         double dt);

/**
 * One pass of catmood_block_fluxes, for blocks that must agree on the faces between them.
 *
 * start: CATMOOD_START_CAT for the first pass, and then CATMOOD_START_CONTINUE with the same dt.
 * demotions: gets the number of cells that this pass demoted.
 *
 * The array "levels" holds the level of each cell, with one layer of ghost cells. After a pass over all blocks, get it from each,
 * copy the levels at each block's edge into its neighbours' ghost cells, and set it again. Continue on all blocks while any has
 * demoted a cell, and only then get the results. They have the bits of one large block.
 */
int catmood_block_pass(struct catmood_solver *solver,
                       int start,
                       double dt,
                       int64_t *demotions);

/**
 * Limits the fluxes that the block has been given: those at the faces of cells that such an update would leave troubled.
 * It refuses a Courant number above 1.7 along any axis, or above 1 if the option "host_flux" is "step".
 */
int catmood_block_limit(struct catmood_solver *solver,
                        double dt);

/**
 * Copies out a result of either. The arguments are those of catmood_block_set; the strides must not overlap.
 *
 * "flux_x": on the faces. With areas, it is through a unit of area, and leaves out the pressure, which is "pressure_x".
 * "gain": what gravity, a bed, friction, a source of the solver's and an equilibrium add to each of the block's own cells in the step.
 * "half_step": the state of those cells after half of it.
 * "flags", "orders": the detectors that fired in them, and the order of their rung. The host's flux counts as the
 * option "order", and a blend as 1.
 * "severity": 0 in a cell with no flag. In the others, the largest second difference of a watched variable over its size, up to 1.
 */
int catmood_block_get(struct catmood_solver *solver,
                      const char *name,
                      double *data,
                      int64_t len,
                      const int64_t *strides);

/**
 * Gives the rows of any of those arrays, and its length along each axis: 1 + ndim values.
 */
int catmood_block_shape(struct catmood_solver *solver, const char *name, int64_t *shape);

/**
 * Says whether each of n conserved states is admissible, with 1 or 0 in verdicts. A host that interpolates needs this.
 *
 * u: laid out as in a callback, so u[c * n + i] is component c of state i. Any coefficients follow the components.
 */
int catmood_admissible(struct catmood_solver *solver,
                       int64_t n,
                       const double *u,
                       int32_t *verdicts);

/**
 * Turns n such states from primitive variables to conserved ones, or back. It does not check them.
 *
 * variables: the kind that is wanted, CATMOOD_CONSERVED or CATMOOD_PRIMITIVE. converted: gets n values for each component.
 */
int catmood_convert(struct catmood_solver *solver,
                    int variables,
                    int64_t n,
                    const double *u,
                    double *converted);

/**
 * Gives a "custom" equation its flux and its wave speeds; neither may be NULL. Here and below, user_data is
 * the caller's, and must stay valid while the callback is set.
 */
int catmood_set_flux(struct catmood_solver *solver,
                     catmood_flux_fn flux,
                     catmood_speeds_fn speeds,
                     void *user_data);

/**
 * Says which states of a "custom" equation are admissible. NULL admits every finite state.
 */
int catmood_set_admissible(struct catmood_solver *solver, catmood_admissible_fn admissible, void *user_data);

/**
 * Gives the count quantities (1 to 64) that the detectors watch in a "custom" equation. NULL watches its
 * components.
 */
int catmood_set_watch(struct catmood_solver *solver, int count, catmood_watch_fn watch, void *user_data);

/**
 * Gives "euler" any equation of state, and sets the option "eos" to "callback". NULL takes it away, and gives
 * that option its default. The calls that set or get a state, or set an equilibrium, run it too.
 */
int catmood_set_eos(struct catmood_solver *solver, catmood_eos_fn eos, void *user_data);

/**
 * Adds a source to any equation. NULL takes it away.
 */
int catmood_set_source(struct catmood_solver *solver, catmood_source_fn source, void *user_data);

/**
 * Gives the function that fills the sides whose boundary option is "callback". NULL takes it away.
 */
int catmood_set_boundary(struct catmood_solver *solver, catmood_boundary_fn boundary, void *user_data);

/**
 * Gives the function that catmood_advance calls after every step. NULL takes it away.
 */
int catmood_set_monitor(struct catmood_solver *solver, catmood_monitor_fn monitor, void *user_data);

/**
 * Makes the solver one block of a larger grid; catmood_mpi.h does this for MPI. Create the solver with the
 * cells of its own block, and with the bounds of the whole grid. From then on every block must call
 * catmood_step and catmood_advance together, and an error in one comes back from all.
 *
 * global_cells, offset: for each axis, the cells of the whole grid, and the index of this block's first.
 * exchange, reduce: neither may be NULL. They run on the caller's thread.
 */
int catmood_set_block(struct catmood_solver *solver,
                      const int64_t *global_cells,
                      const int64_t *offset,
                      catmood_exchange_fn exchange,
                      catmood_reduce_fn reduce,
                      void *user_data);

/**
 * The exact solution of a Riemann problem for the Euler equations, vacuum included.
 *
 * left, right: density, velocity and pressure; a vacuum has zero density and pressure.
 * speeds: n rays (x - x0) / t.
 * states: gets 3 * n doubles: the density, velocity and pressure on each ray in turn.
 */
int catmood_exact_riemann(double gamma,
                          const double *left,
                          const double *right,
                          int64_t n,
                          const double *speeds,
                          double *states);

/**
 * Writes a checkpoint: all that a step depends on, but for callbacks. NumPy opens it as an .npz. A file at path
 * is replaced only once the new one is whole. The blocks of a grid call this together, and write one file.
 */
int catmood_save(const struct catmood_solver *solver,
                 const char *path);

/**
 * Makes the solver of a checkpoint, which goes on with the same bits. The caller owns it. If it had callbacks,
 * a step gives CATMOOD_ERROR_NOT_READY until they are set again.
 */
int catmood_load(const char *path,
                 struct catmood_solver **solver);

/**
 * Loads a checkpoint of the same equation and the same whole grid into a solver. That keeps its block, its
 * callbacks, its monitor, and any choice of threads, thread_safe or simd. The blocks of a grid call this
 * together, and need not be those that saved it.
 */
int catmood_restore(struct catmood_solver *solver, const char *path);

/**
 * Writes what catmood_save would into a buffer of len bytes. found, which may be NULL, gets their count; if
 * bytes is NULL, nothing else is written. A block is refused.
 */
int catmood_to_bytes(const struct catmood_solver *solver, void *bytes, int64_t len, int64_t *found);

/**
 * As catmood_load, from the len bytes of a checkpoint.
 */
int catmood_from_bytes(const void *bytes, int64_t len, struct catmood_solver **solver);

/**
 * Writes the primitive state, the fields, the flags and the time, for ParaView and VisIt. The blocks of a grid
 * call this together.
 *
 * path: it ends in .vtr for an XML RectilinearGrid, in the grid's own coordinates; in .vts for a StructuredGrid,
 * in space; in .pvtr or .pvts for the same with a piece for each block; or in .pvd to add a frame to a series.
 */
int catmood_write_vtk(const struct catmood_solver *solver,
                      const char *path);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CATMOOD_H */
