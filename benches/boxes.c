/* The cost of a cell in boxes of 32^3 cell averages that agree pass by pass, over that in one grid of 64^3. The boxes are laid out as
 * AMReX has them, and are timed from the load to the last flux. The host's own copies between boxes are left out. */

#include "timing.h"

enum { BOX = 32, GRID = 64, BOXES = 8, M = 5 };

/* Fills a cube of so many cells, whose first has the index `first` in the grid, with each component contiguous. */
static double *cube(int64_t side, const int64_t first[3], int has_shocks) {
  const int64_t count = side * side * side;
  double *u = malloc((size_t)(M * count) * sizeof *u);
  CHECK(u);
  for (int64_t i = 0; i < count; i++) {
    const int64_t sum = (first[0] + i % side + first[1] + i / side % side + first[2] + i / side / side + 4 * GRID) % GRID;
    ripple((double)sum / GRID, M, 0, u + i, count);
    if (has_shocks) u[(M - 1) * count + i] *= 1.5 + tanh(12 * sin(16 * atan(1) * (double)sum / GRID));
  }
  return u;
}

static double ratio(const char *way, int has_shocks) {
  const int64_t cells[3] = {BOX, BOX, BOX}, global_cells[3] = {GRID, GRID, GRID}, origin[3] = {0};
  const double lower[3] = {0}, upper[3] = {GRID, GRID, GRID}, dx[3] = {1, 1, 1}, dt = 0.1;
  const int in_passes = !strcmp(way, "passes");
  static double fluxes[M * BOX * BOX * (BOX + 1)], levels[(BOX + 2) * (BOX + 2) * (BOX + 2)];
  catmood_solver *own, *scheme;
  int64_t ghosts, offsets[BOXES][3];
  double ratios[ROUNDS], *boxes[BOXES], *start = cube(GRID, origin, has_shocks);
  OK(catmood_create("euler", 3, global_cells, lower, upper, &own) || catmood_create_without_grid("euler", 3, &scheme));
  OK(catmood_set_text(own, "unknowns", "averages") || catmood_set_text(scheme, "unknowns", "averages"));
  OK(catmood_set_text(own, "boundary", "periodic") || catmood_set_text(scheme, "boundary", "periodic"));
  OK(catmood_set_int(scheme, "seams", !in_passes) || catmood_get_int(scheme, "block_ghosts", &ghosts));
  const int64_t side = BOX + 2 * ghosts, count = side * side * side, steps[4] = {count, 1, side, side * side};
  for (int n = 0; n < BOXES; n++) {
    int64_t first[3];
    for (int axis = 0; axis < 3; axis++) first[axis] = (offsets[n][axis] = BOX * (n >> axis & 1)) - ghosts;
    boxes[n] = cube(side, first, has_shocks);
  }
  for (int round = -1; round < ROUNDS; round++) {
    OK(catmood_set_state(own, CATMOOD_CONSERVED, start, M * GRID * GRID * GRID, (int64_t[]){GRID * GRID * GRID, 1, GRID, GRID * GRID}));
    OK(catmood_step(own, dt, NULL));
    const double first = now();
    OK(catmood_step(own, dt, NULL));
    const double second = now();
    int64_t demotions = 0, found = 0;
    for (int pass = 0; pass == 0 || demotions > 0; pass++) {
      for (int n = 0; n < BOXES && pass > 0; n++)
        OK(catmood_block_select(scheme, n) || catmood_block_get(scheme, "levels", levels, sizeof levels / sizeof *levels, NULL) ||
           catmood_block_set(scheme, "levels", levels, sizeof levels / sizeof *levels, NULL));
      demotions = 0;
      for (int n = 0; n < BOXES; n++, demotions += found) {
        OK(catmood_block_select(scheme, n));
        if (pass == 0) OK(catmood_block_load(scheme, cells, ghosts, dx, boxes[n], M * count, steps));
        if (pass == 0 && in_passes) OK(catmood_block_place(scheme, 0, lower, global_cells, offsets[n]));
        OK(in_passes ? catmood_block_pass(scheme, pass ? CATMOOD_START_CONTINUE : CATMOOD_START_CAT, dt, &found) : catmood_block_fluxes(scheme, dt));
      }
    }
    for (int n = 0; n < 3 * BOXES; n++) {
      const int axis = n % 3;
      const int64_t x = BOX + (axis == 0), y = BOX + (axis == 1), flux_steps[4] = {BOX * BOX * (BOX + 1), 1, x, x * y};
      OK(catmood_block_select(scheme, n / 3));
      OK(catmood_block_get(scheme, (const char *[]){"flux_x", "flux_y", "flux_z"}[axis], fluxes, sizeof fluxes / sizeof *fluxes, flux_steps));
    }
    if (round >= 0) ratios[round] = (now() - second) / (second - first);
  }
  for (int n = 0; n < BOXES; n++) free(boxes[n]);
  free(start), catmood_destroy(own), catmood_destroy(scheme);
  return median(ratios);
}

int main(void) {
  for (int has_shocks = 0; has_shocks < 2; has_shocks++)
    printf("boxes of 32^3 over one grid, %s: %.2f pass by pass, %.2f with seams\n", has_shocks ? "with shocks" : "smooth",
           ratio("passes", has_shocks), ratio("seams", has_shocks));
  return 0;
}
