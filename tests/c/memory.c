/* Under a limit on the address space, as `ulimit -v` sets one, what does not fit is refused. */

#define _GNU_SOURCE
#include "check.h"
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void grids_and_options(void) {
  const int64_t cells[3] = {1000, 1000, 1000};
  const double lower[3] = {0, 0, 0}, upper[3] = {1, 1, 1};
  int64_t value;
  catmood_solver *solver = NULL;
  REFUSED(catmood_create("euler", 3, cells, lower, upper, &solver), MEMORY, "MiB");
  OK(catmood_create("euler", 2, cells, lower, upper, &solver));
  REFUSED(catmood_set_int(solver, "scalars", 50), MEMORY, "MiB");
  REFUSED(catmood_set_int(solver, "threads", 1024), MEMORY, "memory");
  CHECK(catmood_get_int(solver, "components", &value) == CATMOOD_OK && value == 4);
  CHECK(catmood_get_int(solver, "threads", &value) == CATMOOD_OK && value == 1);
  catmood_destroy(solver);
}

/* The host takes all that is left, and gives it back a little at a time. */
static void a_full_heap(void) {
  enum { PIECE = 1 << 16, MOST = 1 << 14 };
  static void *pieces[MOST];
  const int64_t cells = 100;
  const double lower = 0, upper = 1;
  catmood_solver *running = parting_gas(100), *solver = NULL;
  int count = 0, status;
  while (count < MOST && (pieces[count] = malloc(PIECE))) count++;
  CHECK(count < MOST);
  OK(catmood_advance(running, 0.05));
  REFUSED(catmood_set_int(running, "order", 8), MEMORY, "memory");
  while ((status = catmood_create("euler", 1, &cells, &lower, &upper, &solver)) == CATMOOD_ERROR_MEMORY) {
    CHECK(count > 0);
    free(pieces[--count]);
  }
  OK(status);
  while (count > 0) free(pieces[--count]);
  catmood_destroy(solver);
  catmood_destroy(running);
}

/* Not even a message fits, nor what the threads put in their queue. */
static void a_heap_that_is_wholly_full(void) {
  catmood_solver *alone = parting_gas(100), *threaded = parting_gas(9000);
  void **taken = NULL, **piece;
  OK(catmood_set_int(threaded, "threads", 2));
  for (size_t size = 1 << 20; size >= sizeof *piece; size = size > 2048 ? size / 2 : size - sizeof *piece)
    while ((piece = malloc(size))) *piece = taken, taken = piece;
  REFUSED(catmood_step(alone, -1, NULL), MEMORY, "memory");
  REFUSED(catmood_advance(threaded, 1), MEMORY, "memory");
  while ((piece = taken)) taken = *piece, free(piece);
  OK(catmood_step(threaded, 1, NULL));
  catmood_destroy(alone);
  catmood_destroy(threaded);
}

/* One cell more than a limit is refused by that limit. At the limit, only the memory is lacking. */
static void the_most_cells(void) {
  const int64_t most = 1 << 30, same[2] = {0, 0}, ghosts = 3;
  const double lower[2] = {0, 0}, upper[2] = {1, 1}, u = 1;
  int64_t cells[2] = {1 << 20, 1 << 20};
  double dt;
  catmood_solver *solver;
  REFUSED(catmood_create("burgers", 2, cells, lower, upper, &solver), MEMORY, "MiB");
  cells[1]++;
  REFUSED(catmood_create("burgers", 2, cells, lower, upper, &solver), MEMORY, "the limit is 1099511627776");
  OK(catmood_create_without_grid("burgers", 1, &solver));
  REFUSED(catmood_stable_dt(solver, 0, most - 2 * ghosts, ghosts, 1, &u, 1, same, &dt), MEMORY, "out of memory");
  REFUSED(catmood_stable_dt(solver, 0, most - 2 * ghosts + 1, ghosts, 1, &u, 1, same, &dt), MEMORY, "too long");
  REFUSED(catmood_block_load(solver, &most, ghosts, upper, &u, 1, same), MEMORY, "out of memory");
  cells[0] = most + 1;
  REFUSED(catmood_block_load(solver, cells, ghosts, upper, &u, 1, same), MEMORY, "too long");
  catmood_destroy(solver);
}

static void a_field_that_does_not_fit(void) {
  const int64_t cells = 10000000, uniform[2] = {0, 0};
  const double lower = 0, upper = 1, depth = 1;
  catmood_solver *solver;
  OK(catmood_create("shallow_water", 1, &cells, &lower, &upper, &solver));
  REFUSED(catmood_set_field(solver, "bed", &depth, 1, uniform), MEMORY, "out of memory");
  catmood_destroy(solver);
}

static void a_table_that_does_not_fit(void) {
  enum { POINTS = 24000000 };
  double *x = malloc(POINTS * sizeof *x);
  int64_t found;
  catmood_solver *solver = parting_gas(100);
  CHECK(x);
  for (int i = 0; i < POINTS; i++) x[i] = i;
  OK(catmood_set_table(solver, "tide", x, x, 3));
  REFUSED(catmood_set_table(solver, "tide", x, x, POINTS), MEMORY, "out of memory");
  CHECK(catmood_get_table(solver, "tide", NULL, NULL, 0, &found) == CATMOOD_OK && found == 3);
  catmood_destroy(solver);
  free(x);
}

/* However little is left, a long formula is set and read back, or refused. */
static void a_formula_on_a_full_heap(void) {
  enum { PIECE = 1 << 18, MOST = 1 << 12, TERMS = 1000 };
  static void *pieces[MOST];
  static char text[32 * TERMS];
  catmood_solver *solver = parting_gas(100);
  int count = 0, used = sprintf(text, "0, 0, 0"), status;
  int64_t len;
  for (int n = 1; n <= TERMS; n++) used += sprintf(text + used, " + sin(%d * x * density)", n);
  while (count < MOST && (pieces[count] = malloc(PIECE))) count++;
  CHECK(count < MOST);
  while ((status = catmood_set_text(solver, "source", text)) == CATMOOD_ERROR_MEMORY) {
    CHECK(count > 0);
    free(pieces[--count]);
  }
  OK(status);
  while (count < MOST && (pieces[count] = malloc(PIECE))) count++;
  while ((status = catmood_get_text_length(solver, "source", &len)) == CATMOOD_ERROR_MEMORY) {
    CHECK(count > 0);
    free(pieces[--count]);
  }
  CHECK(status == CATMOOD_OK && len == used + 1);
  while (count > 0) free(pieces[--count]);
  catmood_destroy(solver);
}

static catmood_solver *large;
static char folder[] = "/tmp/catmood-XXXXXX", checkpoint[64], picture[64];

static int save(void) { return catmood_save(large, checkpoint); }
static int restore(void) { return catmood_restore(large, checkpoint); }
static int draw(void) { return catmood_write_vtk(large, picture); }

static int sample(void) {
  static double x[100000], gas[3 * 100000];
  return catmood_sample(large, CATMOOD_CONSERVED, 100000, x, gas);
}

/* However little is left, each of these calls succeeds or is refused. */
static void files_on_a_full_heap(void) {
  enum { PIECE = 1 << 18, MOST = 1 << 12, POINTS = 200000 };
  static void *pieces[MOST];
  static double x[POINTS];
  int (*const calls[])(void) = {save, restore, draw, sample}, count = 0, status;
  for (int i = 0; i < POINTS; i++) x[i] = i;
  large = parting_gas(100000);
  OK(catmood_set_table(large, "tide", x, x, POINTS) || catmood_set_text(large, "maxima", "density"));
  OK(catmood_set_field(large, "potential", x, 100000, NULL) || catmood_advance(large, 0));
  CHECK(mkdtemp(folder));
  sprintf(checkpoint, "%s/run.npz", folder), sprintf(picture, "%s/run.vts", folder);
  for (int n = 0; n < 4; n++) {
    while (count < MOST && (pieces[count] = malloc(PIECE))) count++;
    CHECK(count < MOST && calls[n]() == CATMOOD_ERROR_MEMORY);
    while ((status = calls[n]()) == CATMOOD_ERROR_MEMORY) {
      CHECK(count > 0);
      free(pieces[--count]);
    }
    OK(status);
  }
  CHECK(!remove(checkpoint) && !remove(picture) && !rmdir(folder));
}

/* The stack cannot grow once the address space is full, so this maps as much as the contract asks for. */
static void map_the_stack(void) {
  volatile char room[256 << 10];
  for (size_t i = sizeof room; i > 0; i -= 1024) room[i - 1] = 0;
}

/* Each case gets a process of its own: a heap that has once been full may never shrink, and leave no room for a stack. */
int main(void) {
  void (*const cases[])(void) = {a_field_that_does_not_fit, a_full_heap, grids_and_options, the_most_cells,
                                 a_heap_that_is_wholly_full, a_table_that_does_not_fit, a_formula_on_a_full_heap,
                                 files_on_a_full_heap};
  const struct rlimit limit = {512 << 20, 512 << 20};
  void (*volatile const not_inlined)(void) = map_the_stack;
  not_inlined();
  CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
  for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
    int status;
    const pid_t child = fork();
    if (child == 0) {
      cases[n]();
      return 0;
    }
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
  }
  return 0;
}
