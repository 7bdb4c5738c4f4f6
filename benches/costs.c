/* Costs that only a compiled host can show: rows of its own 3D array, and its own flux or equation of state as a callback. */

#include "timing.h"

enum { N = 256, SIDE = 48, G = 3, M = 5, LONG = 16384 };

/* Seconds for one cell and step. */
static double step_cost(catmood_solver *solver, int m) {
  static double u[LONG * M];
  for (int i = 0; i < LONG; i++) ripple(i / 128.0, m, 0, u + m * i, 1);
  OK(catmood_set_text(solver, "boundary", "periodic") || catmood_set_state(solver, 0, u, m * LONG, NULL));
  const double start = now();
  for (int n = 0; n < 20; n++) OK(catmood_step(solver, 1, NULL));
  return (now() - start) / (20 * LONG);
}

/* The array has N cells and their ghosts along the axis, and SIDE along the others. */
static double row_ratio(catmood_solver *solver, int axis, int components_first) {
  enum { CELLS = (N + 2 * G) * SIDE * SIDE };
  static double u[M * CELLS], flux[M * (N + 1)];
  const int64_t cell = components_first ? M : 1, along = axis == 0 ? 1 : axis == 1 ? SIDE : SIDE * SIDE;
  const int64_t strides[2] = {components_first ? 1 : CELLS, cell * along};
  double ratios[ROUNDS];
  for (int i = 0; i < CELLS; i++) ripple((double)(i / along % (N + 2 * G)) / 128, M, axis, u + cell * i, strides[0]);
  for (int round = 0; round < ROUNDS; round++) {
    const double step = step_cost(solver, M), start = now();
    for (int row = 0; row < SIDE * SIDE; row++) {
      const int64_t first = cell * (row % along + row / along * along * (N + 2 * G));
      OK(catmood_fluxes(solver, axis, N, G, 1, 0.6, u + first, M * CELLS - first, strides, flux, M * (N + 1), NULL, NULL, NULL));
    }
    ratios[round] = (now() - start) / (N * SIDE * SIDE) / step;
  }
  return median(ratios);
}

static double pressure(const double *u, int64_t n) { return 0.4 * (u[2 * n] - u[n] * (u[n] / u[0]) / 2); }

static int flux(int axis, int64_t n, const double *restrict u, double *restrict f, void *data) {
  (void)axis, (void)data;
  for (int64_t i = 0; i < n; i++) {
    const double v = u[n + i] / u[i], p = pressure(u + i, n);
    f[i] = u[n + i], f[n + i] = u[n + i] * v + p, f[2 * n + i] = (u[2 * n + i] + p) * v;
  }
  return 0;
}

static int speeds(int axis, int64_t n, const double *a, const double *b, double *slowest, double *fastest, void *data) {
  (void)axis, (void)data;
  for (int64_t i = 0; i < n; i++) {
    const double u = a[n + i] / a[i], c = sqrt(1.4 * pressure(a + i, n) / a[i]);
    const double v = b[n + i] / b[i], d = sqrt(1.4 * pressure(b + i, n) / b[i]);
    slowest[i] = fmin(u - c, v - d), fastest[i] = fmax(u + c, v + d);
  }
  return 0;
}

static int admissible(int64_t n, const double *u, int32_t *verdicts, void *data) {
  (void)data;
  for (int64_t i = 0; i < n; i++) verdicts[i] = u[i] > 0 && pressure(u + i, n) > 0;
  return 0;
}

static int eos(int64_t n, const double *rho, const double *e, const double *y, double *restrict p, double *restrict c,
               void *data) {
  (void)y, (void)data;
  for (int64_t i = 0; i < n; i++) p[i] = 0.4 * rho[i] * e[i] - 0.14, c[i] = sqrt(1.4 * (p[i] + 0.1) / rho[i]);
  return 0;
}

/* Seconds for three steps of the ripple, on so many cells along each axis. */
static double gas_cost(int ndim, int64_t side, double p_infinity, catmood_eos_fn callback) {
  static double u[M * SIDE * SIDE * SIDE];
  const int64_t cells[3] = {side, side, side}, count = (int64_t)pow((double)side, ndim), m = ndim + 2;
  const double lower[3] = {0}, upper[3] = {1, 1, 1};
  catmood_solver *solver;
  for (int64_t i = 0; i < count; i++) ripple((double)(i % side + i / side % side) / (ndim == 3 ? SIDE : 128), (int)m, 0, u + m * i, 1);
  OK(catmood_create("euler", ndim, cells, lower, upper, &solver) || catmood_set_text(solver, "boundary", "periodic"));
  OK(catmood_set_real(solver, "p_infinity", p_infinity) || catmood_set_eos(solver, callback, NULL));
  OK(catmood_set_state(solver, CATMOOD_CONSERVED, u, m * count, NULL) || catmood_step(solver, 1, NULL));
  const double start = now();
  for (int n = 0; n < 3; n++) OK(catmood_step(solver, 1, NULL));
  const double cost = now() - start;
  catmood_destroy(solver);
  return cost;
}

static void compare_gases(int ndim, int64_t side) {
  double stiffened[ROUNDS], callback[ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    const double built_in = gas_cost(ndim, side, 0.1, NULL);
    stiffened[round] = built_in / gas_cost(ndim, side, 0, NULL), callback[round] = gas_cost(ndim, side, 0, eos) / built_in;
  }
  printf("%dD: a stiffened gas over an ideal one %.2f; by callback over that %.2f\n", ndim, median(stiffened), median(callback));
}

int main(void) {
  catmood_solver *rows = line_of("euler", LONG), *built_in = line_of("euler", LONG), *custom = line_of("custom", LONG);
  double ratios[ROUNDS];
  OK(catmood_set_int(rows, "velocities", 3));
  for (int first = 1; first >= 0; first--)
    printf("rows along x, y, z over a step, components %s: %.2f, %.2f, %.2f\n", first ? "fastest" : "slowest",
           row_ratio(rows, 0, first), row_ratio(rows, 1, first), row_ratio(rows, 2, first));
  OK(catmood_set_text(built_in, "predictor", "approximate") || catmood_set_int(custom, "components", 3));
  OK(catmood_set_flux(custom, flux, speeds, NULL) || catmood_set_admissible(custom, admissible, NULL));
  for (int round = 0; round < ROUNDS; round++) ratios[round] = step_cost(custom, 3) / step_cost(built_in, 3);
  printf("Euler by callbacks over the built-in, with the same predictor: %.2f\n", median(ratios));
  catmood_destroy(rows), catmood_destroy(built_in), catmood_destroy(custom);
  compare_gases(1, LONG), compare_gases(2, 128), compare_gases(3, SIDE);
  return 0;
}
