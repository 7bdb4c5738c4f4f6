/* A blast in a periodic line or square, shared among the ranks. The checksum is the same on any number of them.
 * Usage: mpirun -n 4 blast [DIMENSIONS [CELLS [TIME]]] */

#include <catmood_mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "blast: %s\n", catmood_last_error());
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

int main(int argc, char **argv) {
  const int ndim = argc > 1 && atoi(argv[1]) == 1 ? 1 : 2, n = argc > 2 ? atoi(argv[2]) : 50, m = 2 + ndim;
  const int64_t global_cells[2] = {n, n};
  const double lower[2] = {0, 0}, upper[2] = {1, 1}, t_end = argc > 3 ? atof(argv[3]) : 0.1;
  int ranks, rank, dims[2] = {0, 0}, periods[2] = {0, 0};
  int64_t cells[2] = {1, 1}, steps, checksum = 0;
  catmood_solver *solver;
  MPI_Comm cart;

  MPI_Init(&argc, &argv);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Dims_create(ranks, ndim, dims);
  MPI_Cart_create(MPI_COMM_WORLD, ndim, dims, periods, 1, &cart);
  MPI_Comm_rank(cart, &rank);

  check(catmood_mpi_share(cart, global_cells, cells));
  check(catmood_create("euler", ndim, cells, lower, upper, &solver));
  check(catmood_mpi_attach(solver, cart));
  check(catmood_set_text(solver, "boundary", "periodic"));

  const int64_t len = m * cells[0] * cells[1];
  double *x = calloc(len + 2 * n, sizeof *x), *y = x + n, *state = y + n;
  if (!x) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  for (int axis = 0; axis < ndim; axis++) check(catmood_get_centres(solver, axis, axis ? y : x, n));
  for (int64_t i = 0; i < len / m; i++) {
    const double dx = x[i % cells[0]] - 0.5, dy = ndim == 2 ? y[i / cells[0]] - 0.3 : 0;
    state[m * i] = 1 + dx * dx;
    state[m * i + m - 1] = dx * dx + dy * dy < 0.04 ? 50 : 0.1;
  }
  check(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, len, NULL));
  const double start = MPI_Wtime();
  check(catmood_advance(solver, t_end));
  const double seconds = MPI_Wtime() - start;
  check(catmood_get_state(solver, CATMOOD_CONSERVED, state, len, NULL));
  check(catmood_get_int(solver, "steps", &steps));

  for (int64_t i = 0, bits; i < len; i++) {
    memcpy(&bits, &state[i], sizeof bits);
    checksum += bits % 1000000007;
  }
  MPI_Allreduce(MPI_IN_PLACE, &checksum, 1, MPI_INT64_T, MPI_SUM, cart);
  if (rank == 0) printf("%d steps, checksum %lld\n%.3f s\n", (int)steps, (long long)checksum, seconds);
  free(x);
  catmood_destroy(solver);
  MPI_Comm_free(&cart);
  return MPI_Finalize();
}
