/* Ideal MHD by callbacks: the shock tube of Brio and Wu (1988), with gamma = 2. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RHO, MX, MY, BY, ENERGY, M, N = 800 };
static const double GAMMA = 2, BX = 0.75;

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "brio_wu: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

typedef struct {
  double rho, vx, vy, by, magnetic, pressure;
} plasma;

/* The point whose components lie n apart, from u on. */
static plasma at(const double *u, int64_t n) {
  plasma q = {u[0], u[MX * n] / u[0], u[MY * n] / u[0], u[BY * n], 0, 0};
  q.magnetic = (BX * BX + q.by * q.by) / 2;
  q.pressure = (GAMMA - 1) * (u[ENERGY * n] - q.rho * (q.vx * q.vx + q.vy * q.vy) / 2 - q.magnetic);
  return q;
}

static double fast_speed(plasma q) {
  const double sum = (GAMMA * q.pressure + 2 * q.magnetic) / 2;
  return sqrt((sum + sqrt(fmax(0, sum * sum - GAMMA * q.pressure * BX * BX))) / q.rho);
}

static int flux(int axis, int64_t n, const double *u, double *f, void *user_data) {
  (void)axis, (void)user_data;
  for (int64_t i = 0; i < n; i++) {
    const plasma q = at(u + i, n);
    const double total = q.pressure + q.magnetic;
    f[RHO * n + i] = q.rho * q.vx;
    f[MX * n + i] = q.rho * q.vx * q.vx + total - BX * BX;
    f[MY * n + i] = q.rho * q.vx * q.vy - BX * q.by;
    f[BY * n + i] = q.by * q.vx - BX * q.vy;
    f[ENERGY * n + i] = (u[ENERGY * n + i] + total) * q.vx - BX * (BX * q.vx + q.by * q.vy);
  }
  return 0;
}

static int speeds(int axis, int64_t n, const double *left, const double *right, double *slowest, double *fastest,
                  void *user_data) {
  (void)axis, (void)user_data;
  for (int64_t i = 0; i < n; i++) {
    const plasma a = at(left + i, n), b = at(right + i, n);
    slowest[i] = fmin(a.vx - fast_speed(a), b.vx - fast_speed(b));
    fastest[i] = fmax(a.vx + fast_speed(a), b.vx + fast_speed(b));
  }
  return 0;
}

static int admissible(int64_t n, const double *u, int32_t *verdicts, void *user_data) {
  (void)user_data;
  for (int64_t i = 0; i < n; i++) verdicts[i] = u[i] > 0 && at(u + i, n).pressure > 0;
  return 0;
}

int main(void) {
  /* x, then density, pressure and By on the four plateaus, from Athena++ (PPM and HLLD on 12,800 cells). */
  static const double plateaus[4][4] = {
      {-0.06, 0.6763, 0.4574, 0.5850}, {0.015, 0.697, 0.516, -0.534}, {0.1, 0.2354, 0.516, -0.534}, {0.23, 0.1170, 0.0876, -0.9025}};
  static double u[N][M];
  const int64_t cells = N;
  const double lower = -0.5, upper = 0.5;
  double worst = 0;
  catmood_solver *solver;

  for (int i = 0; i < N; i++) {
    u[i][RHO] = i < N / 2 ? 1 : 0.125;
    u[i][BY] = i < N / 2 ? 1 : -1;
    u[i][ENERGY] = (i < N / 2 ? 1 : 0.1) / (GAMMA - 1) + (BX * BX + 1) / 2;
  }
  check(catmood_create("custom", 1, &cells, &lower, &upper, &solver));
  check(catmood_set_int(solver, "components", M));
  check(catmood_set_flux(solver, flux, speeds, NULL));
  check(catmood_set_admissible(solver, admissible, NULL));
  check(catmood_set_state(solver, CATMOOD_CONSERVED, &u[0][0], M * N, NULL));
  check(catmood_advance(solver, 0.1));
  check(catmood_get_state(solver, CATMOOD_CONSERVED, &u[0][0], M * N, NULL));
  catmood_destroy(solver);

  for (int k = 0; k < 4; k++) {
    const plasma q = at(u[(int)((plateaus[k][0] - lower) * N)], 1);
    const double found[3] = {q.rho, q.pressure, q.by};
    printf("x = %6.3f: density %.4f, pressure %.4f, By %7.4f\n", plateaus[k][0], q.rho, q.pressure, q.by);
    for (int j = 0; j < 3; j++) worst = fmax(worst, fabs(found[j] / plateaus[k][1 + j] - 1));
  }
  printf("Brio-Wu, %d cells: largest relative error on a plateau %.3E\n", N, worst);
  return worst < 0.01 ? EXIT_SUCCESS : EXIT_FAILURE;
}
