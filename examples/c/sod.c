/* Sod's shock tube with default options, against the exact solution. Usage: sod [FILE.csv] */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 200 };

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "sod: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
  const char *path = argc > 1 ? argv[1] : "sod.csv";
  const int64_t cells = N;
  const double lower = -1, upper = 1, t_end = 0.3;
  const double left[3] = {1, 0, 1}, right[3] = {0.125, 0, 0.1}; /* density, velocity, pressure */
  double x[N], rays[N], state[N][3], exact[N][3], error = 0;
  int32_t orders[N], flags[N];
  catmood_solver *solver;

  check(catmood_create("euler", 1, &cells, &lower, &upper, &solver));
  check(catmood_get_centres(solver, 0, x, N));
  for (int i = 0; i < N; i++)
    for (int c = 0; c < 3; c++) state[i][c] = x[i] < 0 ? left[c] : right[c];

  check(catmood_set_state(solver, CATMOOD_PRIMITIVE, &state[0][0], 3 * N, NULL));
  check(catmood_advance(solver, t_end));
  check(catmood_get_state(solver, CATMOOD_PRIMITIVE, &state[0][0], 3 * N, NULL));
  check(catmood_get_orders(solver, orders, N));
  check(catmood_get_flags(solver, flags, N));
  catmood_destroy(solver);

  for (int i = 0; i < N; i++) rays[i] = x[i] / t_end;
  check(catmood_exact_riemann(1.4, left, right, N, rays, &exact[0][0]));
  for (int i = 0; i < N; i++) error += fabs(state[i][0] - exact[i][0]) * (upper - lower) / N;
  printf("Sod, %d cells, t = %.1f: L1 error in density %.3E\n", N, t_end, error);

  FILE *csv = fopen(path, "w");
  if (csv) {
    fputs("x,density,velocity,pressure,exact_density,exact_velocity,exact_pressure,order,flags\n", csv);
    for (int i = 0; i < N; i++)
      fprintf(csv, "%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%d,%d\n", x[i], state[i][0], state[i][1],
              state[i][2], exact[i][0], exact[i][1], exact[i][2], (int)orders[i], (int)flags[i]);
  }
  if (!csv || fclose(csv) != 0) {
    perror(path);
    return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}
