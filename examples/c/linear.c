/* The paper's linear test: the error and the order on finer and finer grids. Usage: linear [FILE.csv] */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { FINEST = 160 };

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "linear: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
  const double lower = 0, upper = 8 * atan(1), t_end = 1;
  double x[FINEST], u[FINEST], coarser = 0;

  for (int64_t n = 10; n <= FINEST; n *= 2) {
    catmood_solver *solver;
    check(catmood_create("advection", 1, &n, &lower, &upper, &solver));
    check(catmood_set_text(solver, "boundary", "periodic"));
    check(catmood_get_centres(solver, 0, x, n));
    for (int i = 0; i < n; i++) u[i] = 1 + 0.5 * sin(x[i]);
    check(catmood_set_state(solver, CATMOOD_CONSERVED, u, n, NULL));
    check(catmood_advance(solver, t_end));
    check(catmood_get_state(solver, CATMOOD_CONSERVED, u, n, NULL));
    catmood_destroy(solver);

    double error = 0;
    for (int i = 0; i < n; i++) error += fabs(u[i] - (1 + 0.5 * sin(x[i] - t_end))) / n;
    printf("Linear, %3d cells: order %4.2f, mean error %.3E\n", (int)n, n > 10 ? log2(coarser / error) : 0, error);
    coarser = error;
  }

  FILE *csv = fopen(argc > 1 ? argv[1] : "linear.csv", "w");
  if (csv) fputs("x,u\n", csv);
  for (int i = 0; csv && i < FINEST; i++) fprintf(csv, "%.17g,%.17g\n", x[i], u[i]);
  if (csv && fclose(csv) == 0) return EXIT_SUCCESS;
  perror("linear");
  return EXIT_FAILURE;
}
