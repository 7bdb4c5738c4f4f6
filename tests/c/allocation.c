/* What the library asks of the allocator, which this program stands in front of. */

#define _GNU_SOURCE
#include "flows.h"
#include <errno.h>
#include <malloc.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), *__libc_memalign(size_t, size_t);

static volatile long allocations;

void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return allocations++, __libc_realloc(old, size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
  allocations++;
  return (*block = __libc_memalign(alignment, size)) ? 0 : ENOMEM;
}

static void a_step_allocates_nothing(void) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    view v = {0};
    catmood_solver *solver = start(f, &v);
    double time;
    const long before = allocations;
    stepped(solver, 5);
    CHECK_FLOW(f, allocations == before);
    OK(catmood_get_real(solver, "time", &time));
    const long then = allocations;
    CHECK(then > before); /* This call does allocate, so the count sees the library. */
    OK(catmood_advance(solver, 2 * time));
    CHECK_FLOW(f, allocations == then);
    catmood_destroy(solver);
  }
}

/* The options are pairs of a name and a text, up to NULL. Their formulas may call the table `gust`. */
static void nor_does_one_with_formulas(const flow *f, const char *const *options) {
  const double times[3] = {0, 1e-3, 1}, values[3] = {1, 1.5, 1};
  view v = {0};
  catmood_solver *solver = start(f, &v);
  OK(catmood_set_table(solver, "gust", times, values, 3));
  for (; *options; options += 2) OK(catmood_set_text(solver, options[0], options[1]));
  const long before = allocations;
  stepped(solver, 5);
  CHECK_FLOW(f, allocations == before);
  catmood_destroy(solver);
}

static void formulas_in_built_in_equations(void) {
  const flow gas = {"euler", 2, "rxyp", "boundary=no_slip", NULL, 0}, water = {"shallow_water", 1, "hx", "", "bed", 0};
  const char *const viscous[] = {"viscosity", "1e-3 * sqrt(T)", "inflow_x_lower", "1, gust(t), 0, 1 + y",
                                 "wall_velocity_y_upper", "gust(t), 0", "source", "0, 0, 0, x * gust(t)", NULL};
  const char *const tidal[] = {"level_x_upper", "gust(t)", "source", "0, -discharge_x", "stiff", "1",
                               "maxima", "depth + bed, gust(t) * x", "arrivals", "depth > 1", NULL};
  nor_does_one_with_formulas(&gas, viscous);
  nor_does_one_with_formulas(&water, tidal);
}

static void a_system_as_text(void) {
  const double points[2] = {0, 1};
  double state[2 * 40];
  catmood_solver *solver = line_of("custom", 40);
  OK(catmood_set_text(solver, "system", "variables = h, q; flux_x = q, q^2 / h; products_x = 0, h * d(h)\n"
                                        "source = rain(t), 0; admissible = h > 0"));
  for (int i = 0; i < 40; i++) state[2 * i] = i < 20 ? 3 : 1, state[2 * i + 1] = 0;
  OK(catmood_set_table(solver, "rain", points, points, 2) || catmood_set_state(solver, 0, state, 2 * 40, NULL));
  const long before = allocations;
  stepped(solver, 5);
  CHECK(allocations == before);
  catmood_destroy(solver);
}

static double in_use(void) {
  const struct mallinfo2 heap = mallinfo2();
  return (double)(heap.uordblks + heap.hblkhd);
}

static void memory_over_the_state(void) {
  static const char *const equations[] = {"advection", "burgers", "custom", "euler", "isothermal", "shallow_water", "mhd"};
  static const int64_t cells[3][3] = {{1 << 21, 1, 1}, {1 << 10, 1 << 11, 1}, {128, 128, 128}};
  const double lower[3] = {0, 0, 0}, upper[3] = {1, 1, 1};
  for (int e = 0; e < 7; e++)
    for (int ndim = 1; ndim <= 3; ndim++) {
      const double before = in_use();
      int64_t components;
      catmood_solver *solver;
      OK(catmood_create(equations[e], ndim, cells[ndim - 1], lower, upper, &solver));
      OK(catmood_get_int(solver, "components", &components));
      const double ratio = (in_use() - before) / (components * 8.0 * (1 << 21));
      CHECK(ratio > 2 && ratio < (components > 1 ? 6 : 7));
      catmood_destroy(solver);
    }
}

static catmood_solver *doomed;

static int destroy_once(const char *callback) {
  catmood_solver *solver = doomed;
  UNUSED(0, callback);
  doomed = NULL;
  catmood_destroy(solver);
  return 0;
}

static void a_callback_that_destroys_its_solver_frees_it(void) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    if (!has_callbacks(f)) continue;
    view v = {.hook = destroy_once};
    const double before = in_use();
    doomed = start(f, &v);
    const double size = in_use() - before;
    stepped(doomed, 1);
    CHECK_FLOW(f, !doomed && in_use() - before < size / 4);
  }
}

static int batches;

/* Its third batch destroys the solver, and fails. */
static int doomed_gas(int64_t n, const double *rho, const double *e, const double *y, double *p, double *c, void *data) {
  UNUSED(0, y, data);
  for (int64_t i = 0; i < n; i++) p[i] = 0.4 * rho[i] * e[i], c[i] = sqrt(0.56 * e[i]);
  return ++batches == 3 && !destroy_once("eos");
}

static void so_does_one_that_a_read_runs_and_nothing_is_written(void) {
  static double gas[3 * 20000];
  const double before = in_use();
  doomed = parting_gas(20000);
  const double size = in_use() - before;
  OK(catmood_set_eos(doomed, doomed_gas, NULL));
  REFUSED(catmood_get_state(doomed, CATMOOD_PRIMITIVE, gas, 3 * 20000, NULL), CALLBACK, "eos");
  CHECK(gas[0] == 0 && in_use() - before < size / 4);
}

int main(void) {
  a_step_allocates_nothing();
  formulas_in_built_in_equations();
  a_system_as_text();
  memory_over_the_state();
  a_callback_that_destroys_its_solver_frees_it();
  so_does_one_that_a_read_runs_and_nothing_is_written();
  return 0;
}
