/* A host with its own unlimited scheme: fifth-order upwind differences, and the third-order SSP Runge-Kutta
 * method. Alone it dies on the blast waves of Woodward and Colella. One call to catmood_limit in each stage
 * takes it through them, and leaves its order on smooth flow as it was. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = 400, G = 3, M = 3 };
static double u[MOST + 2 * G][M], flux[MOST + 1][M];

static double pressure(const double *q) { return 0.4 * (q[2] - q[1] * q[1] / q[0] / 2); }

/* NaN if any cell is not physical. */
static double top_speed(int n) {
  double top = 0;
  for (int i = G; i < n + G; i++) {
    if (!(u[i][0] > 0 && pressure(u[i]) > 0)) return NAN;
    top = fmax(top, fabs(u[i][1] / u[i][0]) + sqrt(1.4 * pressure(u[i]) / u[i][0]));
  }
  return top;
}

static void fill_ghosts(int n, int walls) {
  for (int g = 0; g < G; g++)
    for (int c = 0; c < M; c++) {
      const double sign = c == 1 ? -1 : 1, first = u[G + g][c], last = u[G + n - 1 - g][c];
      u[G - 1 - g][c] = walls ? sign * first : last;
      u[G + n + g][c] = walls ? sign * last : first;
    }
}

static void own_fluxes(int n, double speed) {
  static const double mean[6] = {1, -8, 37, 37, -8, 1}, damping[6] = {1, -5, 10, -10, 5, -1};
  memset(flux, 0, sizeof flux);
  for (int i = 0; i <= n; i++)
    for (int j = 0; j < 6; j++) {
      const double *q = u[i + j], v = q[1] / q[0], p = pressure(q), f[M] = {q[1], q[1] * v + p, (q[2] + p) * v};
      for (int c = 0; c < M; c++) flux[i][c] += (mean[j] * f[c] + speed * damping[j] * q[c]) / 60;
    }
}

/* Runs on n cells of [0, 1], with a limiter or with NULL. Returns the time that it reached. */
static double run(catmood_solver *limiter, int n, int walls, double cfl, double t_end) {
  static const double kept[3] = {0, 0.75, 1.0 / 3};
  static double start[MOST + 2 * G][M];
  const double dx = 1.0 / n;
  double t = 0;
  while (t < t_end && !isnan(top_speed(n))) {
    const double speed = top_speed(n), dt = fmin(cfl * dx / speed, t_end - t);
    memcpy(start, u, sizeof u);
    for (int stage = 0; stage < 3; stage++) {
      fill_ghosts(n, walls);
      own_fluxes(n, speed);
      if (limiter && catmood_limit(limiter, 0, n, G, dx, dt, &u[0][0], M * (n + 2 * G), NULL, &flux[0][0],
                                   M * (n + 1), NULL, NULL, NULL) != CATMOOD_OK) {
        fprintf(stderr, "runge_kutta: %s\n", catmood_last_error());
        return t;
      }
      for (int i = 0; i < n; i++)
        for (int c = 0; c < M; c++) {
          const double euler = u[G + i][c] - dt / dx * (flux[i + 1][c] - flux[i][c]);
          u[G + i][c] = kept[stage] * start[G + i][c] + (1 - kept[stage]) * euler;
        }
    }
    t += dt;
  }
  return t;
}

static double blast(catmood_solver *limiter) {
  for (int i = 0; i < MOST; i++) {
    const double state[M] = {1, 0, (i < MOST / 10 ? 1000 : i < MOST - MOST / 10 ? 0.01 : 100) / 0.4};
    memcpy(u[G + i], state, sizeof state);
  }
  return run(limiter, MOST, 1, 0.5, 0.038);
}

static double density(int i, int n) { return 1 + 0.5 * sin(8 * atan(1) * (i + 0.5) / n); }

/* The short step keeps the error in time below that in space. */
static double wave_error(catmood_solver *limiter, int n) {
  double error = 0;
  for (int i = 0; i < n; i++) {
    const double state[M] = {density(i, n), density(i, n), 2.5 + density(i, n) / 2};
    memcpy(u[G + i], state, sizeof state);
  }
  run(limiter, n, 0, 0.1, 1);
  for (int i = 0; i < n; i++) error += fabs(u[G + i][0] - density(i, n)) / n;
  return error;
}

int main(void) {
  catmood_solver *limiter;
  if (catmood_create_without_grid("euler", 1, &limiter) != CATMOOD_OK) return EXIT_FAILURE;

  const double alone = blast(NULL), limited = blast(limiter);
  double peak = 0;
  for (int i = G; i < MOST + G; i++) peak = fmax(peak, u[i][0]);
  printf("Blast to t = 0.038: alone it dies at t = %.2g; limited it reaches %g, with a peak density of %.2f\n",
         alone, limited, peak);

  if (catmood_set_text(limiter, "boundary", "periodic") != CATMOOD_OK) return EXIT_FAILURE;
  const double errors[3] = {wave_error(NULL, 80), wave_error(limiter, 80), wave_error(limiter, 40)};
  const double order = log2(errors[2] / errors[1]);
  printf("Smooth wave, 80 cells: error %.3E alone, and %.3E limited, at order %.2f\n", errors[0], errors[1], order);
  catmood_destroy(limiter);
  return alone < 0.001 && limited >= 0.038 && peak > 5 && errors[0] == errors[1] && order > 4.8 ? 0 : 1;
}
