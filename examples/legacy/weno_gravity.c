/* An unsplit host with its own scheme and its own gravity: WENO differences, and the classical Runge-Kutta method. It has
 * three ghost cells and fills no corners. Alone it dies when cold gas is torn apart. With the profile "positive" it gets
 * through, and a sound wave in an atmosphere keeps every bit. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 32, G = 3, S = N + 2 * G, M = 4 };
typedef double field[S][S][M];
static const double h = 1.0 / N, gravity = -1;
static double flux_x[N][N + 1][M], flux_y[N + 1][N][M];

#define EACH_CELL for (int j = G; j < N + G; j++) for (int i = G; i < N + G; i++)
#define ARRAY(a) (double *)(a), sizeof(a) / sizeof(double), NULL

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "weno_gravity: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

static double pressure(const double *q) { return 0.4 * (q[3] - (q[1] * q[1] + q[2] * q[2]) / q[0] / 2); }

/* NaN if any cell is not physical. */
static double top_speed(field u) {
  double top = 0;
  EACH_CELL {
    const double *q = u[j][i];
    if (!(q[0] > 0 && pressure(q) > 0)) return NAN;
    top = fmax(top, fmax(fabs(q[1]), fabs(q[2])) / q[0] + sqrt(1.4 * pressure(q) / q[0]));
  }
  return top;
}

/* Periodic along x, with a floor and a ceiling. */
static void fill_ghosts(field u) {
  for (int k = G; k < N + G; k++)
    for (int g = 0; g < G; g++)
      for (int c = 0; c < M; c++) {
        u[k][g][c] = u[k][N + g][c], u[k][N + G + g][c] = u[k][G + g][c];
        u[G - 1 - g][k][c] = (c == 2 ? -1 : 1) * u[G + g][k][c];
        u[N + G + g][k][c] = (c == 2 ? -1 : 1) * u[N + G - 1 - g][k][c];
      }
}

static double square(double x) { return x * x; }

/* Jiang and Shu (1996), between the third and the fourth of five values that are `step` apart. */
static double weno(const double *v, int step) {
  const double a = v[0], b = v[step], c = v[2 * step], d = v[3 * step], e = v[4 * step];
  const double left = 0.1 / square(1e-6 + 13 * square(a - 2 * b + c) / 12 + square(a - 4 * b + 3 * c) / 4);
  const double middle = 0.6 / square(1e-6 + 13 * square(b - 2 * c + d) / 12 + square(b - d) / 4);
  const double right = 0.3 / square(1e-6 + 13 * square(c - 2 * d + e) / 12 + square(3 * c - 4 * d + e) / 4);
  const double sum = left * (2 * a - 7 * b + 11 * c) + middle * (5 * c - b + 2 * d) + right * (2 * c + 5 * d - e);
  return sum / (6 * (left + middle + right));
}

/* The flux through the face below the cell q, along an axis on which cells are `step` doubles apart. */
static void own_flux(const double *q, int axis, int step, double speed, double *flux) {
  for (int c = 0; c < M; c++) {
    double parts[2][6];
    for (int k = 0; k < 6; k++) {
      const double *u = q + (k - 3) * step, v = u[1 + axis] / u[0];
      const double f = u[c] * v + pressure(u) * (c == 1 + axis ? 1 : c == 3 ? v : 0);
      parts[0][k] = (f + speed * u[c]) / 2, parts[1][k] = (f - speed * u[c]) / 2;
    }
    flux[c] = weno(parts[0], 1) + weno(parts[1] + 5, -1);
  }
}

/* What the fluxes and gravity do to the `stage` in unit time. A limiter holds the state at the start of the step. */
static void own_slopes(catmood_solver *limiter, field stage, double speed, double dt, field slopes) {
  static field rates;
  fill_ghosts(stage);
  for (int k = 0; k < N; k++)
    for (int face = 0; face <= N; face++) {
      own_flux(stage[G + k][G + face], 0, M, speed, flux_x[k][face]);
      own_flux(stage[G + face][G + k], 1, S * M, speed, flux_y[face][k]);
    }
  EACH_CELL rates[j][i][2] = gravity * stage[j][i][0], rates[j][i][3] = gravity * stage[j][i][2];
  if (limiter) {
    check(catmood_block_set(limiter, "rates", ARRAY(rates)));
    check(catmood_block_set(limiter, "flux_x", ARRAY(flux_x)));
    check(catmood_block_set(limiter, "flux_y", ARRAY(flux_y)));
    check(catmood_block_limit(limiter, dt));
    check(catmood_block_get(limiter, "flux_x", ARRAY(flux_x)));
    check(catmood_block_get(limiter, "flux_y", ARRAY(flux_y)));
  }
  EACH_CELL for (int c = 0, x = i - G, y = j - G; c < M; c++)
    slopes[j][i][c] = rates[j][i][c] - (flux_x[y][x + 1][c] - flux_x[y][x][c] + flux_y[y + 1][x][c] - flux_y[y][x][c]) / h;
}

/* Runs with a limiter or with NULL, and returns the time that it reached. */
static double run(catmood_solver *limiter, field u, double t_end) {
  static const double ahead[4] = {0.5, 0.5, 1, 0}, weights[4] = {1, 2, 2, 1}, dx[2] = {1.0 / N, 1.0 / N};
  static const int64_t cells[2] = {N, N};
  static field start, stage, slopes;
  double t = 0;
  while (t < t_end && !isnan(top_speed(u))) {
    const double speed = top_speed(u), dt = fmin(0.4 * h / speed, t_end - t);
    fill_ghosts(u);
    memcpy(start, u, sizeof start), memcpy(stage, u, sizeof stage);
    if (limiter) check(catmood_block_load(limiter, cells, G, dx, ARRAY(start)));
    for (int k = 0; k < 4; k++) {
      own_slopes(limiter, stage, speed, dt, slopes);
      EACH_CELL for (int c = 0; c < M; c++) {
        u[j][i][c] += weights[k] / 6 * dt * slopes[j][i][c];
        stage[j][i][c] = start[j][i][c] + ahead[k] * dt * slopes[j][i][c];
      }
    }
    t += dt;
  }
  return isnan(top_speed(u)) ? t : t_end;
}

/* An atmosphere whose middle flies apart at up to this `speed`. */
static void stir(field u, double speed) {
  EACH_CELL {
    const double x = (i - G + 0.5) * h - 0.5, y = (j - G + 0.5) * h - 0.5, r = hypot(x, y), density = exp(-y);
    const double v = speed * exp(-20 * r * r), state[M] = {density, density * v * x / r, density * v * y / r, density * (2.5 + v * v / 2)};
    memcpy(u[j][i], state, sizeof state);
  }
}

static double mass(field u) {
  double sum = 0;
  EACH_CELL sum += u[j][i][0];
  return sum;
}

int main(void) {
  static field alone, limited;
  catmood_solver *limiter;
  check(catmood_create_without_grid("euler", 2, &limiter));
  check(catmood_set_text(limiter, "profile", "positive"));
  check(catmood_set_text(limiter, "boundary_x_lower", "periodic"));
  check(catmood_set_text(limiter, "boundary_x_upper", "periodic"));

  stir(alone, 0.01), stir(limited, 0.01);
  run(NULL, alone, 0.5), run(limiter, limited, 0.5);
  const int same = memcmp(alone, limited, sizeof alone) == 0;
  printf("A sound wave: %s\n", same ? "the host's own bits" : "DIFFERENT");

  stir(alone, 100), stir(limited, 100);
  const double before = mass(limited), died = run(NULL, alone, 0.02), reached = run(limiter, limited, 0.02);
  const double lost = fabs(mass(limited) / before - 1);
  printf("An explosion to t = 0.02: alone it dies at t = %.2g; limited it reaches %g, and keeps its mass to %.0e\n", died, reached, lost);
  catmood_destroy(limiter);
  return same && died < 0.02 && reached == 0.02 && lost < 1e-13 ? 0 : 1;
}
