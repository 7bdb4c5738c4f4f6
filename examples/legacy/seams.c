/* A host on blocks, which trades ghost cells once a step and nothing else. Each block takes its fluxes by itself, and any
 * two agree on those between them: a dam breaks round an island, and no water is lost. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 48, M = 3, MOST_GHOSTS = 12, S = N + 2 * MOST_GHOSTS };
static double u[S][S][M], next[S][S][M], bed[S][S];
static const double dx[2] = {1.0 / N, 1.0 / N};

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "seams: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

/* The blocks are parts of one periodic array here. Each has n by n cells, and its first ghost cell is (i, j). */
static void load(catmood_solver *scheme, int64_t n, int64_t ghosts, int i, int j) {
  const int64_t cells[2] = {n, n}, strides[3] = {1, M, S * M}, bed_strides[3] = {1, 1, S}, left = S * S - (j * S + i);
  check(catmood_block_load(scheme, cells, ghosts, dx, u[j][i], M * left, strides));
  check(catmood_block_set(scheme, "bed", &bed[j][i], left, bed_strides));
}

static void update(catmood_solver *scheme, int n, int i0, int j0, double dt) {
  static double flux_x[N][N + 1][M], flux_y[N + 1][N + 1][M], gain[N][N + 1][M];
  const int64_t strides[3] = {1, M, (N + 1) * M}, len = N * (N + 1) * M;
  check(catmood_block_fluxes(scheme, dt));
  check(catmood_block_get(scheme, "flux_x", **flux_x, len, strides));
  check(catmood_block_get(scheme, "flux_y", **flux_y, len + (N + 1) * M, strides));
  check(catmood_block_get(scheme, "gain", **gain, len, strides));
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      for (int c = 0; c < M; c++) {
        const double loss = dt / dx[0] * (flux_x[j][i + 1][c] - flux_x[j][i][c]) + dt / dx[1] * (flux_y[j + 1][i][c] - flux_y[j][i][c]);
        next[j0 + j][i0 + i][c] = u[j0 + j][i0 + i][c] - (loss - gain[j][i][c]);
      }
}

/* Runs on blocks of n by n cells. Returns the part of the water that was lost, and leaves the rest in `next`. */
static double run(catmood_solver *scheme, int n) {
  int64_t ghosts;
  double before = 0, after = 0;
  check(catmood_get_int(scheme, "block_ghosts", &ghosts));
  if (ghosts > MOST_GHOSTS) exit(EXIT_FAILURE);
  const int g = (int)ghosts;
  for (int j = 0; j < S; j++)
    for (int i = 0; i < S; i++) {
      const double x = ((i - g + N) % N + 0.5) / N, y = ((j - g + N) % N + 0.5) / N;
      bed[j][i] = 0.8 * exp(-60 * ((x - 0.6) * (x - 0.6) + (y - 0.55) * (y - 0.55)));
      next[j][i][0] = fmax((hypot(x - 0.3, y - 0.4) < 0.15 ? 2 : 0.3) - bed[j][i], 0), next[j][i][1] = next[j][i][2] = 0;
    }
  for (int k = 0; k < N * N; k++) before += next[g + k / N][g + k % N][0];
  for (double left = 0.15, dt, stable; left > 0; left -= dt) {
    for (int j = 0; j < S; j++)
      for (int i = 0; i < S; i++) memcpy(u[j][i], next[g + (j - g + N) % N][g + (i - g + N) % N], sizeof u[j][i]);
    dt = left;
    for (int j = 0; j < N; j += n)
      for (int i = 0; i < N; i += n) load(scheme, n, g, i, j), check(catmood_block_stable_dt(scheme, &stable)), dt = fmin(dt, stable);
    for (int j = 0; j < N; j += n)
      for (int i = 0; i < N; i += n) load(scheme, n, g, i, j), update(scheme, n, g + i, g + j, dt);
  }
  for (int k = 0; k < N * N; k++) after += next[g + k / N][g + k % N][0];
  return fabs(after / before - 1);
}

int main(void) {
  catmood_solver *scheme;
  check(catmood_create_without_grid("shallow_water", 2, &scheme));
  const double apart = run(scheme, N / 4);
  check(catmood_set_int(scheme, "seams", 1));
  const double together = run(scheme, N / 4);
  printf("Water lost on 16 blocks: %.0e without the option seams, and %.0e with it\n", apart, together);
  catmood_destroy(scheme);
  return apart > 1e-10 && together < 1e-14 ? 0 : 1;
}
