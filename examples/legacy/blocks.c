/* A host with several blocks. A demotion can spread across a seam, so the host runs the cascade one pass at a
 * time, and trades the levels of the edge cells in between. Every cut gives the bits of a single block. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 240, G = 3, M = 3, MOST = 5 };

typedef struct {
  double u[N + 2 * G][M], flux[N + 1][M];
  int32_t levels[N + 2];
} block;

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "blocks: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

/* One step of a periodic ring of blocks with n cells each. Returns its length. */
static double step(catmood_solver *scheme, block *ring, int count, int n, double dt) {
  const double dx = 1.0 / N;
  for (int b = 0; b < count; b++) {
    double stable;
    memcpy(ring[b].u, ring[(b + count - 1) % count].u + n, sizeof(double[G][M]));
    memcpy(ring[b].u + G + n, ring[(b + 1) % count].u + G, sizeof(double[G][M]));
    check(catmood_stable_dt(scheme, 0, n, G, dx, &ring[b].u[0][0], M * (n + 2 * G), NULL, &stable));
    dt = fmin(dt, stable);
  }
  for (int start = CATMOOD_START_CAT, again = 1; again; start = CATMOOD_START_CONTINUE) {
    again = 0;
    for (block *b = ring; b < ring + count; b++) {
      int64_t demotions;
      check(catmood_pass(scheme, start, 0, n, G, dx, dt, &b->u[0][0], M * (n + 2 * G), NULL, &b->flux[0][0],
                         M * (n + 1), NULL, b->levels, NULL, NULL, &demotions));
      again |= demotions > 0;
    }
    for (int b = 0; b < count; b++) {
      ring[b].levels[0] = ring[(b + count - 1) % count].levels[n];
      ring[b].levels[n + 1] = ring[(b + 1) % count].levels[1];
    }
  }
  for (block *b = ring; b < ring + count; b++)
    for (int i = 0; i < n; i++)
      for (int c = 0; c < M; c++) b->u[G + i][c] -= dt / dx * (b->flux[i + 1][c] - b->flux[i][c]);
  return dt;
}

static void solve(catmood_solver *scheme, int count, double result[N][M]) {
  static block ring[MOST];
  const int n = N / count;
  for (int i = 0; i < N; i++) {
    const double state[M] = {1, 0, (i < N / 2 ? 1000 : 0.01) / 0.4};
    memcpy(ring[i / n].u[G + i % n], state, sizeof state);
  }
  for (double left = 0.012; left > 0;) left -= step(scheme, ring, count, n, left);
  for (int i = 0; i < N; i++) memcpy(result[i], ring[i / n].u[G + i % n], sizeof result[i]);
}

int main(void) {
  static double whole[N][M], cut[N][M];
  int differences = 0;
  catmood_solver *scheme;

  check(catmood_create_without_grid("euler", 1, &scheme));
  solve(scheme, 1, whole);
  for (int count = 2; count <= MOST; count++) {
    solve(scheme, count, cut);
    const int same = memcmp(whole, cut, sizeof whole) == 0;
    printf("%d blocks: %s\n", count, same ? "the bits of one block" : "DIFFERENT");
    differences += !same;
  }
  catmood_destroy(scheme);
  return differences;
}
