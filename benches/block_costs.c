/* The cost of the calls on a host's block, from the load to the last get, over that of a step on the same grid. */

#include "timing.h"

/* A smooth periodic gas on so many cells along each axis, with ghost cells, and the components of a cell together. */
static double *ripples(int ndim, int64_t cells, int64_t ghosts, int64_t *len) {
  const int64_t side = cells + 2 * ghosts, count = side * (ndim > 1 ? side : 1) * (ndim > 2 ? side : 1);
  double *u = malloc((size_t)(*len = (ndim + 2) * count) * sizeof *u);
  CHECK(u);
  for (int64_t i = 0; i < count; i++) {
    const int64_t sum = i % side + i / side % side + i / side / side - ndim * ghosts;
    ripple((double)sum / (ndim > 2 ? 64 : 128), ndim + 2, 0, u + (ndim + 2) * i, 1);
  }
  return u;
}

/* An option and its value, or NULL. With `limits`, the fluxes are those of the round before. */
static double ratio(int ndim, int64_t n, const char *option, const char *value, int limits) {
  const int64_t cells[3] = {n, n, n};
  const double lower[3] = {0}, upper[3] = {(double)n, (double)n, (double)n}, dx[3] = {1, 1, 1}, dt = 0.2;
  const char *const names[3] = {"flux_x", "flux_y", "flux_z"};
  catmood_solver *own, *scheme;
  int64_t ghosts, len, own_len;
  double ratios[ROUNDS], *fluxes[3];
  OK(catmood_create("euler", ndim, cells, lower, upper, &own) || catmood_create_without_grid("euler", ndim, &scheme));
  OK(catmood_set_text(own, "boundary", "periodic") || (option && catmood_set_text(scheme, option, value)));
  OK(catmood_get_int(scheme, "block_ghosts", &ghosts));
  double *u = ripples(ndim, n, ghosts, &len), *start = ripples(ndim, n, 0, &own_len);
  const int64_t flux_len = own_len / n * (n + 1), repeats = 1 + 2000000 / len;
  for (int axis = 0; axis < ndim; axis++) CHECK((fluxes[axis] = malloc((size_t)flux_len * sizeof(double))));
  OK(catmood_set_state(own, CATMOOD_CONSERVED, start, own_len, NULL));
  for (int round = -1; round < ROUNDS; round++) {
    const double first = now();
    for (int k = 0; k < repeats; k++) OK(catmood_step(own, dt / 100, NULL));
    const double second = now();
    for (int k = 0; k < repeats; k++) {
      OK(catmood_block_load(scheme, cells, ghosts, dx, u, len, NULL));
      for (int axis = 0; axis < ndim && limits && round >= 0; axis++)
        OK(catmood_block_set(scheme, names[axis], fluxes[axis], flux_len, NULL));
      OK(limits && round >= 0 ? catmood_block_limit(scheme, dt) : catmood_block_fluxes(scheme, dt));
      for (int axis = 0; axis < ndim; axis++) OK(catmood_block_get(scheme, names[axis], fluxes[axis], flux_len, NULL));
    }
    if (round >= 0) ratios[round] = (now() - second) / (second - first);
  }
  for (int axis = 0; axis < ndim; axis++) free(fluxes[axis]);
  free(u), free(start), catmood_destroy(own), catmood_destroy(scheme);
  return median(ratios);
}

int main(void) {
  const struct { const char *name, *option, *value; int limits; } calls[] = {
      {"fluxes", NULL, NULL, 0},  {"fluxes, whole_grid", "whole_grid", "1", 0}, {"fluxes, seams", "seams", "1", 0},
      {"limit", NULL, NULL, 1},   {"limit, positive", "profile", "positive", 1}};
  const int64_t sizes[3] = {16384, 256, 64};
  for (size_t call = 0; call < sizeof calls / sizeof *calls; call++) {
    printf("block %s over a step, 1D to 3D:", calls[call].name);
    for (int ndim = 1; ndim <= 3; ndim++)
      printf(" %.2f", ratio(ndim, sizes[ndim - 1], calls[call].option, calls[call].value, calls[call].limits));
    printf("\n");
  }
  return 0;
}
