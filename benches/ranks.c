/* Prints the seconds that the ranks take over one flow of docs/performance.md.
 * Usage: mpirun -n 2 ranks blast|stirred CELLS */

#include "../tests/c/check.h"
#include <catmood_mpi.h>

static double stirring(int along, const double *x) {
  double speed = 0;
  for (int b = 0; b < 2; b++) speed += 1.2 * sin(8 * atan(1) * (1 + (along + b) % 3) * x[b] + along + 2 * b);
  return speed;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  CHECK(argc == 3);
  const int is_blast = !strcmp(argv[1], "blast"), n = atoi(argv[2]);
  const int64_t global_cells[2] = {n, n};
  const double lower[2] = {0, 0}, upper[2] = {1, 1};
  int rank, dims[2] = {1, 0}, periods[2] = {0, 0};
  int64_t cells[2];
  catmood_solver *solver;
  MPI_Comm cart;
  MPI_Comm_size(MPI_COMM_WORLD, &dims[1]);
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periods, 1, &cart);
  MPI_Comm_rank(cart, &rank);
  OK(catmood_mpi_share(cart, global_cells, cells) || catmood_create("euler", 2, cells, lower, upper, &solver));
  OK(catmood_mpi_attach(solver, cart) || catmood_set_text(solver, "boundary", "periodic"));
  OK(catmood_set_text(solver, "gamma", is_blast ? "5/3" : "1.4"));

  const int64_t count = cells[0] * cells[1];
  double *x = calloc(4 * count + 2 * n, sizeof *x), *y = x + n, *state = y + n;
  OK(catmood_get_centres(solver, 0, x, n) || catmood_get_centres(solver, 1, y, n));
  for (int64_t i = 0; i < count; i++) {
    const double place[2] = {x[i % cells[0]], y[i / cells[0]]};
    state[4 * i] = 1;
    for (int axis = 0; axis < 2; axis++) state[4 * i + 1 + axis] = is_blast ? 0 : stirring(axis, place);
    state[4 * i + 3] = !is_blast ? 1 / 1.4 : hypot(place[0] - 0.5, place[1] - 0.5) < 0.1 ? 10 : 0.1;
  }
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, 4 * count, NULL));
  MPI_Barrier(cart);
  const double start = MPI_Wtime();
  OK(catmood_advance(solver, is_blast ? 0.5 : 0.3));
  if (rank == 0) printf("%.3f\n", MPI_Wtime() - start);
  free(x);
  catmood_destroy(solver);
  MPI_Comm_free(&cart);
  return MPI_Finalize();
}
