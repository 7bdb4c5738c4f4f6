/* Random sequences of calls, mostly sensible and sometimes wild. No call may crash, hang or report a defect,
 * the state must stay finite, and a refusal must change nothing.
 * Usage: fuzz [FIRST_SEED [SEQUENCES [SECONDS]]] */

#define _GNU_SOURCE
#include "check.h"
#include <time.h>
#include <unistd.h>

#define COUNT(array) (int)(sizeof array / sizeof *array)
#define ANY(array) array[below(COUNT(array))]

static uint64_t random_bits;
static int seed, components, coefficients, ndim, wildness, monitored;
static int64_t count;
static long calls, successes;

static int below(int bound) {
  random_bits = random_bits * 6364136223846793005u + 1442695040888963407u;
  return (int)((random_bits >> 33) % (uint64_t)bound);
}

static int rarely(void) { return below(wildness) == 0; }

static double wild_real(void) {
  static const double values[] = {0, -0.0, 1, -1, 2, 4, 0.5, 1.0000000000000002, 1e-320, 1e-300, 1e-150, 1e-30,
                                  1e30, 1e150, 1e300, 1.7e308, -1e300, INFINITY, -INFINITY, NAN};
  return ANY(values);
}

static int64_t wild_int(void) {
  static const int64_t values[] = {0, 1, -1, 2, 3, 4, 5, 6, 8, 10, 33, 65, INT64_MAX, INT64_MIN, INT64_MAX / 8};
  return ANY(values);
}

static double real_near(double usual) { return rarely() ? wild_real() : usual; }
static int64_t int_near(int64_t usual) { return rarely() ? wild_int() : usual; }

/* A word or a number, perhaps with some bytes changed. */
static const char *mangled(const char *text, char buffer[64]) {
  static const char letters[] = "0123456789.,+-eEdD '\"()\t\n\xff\xc3\xa9_xyz";
  snprintf(buffer, 40, "%s", text);
  for (int len = (int)strlen(buffer); len < 60 && below(4) == 0; len = (int)strlen(buffer)) {
    buffer[len + 1] = 0;
    buffer[below(len + 1)] = ANY(letters);
  }
  return buffer;
}

static int set_option(catmood_solver *solver) {
  static const char *const texts[] = {"robust", "paper", "unlimited", "series", "approximate", "full", "hll",
      "rusanov", "godunov", "step", "strang", "none", "periodic", "wall", "inflow", "callback", "scalar", "avx2",
      "on", "0", "1", "2", "3", "4", "8", "10", ".3", "1.4d0", "1e-3", "inf", "1 -1", "1 0.5 1", "1, -1, 1, 1",
      "diode", "discharge", "level", "absorbing", "0 -1"};
  static const char *const pairs[][2] = {{"order", "2"}, {"order", "4"}, {"order", "10"}, {"profile", "paper"},
      {"boundary", "periodic"}, {"boundary", "wall"}, {"boundary", "callback"}, {"splitting", "strang"},
      {"cascade", "full"}, {"scalars", "2"}, {"velocities", "3"}, {"components", "3"}, {"simd", "scalar"},
      {"boundary", "diode"}, {"stiff", "1"}, {"coefficients", "2"}, {"acceleration", "-1"}, {"acceleration", "0.5 -2"},
      {"discharge_x_lower", "2"}, {"discharge_y_upper", "-1"}, {"level_x_upper", "3"}, {"level_y_lower", "-1"},
      {"boundary_x_upper", "absorbing"}, {"profile", "positive"}, {"seams", "1"}, {"whole_grid", "1"},
      {"maxima", "x * t, tide(t)"}, {"arrivals", "t > x"}};
  const double list[4] = {real_near(1), real_near(0.5), real_near(1), real_near(1)};
  char buffers[2][64];
  const char *name = NULL, *const *pair = ANY(pairs);
  while (!name) OK(catmood_option_name(solver, below(120), &name));
  const int way = below(6);
  if (way == 0) return catmood_set_real(solver, name, wild_real());
  if (way == 1) return catmood_set_int(solver, name, wild_int());
  if (way == 2) return catmood_set_reals(solver, name, list, below(5));
  if (way == 3) return catmood_set_text(solver, pair[0], pair[1]);
  /* Mangled digits would ask for hundreds of threads, which is only slow. */
  if (!strcmp(name, "threads")) return catmood_set_int(solver, name, 2);
  return catmood_set_text(solver, rarely() ? mangled(name, buffers[0]) : name, mangled(ANY(texts), buffers[1]));
}

static char formula[1 << 14];
static const char *const TABLES[] = {"tide", "Cooling"};

static void put(const char *text) { strncat(formula, text, sizeof formula - strlen(formula) - 1); }

/* Adds a formula in some of these names. */
static void put_formula(int depth, const char *const *names, int known) {
  static const char *const numbers[] = {"1", "2", "0.5", "1.d0", ".25", "3", "pi"};
  static const char *const wild[] = {"0", "1e308", "1e-320", "1e999", "y", "nothing", "d(a)", "", "t", "sin"};
  static const char *const signs[] = {" + ", " - ", "*", " * ", " / ", "^", "**", " < ", " >= ", " and ", " +\r\n"};
  static const char *const functions[] = {"(", "-(", "abs(", "sqrt(", "exp(", "log(", "sin(", "tanh(", "floor(",
                                          "tide(", "Cooling(", "min(1, ", "max(0, ", "mod(3, "};
  const int way = depth > 0 ? below(6) : 0;
  if (way < 2) {
    put(rarely() && below(2) ? ANY(wild) : below(2) ? ANY(numbers) : names[below(known)]);
    return;
  }
  put(way == 2 ? ANY(functions) : way == 3 ? "if(" : "(");
  for (int n = way == 2 ? 1 : way == 3 ? 3 : 2; n-- > 0; put(n == 0 ? ")" : way == 3 ? ", " : ANY(signs)))
    put_formula(depth - 1, names, known);
}

static void put_list(const char *start, int len, const char *const *names, int known) {
  put(start);
  for (int n = len + (rarely() && below(2)); n-- > 0; put(n ? ", " : below(2) ? "; " : " # a comment\n"))
    put_formula(below(4), names, known);
}

static void put_system(void) {
  static const char *const names[] = {"a", "b", "c"}, *const lists[] = {"a", "a, b", "a, b, c"};
  static const char *const fluxes[] = {"flux_x = ", "flux_y = ", "flux_z = "};
  static const char *const products[] = {"a * d(a)", "d(b), a * d(a)", "0, d(a * c), b * d(b)"};
  const int m = components <= 3 && below(2) ? components : 1 + below(3);
  put("variables = "), put(lists[m - 1]), put("\n");
  for (int axis = 0; axis < ndim; axis++) put_list(fluxes[axis], m, names, m);
  if (!below(3)) put_list("speeds_x = ", 2, names, m);
  if (!below(3)) put_list("source = ", m, names, m);
  if (!below(3)) put("admissible = a > 0\n");
  if (!below(3)) put("products_x = "), put(products[m - 1]);
}

/* Exactly as long as it must be. NULL if the equation has no such option. */
static char *text_of(const catmood_solver *solver, const char *name) {
  int64_t len;
  if (catmood_get_text_length(solver, name, &len) == CATMOOD_ERROR_OPTION) return NULL;
  char *text = malloc(len);
  OK(catmood_get_text(solver, name, text, len));
  CHECK((int64_t)strlen(text) == len - 1 && !strpbrk(text, "\r\n"));
  return text;
}

/* A refusal leaves the old text. One that is taken reads back as a line that sets the same again. */
static int set_formula(catmood_solver *solver) {
  static const char *const options[] = {"source", "inflow_x_lower", "level_x_upper", "discharge_x_lower", "pressure_x_upper",
                                        "wall_temperature_x_lower", "viscosity", "conductivity", "system"};
  static const char *const events[] = {"t", "x"}, *const gas[] = {"T", "density"};
  static const char letters[] = "()[],;=+-*/^<>!#&.\\'\"\n 019edx_\xff\xe2";
  char *before = text_of(solver, "system"), first[2048];
  const int which = before && below(2) ? COUNT(options) - 1 : below(2) ? 0 : below(COUNT(options));
  const char *name = options[which], *const in_source[] = {events[0], events[1], first};
  OK(catmood_get_text(solver, "conserved_names", first, sizeof first));
  first[strcspn(first, " ")] = formula[0] = 0;
  if (which == 8) put_system();
  else if (which == 0) put_list("", components, in_source, 3);
  else put_list("", which == 1 ? components : 1, which < 6 ? events : gas, 2);
  while (rarely()) formula[below((int)strlen(formula))] = letters[below(COUNT(letters) - 1)];
  if (!below(10)) formula[0] = 0;

  free(before), before = text_of(solver, name);
  const int status = catmood_set_text(solver, name, formula);
  if (!before) return status;
  if (status == CATMOOD_OK) {
    free(before), before = text_of(solver, name);
    OK(catmood_set_text(solver, name, before));
  }
  char *after = text_of(solver, name);
  CHECK(strcmp(after, before) == 0);
  free(before), free(after);
  return status;
}

/* The table then reads back as it was given, or has the length that it had. */
static int on_a_table(catmood_solver *solver) {
  const int len = below(6);
  char buffer[64];
  const char *name = rarely() ? mangled(ANY(TABLES), buffer) : ANY(TABLES);
  double *x = malloc(len * sizeof *x + 1), *y = malloc(len * sizeof *y + 1), back[2][5];
  int64_t before = 0, after = 0;
  for (int i = 0; i < len; i++) x[i] = real_near((i ? x[i - 1] : -0.1) + 0.01 * (1 + below(50))), y[i] = real_near(below(4));
  catmood_get_table(solver, name, NULL, NULL, 0, &before);
  const int status = catmood_set_table(solver, name, x, y, rarely() ? -1 : len);
  catmood_get_table(solver, name, back[0], back[1], 5, &after);
  CHECK(after == (status == CATMOOD_OK ? len : before));
  CHECK(status != CATMOOD_OK || !(memcmp(back[0], x, len * sizeof *x) || memcmp(back[1], y, len * sizeof *y)));
  free(x), free(y);
  return status;
}

static int spoil(double *values, int64_t len) {
  if (len > 0 && below(50 * wildness) == 0) values[below((int)len)] = wild_real();
  return below(100 * wildness) == 0;
}

static int flux(int axis, int64_t n, const double *u, double *f, void *data) {
  UNUSED(axis, data, u[(components + coefficients) * n - 1]);
  for (int64_t i = 0; i < n * components; i++) f[i] = u[i] * u[i] / 2;
  return spoil(f, n * components);
}

static int speeds(int axis, int64_t n, const double *a, const double *b, double *slow, double *fast, void *data) {
  UNUSED(axis, data);
  for (int64_t i = 0; i < n; i++) slow[i] = fast[i] = 0;
  for (int64_t i = 0; i < n * components; i++) {
    CHECK(isfinite(a[i]) && isfinite(b[i]));
    slow[i % n] = fmin(slow[i % n], fmin(a[i], b[i])), fast[i % n] = fmax(fast[i % n], fmax(a[i], b[i]));
  }
  for (int64_t i = n * components; i < n * (components + coefficients); i++) CHECK(isfinite(a[i]) && isfinite(b[i]));
  return spoil(fast, n);
}

static int admissible(int64_t n, const double *u, int32_t *verdicts, void *data) {
  for (int64_t i = 0; i < n; i++) verdicts[i] = u[i] > 0;
  return spoil(data, 0);
}

static int watch(int64_t n, const double *u, double *watched, void *data) {
  UNUSED(data);
  memcpy(watched, u, n * sizeof *u);
  return spoil(watched, n);
}

static int eos(int64_t n, const double *density, const double *energy, const double *y, double *p, double *c, void *data) {
  UNUSED(y, data);
  for (int64_t i = 0; i < n; i++) {
    CHECK(density[i] > 0 && isfinite(density[i]) && isfinite(energy[i]));
    p[i] = 0.4 * density[i] * energy[i] - 0.1, c[i] = sqrt(0.56 * energy[i] - 0.04 / density[i]);
  }
  return spoil(below(2) ? p : c, n);
}

static int source(int64_t n, const double *x, const double *t, const double *u, double *s, void *data) {
  UNUSED(data, x[ndim * n - 1], t[n - 1], u[(components + coefficients) * n - 1]);
  for (int64_t i = 0; i < n * components; i++) s[i] = -u[i];
  return spoil(s, n * components);
}

static int boundary(int axis, int upper, double time, int64_t n, const double *x, double *u, void *data) {
  UNUSED(axis, upper, time, x[ndim * n - 1], data);
  return spoil(u, n * components);
}

static int monitor(double time, double dt, int64_t steps, void *data) {
  UNUSED(time, steps, data);
  CHECK(dt > 0);
  return ++monitored % 4 == 0;
}

/* Exactly as long as it says, so that a memory checker sees any overrun. */
static double *jumps_of(int rows, int64_t points) {
  double *values = malloc(points * rows * sizeof *values + 1), scale = real_near(1);
  for (int64_t i = 0; i < points * rows; i++) {
    const int c = (int)(i % rows);
    const double fresh = c == 0 ? 1 + below(9) : c == rows - 1 && below(2) ? 30 : 0.01 + below(100) / 100.0;
    /* The field along a 1D grid must be uniform. */
    values[i] = i < rows || (below(6) == 0 && !(rows == 8 && c == 5)) ? scale * fresh : values[i - rows];
  }
  if (rarely()) values[below((int)(points * rows))] = wild_real();
  return values;
}

static double *jumps(int64_t points) { return jumps_of(components, points); }

static const int64_t *strides(int64_t given[4]) {
  for (int i = 0; i < 4; i++) given[i] = below(2) ? wild_int() : below(40);
  return rarely() ? given : NULL;
}

static int on_a_row(catmood_solver *solver) {
  const int n = 1 + below(below(10) ? 20 : 600), g = 3 + below(3), axis = (int)int_near(0), way = below(5);
  const int64_t cells = rarely() ? -wild_int() % 2 * INT64_MAX : n, len = components * (n + 2 * g);
  const int64_t faces = components * (n + 1), ghosts = int_near(g);
  const double dx = real_near(1), dt = real_near(0.02);
  double *u = jumps(n + 2 * g), *new = jumps(n + 2 * g), *f = jumps(n + 1), stable;
  int32_t *flags = calloc(n, 4), *orders = calloc(n, 4), *levels = calloc(n + 2, 4);
  int64_t given[2][4], demotions;
  const int64_t *su = strides(given[0]), *sf = strides(given[1]);
  levels[below(n + 2)] = (int32_t)int_near(1);
  const int status =
      way == 0   ? catmood_fluxes(solver, axis, cells, ghosts, dx, dt, u, len, su, f, faces, sf, flags, orders)
      : way == 1 ? catmood_limit(solver, axis, cells, ghosts, dx, dt, u, len, su, f, faces, sf, NULL, orders)
      : way == 2 ? catmood_detect(solver, axis, cells, ghosts, u, len, su, new, len, sf, flags)
      : way == 3 ? catmood_stable_dt(solver, axis, cells, ghosts, dx, u, len, su, &stable)
                 : catmood_pass(solver, (int)int_near(below(3)), axis, cells, ghosts, dx, dt, u, len, su, f, faces,
                                sf, levels, flags, NULL, &demotions);
  for (int i = 0; i < faces && status == CATMOOD_OK && way < 2 && !sf; i++) CHECK(isfinite(f[i]));
  free(u), free(new), free(f), free(flags), free(orders), free(levels);
  return status;
}

/* Loads a block, gives it some arrays, takes or limits its fluxes, and fetches a result. */
static int on_a_block(catmood_solver *solver) {
  static const char *const names[] = {"rates", "bed", "manning", "potential", "equilibrium", "coefficients", "volume",
      "width_x", "width_y", "fallback_x", "pressure_x", "gain", "half_step", "orders", "flux_x", "flux_y"};
  static const char *const by_axis[][3] = {{"flux_x", "flux_y", "flux_z"}, {"area_x", "area_y", "area_z"}};
  const int limits = below(2), has_areas = !below(4);
  int64_t cells[3], ghosts, shape[4], given[4], points = 1;
  double dx[3], dt;
  OK(catmood_get_int(solver, limits ? "ghosts" : "block_ghosts", &ghosts));
  if (ndim == 3 && ghosts > 5) return catmood_set_int(solver, "whole_grid", 1);
  for (int axis = 0; axis < ndim; axis++)
    cells[axis] = 1 + below(ndim == 1 ? 40 : 5), dx[axis] = real_near(1), points *= cells[axis] + 2 * ghosts;
  double *values = jumps(points);
  cells[0] = int_near(cells[0]);
  int status = catmood_block_load(solver, cells, int_near(ghosts), dx, values, components * points, strides(given));
  free(values);
  for (int n = -2 * ndim - 1, last = below(3); n <= last && status == CATMOOD_OK; n++) {
    if (n < 0 && !(n < -ndim ? has_areas : limits)) continue;
    const char *name = n >= 0 ? ANY(names) : n < -2 * ndim ? "volume" : by_axis[n < -ndim][(-1 - n) % ndim];
    if (n == last && (status = catmood_block_stable_dt(solver, &dt)) == CATMOOD_OK)
      status = (limits ? catmood_block_limit : catmood_block_fluxes)(solver, real_near(fmin(dt, 0.02)));
    if (status != CATMOOD_OK || catmood_block_shape(solver, name, shape) != CATMOOD_OK) continue;
    points = shape[1] * (ndim > 1 ? shape[2] : 1) * (ndim > 2 ? shape[3] : 1);
    values = jumps_of((int)shape[0], points);
    for (int64_t i = 0; n < -ndim && i < points; i++) values[i] = 1 + 0.01 * below(20);
    const int64_t len = shape[0] * points, *steps = strides(given);
    if (n < last)
      catmood_block_set(solver, name, values, len, steps);
    else if (catmood_block_get(solver, name, values, len, steps) == CATMOOD_OK && !steps)
      for (int64_t i = 0; i < len; i++) CHECK(isfinite(values[i]));
    free(values);
  }
  return status;
}

static int on_the_state(catmood_solver *solver) {
  double *values = jumps(count);
  int64_t given[4], len = count * components - rarely();
  const int variables = (int)int_near(below(4) > 0), way = below(10);
  const int status = way == 0   ? catmood_get_state(solver, variables, values, len, strides(given))
                     : way == 1 ? catmood_get_orders(solver, (int32_t *)values, len)
                     : way == 2 ? catmood_get_centres(solver, (int)int_near(0), values, len)
                     : way == 3 ? catmood_get_faces(solver, (int)int_near(0), values, len)
                     : way == 4 ? catmood_set_faces(solver, (int)int_near(0), values, len)
                                : catmood_set_state(solver, variables, values, len, strides(given));
  free(values);
  return status;
}

/* Whatever the call, the field then reads back as it was given, or as it was before. */
static int on_a_field(catmood_solver *solver) {
  static const char *const names[] = {"equilibrium", "coefficients", "bed", "manning", "potential"};
  const int which = below(COUNT(names)), way = below(6);
  const int rows = which == 0 ? components : which == 1 && coefficients ? coefficients : 1;
  const char *name = names[which];
  int64_t given[4], len = count * rows;
  const int64_t *steps = strides(given), claimed = len - rarely();
  double *values = jumps_of(rows, count), *before = calloc(len, sizeof *before), *after = calloc(len, sizeof *after);
  const int was = catmood_get_field(solver, name, before, len, NULL);
  const int status = way == 0   ? catmood_get_field(solver, name, values, claimed, steps)
                     : way == 1 ? catmood_set_field(solver, name, NULL, int_near(0), steps)
                                : catmood_set_field(solver, name, values, claimed, steps);
  const int is = catmood_get_field(solver, name, after, len, NULL);
  if (way == 0 || status != CATMOOD_OK)
    CHECK(is == was && memcmp(after, before, len * sizeof *after) == 0);
  else if (way == 1)
    CHECK(is == CATMOOD_ERROR_NOT_READY);
  else
    CHECK(is == CATMOOD_OK && (steps || memcmp(after, values, len * sizeof *after) == 0));
  free(values), free(before), free(after);
  return status;
}

static int set_callback(catmood_solver *solver) {
  const int way = below(7), on = below(3);
  return way == 0   ? catmood_set_admissible(solver, on ? admissible : NULL, NULL)
         : way == 1 ? catmood_set_watch(solver, rarely() ? 0 : 1, on ? watch : NULL, NULL)
         : way == 2 ? catmood_set_source(solver, on == 0 ? source : NULL, NULL)
         : way == 3 ? catmood_set_boundary(solver, on ? boundary : NULL, NULL)
         : way == 4 ? catmood_set_eos(solver, on ? eos : NULL, NULL)
                    : catmood_set_flux(solver, flux, speeds, NULL);
}

static int riemann(catmood_solver *solver) {
  double states[2][3], ray = real_near(0.1), result[3];
  UNUSED(solver);
  for (int i = 0; i < 6; i++) states[i / 3][i % 3] = below(4) ? 1 + below(9) : wild_real();
  const int status = catmood_exact_riemann(real_near(1.4), states[0], states[1], 1, &ray, result);
  CHECK(status != CATMOOD_OK || !(isnan(result[0]) || isnan(result[1]) || isnan(result[2])));
  return status;
}

static int step(catmood_solver *solver) { return catmood_step(solver, real_near(1), NULL); }

static char *bytes_of(const catmood_solver *solver, int64_t *len) {
  OK(catmood_to_bytes(solver, NULL, 0, len));
  char *bytes = malloc(*len);
  OK(catmood_to_bytes(solver, bytes, *len, NULL));
  return bytes;
}

/* Whatever has been done to a solver, its checkpoint loads, and takes the same step unless it lacks a callback. */
static int step_beside_a_copy(catmood_solver *solver) {
  int64_t len, again;
  catmood_solver *copy;
  char *bytes = bytes_of(solver, &len);
  OK(catmood_from_bytes(bytes, len, &copy));
  char *saved = bytes_of(copy, &again);
  CHECK(again == len && memcmp(saved, bytes, len) == 0);
  const int expected = catmood_step(copy, 1, NULL), waits = expected && strstr(catmood_last_error(), "set them again");
  const int status = catmood_step(solver, 1, NULL);
  CHECK(waits || (status == expected && fingerprint(solver) == fingerprint(copy)));
  free(bytes), free(saved), catmood_destroy(copy);
  return status;
}

static int sample(catmood_solver *solver) {
  const int n = below(5), variables = (int)int_near(below(2));
  double *x = malloc(ndim * n * sizeof *x + 1), *values = calloc(components * n + 1, sizeof *values);
  for (int i = 0; i < ndim * n; i++) x[i] = real_near(below(101) / 100.0);
  const int status = catmood_sample(solver, variables, n, x, values);
  for (int i = 0; i < components * n; i++) CHECK(status == CATMOOD_OK ? !isnan(values[i]) : values[i] == 0);
  free(x), free(values);
  return status;
}

static int advance(catmood_solver *solver) {
  double time;
  OK(catmood_get_real(solver, "time", &time));
  return catmood_advance(solver, real_near(time + 0.1));
}

/* One that is `typed` keeps to formulas, tables and steps, so that many of its formulas are run. */
static void sequence(int typed) {
  static const char *const equations[] = {"advection",     "burgers", "euler",     "euler",
                                          "shallow_water", "custom",  "isothermal", "mhd"};
  static int (*const actions[])(catmood_solver *) = {set_option, set_option, set_option, on_the_state, on_the_state,
                                                     on_a_field, on_a_field, on_a_row, on_a_row, set_callback, riemann,
                                                     on_a_block, on_a_block, step, step_beside_a_copy, advance, set_formula, on_a_table,
                                                     sample};
  static int (*const typing[])(catmood_solver *) = {set_formula, set_formula, on_a_table, on_the_state, on_the_state,
                                                    step_beside_a_copy, advance};
  const double points[2] = {0.05, 2};
  int64_t cells[3], value;
  double lower[3], upper[3];
  catmood_solver *solver;
  wildness = 4 << below(5), ndim = 1 + below(3) * below(2), count = 1, monitored = 0;
  for (int axis = 0; axis < 3; axis++) {
    cells[axis] = rarely() ? wild_int() / 33 : 1 + below(ndim == 1 ? 70 << 4 * !below(20) : 8);
    lower[axis] = real_near(0), upper[axis] = real_near(1);
  }
  if (catmood_create(typed && below(2) ? "custom" : ANY(equations), ndim, cells, lower, upper, &solver) != CATMOOD_OK) return;
  for (int axis = 0; axis < ndim; axis++) count *= cells[axis];
  OK(catmood_set_monitor(solver, monitor, NULL));
  for (int n = 0; typed && n < COUNT(TABLES); n++) OK(catmood_set_table(solver, TABLES[n], points, points, 2));
  for (int n = 0; n < 60; n++, calls++) {
    OK(catmood_get_int(solver, "components", &value));
    components = (int)value;
    OK(catmood_get_int(solver, "coefficients", &value));
    coefficients = (int)value;
    const uint64_t before = fingerprint(solver);
    int (*const action)(catmood_solver *) = typed && below(8) ? ANY(typing) : ANY(actions), status = action(solver);
    CHECK(status >= CATMOOD_OK && status < CATMOOD_ERROR_INTERNAL && (!status || *catmood_last_error()));
    const int may_change = action == advance || (status == CATMOOD_OK && action != on_a_row && action != on_a_block && action != on_a_field);
    CHECK(fingerprint(solver) == before || may_change);
    successes += status == CATMOOD_OK;
  }
  catmood_destroy(solver);
}

static void name_the_seed(void) {
  if (seed >= 0) fprintf(stderr, "in the sequence of seed %d\n", seed);
}

int main(int argc, char **argv) {
  const int first = argc > 1 ? atoi(argv[1]) : 0, sequences = argc > 2 ? atoi(argv[2]) : 1000;
  const time_t start = time(NULL);
  atexit(name_the_seed);
  for (seed = first; seed - first < sequences && (argc < 4 || time(NULL) - start < atoi(argv[3])); seed++) {
    random_bits = (uint64_t)seed * 0x9E3779B97F4A7C15u;
#ifndef _WIN32
    alarm(120);
#endif
    sequence(0);
    if (seed % 6 == 0) sequence(1);
  }
  if (argc > 3) printf("%d sequences, %ld calls, %ld successes\n", seed - first, calls, successes);
  CHECK(sequences < 20 || (successes > calls / 4 && successes < calls));
  seed = -1;
  return 0;
}
