/* Each rank's block has the bits of a serial run, and an error on one rank comes back on all. */

#include "../c/check.h"
#include <catmood_mpi.h>

enum { MOST = 4 * 41 * 26 };
static const double lower[2] = {0, 0};
static int rank, ranks;

/* Cells have the width 1, so that a centre gives its index in the whole grid. */
static catmood_solver *blast(int ndim, const int64_t *whole, MPI_Comm cart, const char *name, const char *value) {
  static double state[MOST];
  const double upper[2] = {(double)whole[0], (double)whole[1]};
  int64_t cells[2] = {whole[0], whole[1]}, m = ndim + 2;
  double x[2][64] = {{0}};
  catmood_solver *solver;
  if (cart != MPI_COMM_NULL) OK(catmood_mpi_share(cart, whole, cells));
  OK(catmood_create("euler", ndim, cells, lower, upper, &solver));
  if (cart != MPI_COMM_NULL) OK(catmood_mpi_attach(solver, cart));
  OK(catmood_set_text(solver, "boundary", "periodic") || catmood_set_text(solver, name, value));
  for (int axis = 0; axis < ndim; axis++) OK(catmood_get_centres(solver, axis, x[axis], 64));
  for (int i = 0; i < cells[0] * cells[1]; i++) {
    const int hot = x[0][i % cells[0]] < 12 && x[1][i / cells[0]] < 9;
    for (int c = 0; c < m; c++) state[m * i + c] = c == m - 1 ? (hot ? 1000 : 0.01) : 1;
  }
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, MOST, NULL));
  return solver;
}

static void compare(int ndim, MPI_Comm cart, const char *name, const char *value) {
  static double own[MOST], all[MOST];
  const int64_t whole[2] = {41, ndim == 2 ? 26 : 1}, m = ndim + 2;
  double cells[2] = {1, 1}, x[2][64] = {{0}};
  catmood_solver *block = blast(ndim, whole, cart, name, value);
  catmood_solver *serial = blast(ndim, whole, MPI_COMM_NULL, name, value);
  OK(catmood_advance(block, 0.8) || catmood_advance(serial, 0.8));
  OK(catmood_get_state(block, 0, own, MOST, NULL) || catmood_get_state(serial, 0, all, MOST, NULL));
  OK(catmood_get_reals(block, "cells", cells, 2, NULL));
  for (int axis = 0; axis < ndim; axis++) OK(catmood_get_centres(block, axis, x[axis], 64));
  for (int j = 0, row = (int)(m * cells[0]); j < cells[1]; j++)
    CHECK(memcmp(own + j * row, all + m * ((int)x[1][j] * whole[0] + (int)x[0][0]), row * sizeof *own) == 0);
  catmood_destroy(block);
  catmood_destroy(serial);
}

static int source(int64_t n, const double *x, const double *t, const double *u, double *s, void *calls) {
  UNUSED(x, t, u);
  memset(s, 0, 3 * n * sizeof *s);
  return rank == ranks - 1 && ++*(int *)calls == 50;
}

static void errors(MPI_Comm line) {
  const int64_t whole[2] = {41, 1}, thin[2] = {8, 1};
  int calls = 0;
  catmood_solver *solver = blast(1, whole, line, "order", "6");
  OK(catmood_set_source(solver, source, &calls));
  REFUSED(catmood_advance(solver, 10), CALLBACK, rank == ranks - 1 ? "source" : "another block");
  OK(catmood_advance(solver, 1));
  REFUSED(catmood_advance(solver, rank == 0 ? -1 : 2), ARGUMENT, rank == 0 ? "past" : "another block");
  REFUSED(catmood_mpi_attach(solver, MPI_COMM_WORLD), ARGUMENT, "Cartesian");
  REFUSED(catmood_mpi_attach(rank == 0 ? NULL : solver, line), ARGUMENT, rank == 0 ? "NULL" : "another rank");
  catmood_destroy(solver);
  solver = blast(1, thin, line, "order", "6");
  CHECK(catmood_advance(solver, 0.1) == (ranks > 2 ? CATMOOD_ERROR_OPTION : CATMOOD_OK));
  catmood_destroy(solver);
}

int main(void) {
  MPI_Init(NULL, NULL);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int ndim = 1; ndim <= 2; ndim++) {
    int dims[2] = {0, 0}, periods[2] = {0, 0};
    MPI_Comm cart;
    MPI_Dims_create(ranks, ndim, dims);
    MPI_Cart_create(MPI_COMM_WORLD, ndim, dims, periods, 0, &cart);
    compare(ndim, cart, "boundary", "periodic");
    compare(ndim, cart, "boundary", "wall");
    compare(ndim, cart, "splitting", "strang");
    if (ndim == 1) errors(cart);
    MPI_Comm_free(&cart);
  }
  return MPI_Finalize();
}
