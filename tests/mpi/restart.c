/* A run goes on from its checkpoint on all ranks, then on one fewer, and so on, and has the bits of a serial run.
 * Usage: restart FILE */

#include "../c/check.h"
#include <catmood_mpi.h>

enum { NX = 23, NY = 18, STEPS = 3 };
static const int64_t whole[2] = {NX, NY};
static const double lower[2] = {0, 0}, upper[2] = {1, 1};

static catmood_solver *blast(void) {
  static double gas[NY][NX][4];
  catmood_solver *solver;
  for (int j = 0; j < NY; j++)
    for (int i = 0; i < NX; i++) gas[j][i][0] = 1, gas[j][i][3] = hypot(i - 10, j - 8) < 4 ? 10 : 0.1;
  OK(catmood_create("euler", 2, whole, lower, upper, &solver) || catmood_set_text(solver, "splitting", "strang"));
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, &gas[0][0][0], 4 * NX * NY, NULL));
  return solver;
}

static void go_on(const char *path, int ranks) {
  int dims[2] = {0, 0}, periods[2] = {0, 0};
  int64_t cells[2];
  catmood_solver *block;
  MPI_Comm cart;
  MPI_Dims_create(ranks, 2, dims);
  MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periods, 0, &cart);
  if (cart == MPI_COMM_NULL) return;
  OK(catmood_mpi_share(cart, whole, cells) || catmood_create("euler", 2, cells, lower, upper, &block));
  OK(catmood_mpi_attach(block, cart) || catmood_restore(block, path));
  for (int n = 0; n < STEPS; n++) OK(catmood_step(block, 1, NULL));
  OK(catmood_save(block, path));
  catmood_destroy(block);
  MPI_Comm_free(&cart);
}

int main(int argc, char **argv) {
  int rank, ranks;
  catmood_solver *serial = blast(), *loaded;
  MPI_Init(&argc, &argv);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  CHECK(argc == 2);
  if (rank == 0) OK(catmood_save(serial, argv[1]));
  for (int some = ranks; some > 0; some--) MPI_Barrier(MPI_COMM_WORLD), go_on(argv[1], some);
  MPI_Barrier(MPI_COMM_WORLD);
  OK(catmood_load(argv[1], &loaded));
  CHECK(outcome(loaded, 0) == outcome(serial, STEPS * ranks));
  return MPI_Finalize();
}
