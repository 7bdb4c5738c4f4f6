/* A non-convex flux by callbacks: water floods an oil-filled rock. The exact solution is a fan down to
 * u = 1/sqrt(3), and then a shock. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 400 };

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "buckley_leverett: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

static double mobility(double u) { return u * u + (1 - u) * (1 - u) / 2; }
static double slope(double u) { return u * (1 - u) / (mobility(u) * mobility(u)); }

static int flux(int axis, int64_t n, const double *u, double *f, void *user_data) {
  (void)axis, (void)user_data;
  for (int64_t i = 0; i < n; i++) f[i] = u[i] * u[i] / mobility(u[i]);
  return 0;
}

/* The slope is 0 at u = 0 and at u = 1, and the peak between them must be counted. */
static int speeds(int axis, int64_t n, const double *left, const double *right, double *slowest, double *fastest,
                  void *user_data) {
  const double peak = 0.386963;
  (void)axis, (void)user_data;
  for (int64_t i = 0; i < n; i++) {
    const double low = fmin(left[i], right[i]), high = fmax(left[i], right[i]);
    slowest[i] = fmin(slope(low), slope(high));
    fastest[i] = fmax(slowest[i], slope(fmin(fmax(peak, low), high)));
  }
  return 0;
}

static double exact(double ray) {
  double low = 1 / sqrt(3), high = 1;
  if (ray > slope(low)) return 0;
  while (high - low > 1e-12) *(slope((low + high) / 2) > ray ? &low : &high) = (low + high) / 2;
  return low;
}

int main(void) {
  const int64_t cells = N;
  const double lower = -1, upper = 1, t_end = 0.4;
  double x[N], u[N], error = 0;
  catmood_solver *solver;

  check(catmood_create("custom", 1, &cells, &lower, &upper, &solver));
  check(catmood_set_flux(solver, flux, speeds, NULL));
  check(catmood_get_centres(solver, 0, x, N));
  for (int i = 0; i < N; i++) u[i] = x[i] < 0;
  check(catmood_set_state(solver, CATMOOD_CONSERVED, u, N, NULL));
  check(catmood_advance(solver, t_end));
  check(catmood_get_state(solver, CATMOOD_CONSERVED, u, N, NULL));
  catmood_destroy(solver);

  for (int i = 0; i < N; i++) error += fabs(u[i] - exact(x[i] / t_end)) / N;
  printf("Buckley-Leverett, %d cells: mean error %.3E\n", N, error);
  return error < 2e-3 ? EXIT_SUCCESS : EXIT_FAILURE;
}
