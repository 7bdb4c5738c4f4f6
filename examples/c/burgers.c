/* The paper's Burgers test, against the exact solution. Usage: burgers [FILE.csv] */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 50 };

static void check(int status) {
  if (status == CATMOOD_OK) return;
  fprintf(stderr, "burgers: %s\n", catmood_last_error());
  exit(EXIT_FAILURE);
}

static double initial(double x) { return x <= 0.5 ? 1.1 : x < 1.5 ? 2.1 : 0.1; }

/* The Lax-Oleinik formula: the speed u that minimises t u^2 / 2 plus the initial mass up to x - u t. */
static double exact(double x, double t) {
  double best = 0, least = INFINITY, mass = 0;
  for (int k = 22000; k >= 0; k--) {
    const double u = 1e-4 * k;
    mass += 1e-4 * t * initial(fmod(x - u * t + 1.7, 1.7));
    if (mass + t * u * u / 2 < least) least = mass + t * u * u / 2, best = u;
  }
  return best;
}

int main(int argc, char **argv) {
  const int64_t cells = N;
  const double lower = 0, upper = 1.7, t_end = 0.65;
  double x[N], u[N], error = 0;
  catmood_solver *solver;

  check(catmood_create("burgers", 1, &cells, &lower, &upper, &solver));
  check(catmood_set_text(solver, "boundary", "periodic"));
  check(catmood_get_centres(solver, 0, x, N));
  for (int i = 0; i < N; i++) u[i] = initial(x[i]);
  check(catmood_set_state(solver, CATMOOD_CONSERVED, u, N, NULL));
  check(catmood_advance(solver, t_end));
  check(catmood_get_state(solver, CATMOOD_CONSERVED, u, N, NULL));
  catmood_destroy(solver);

  for (int i = 0; i < N; i++) error += fabs(u[i] - exact(x[i], t_end)) / N;
  printf("Burgers, %d cells: mean error %.3E\n", N, error);

  FILE *csv = fopen(argc > 1 ? argv[1] : "burgers.csv", "w");
  if (csv) fputs("x,u,exact\n", csv);
  for (int i = 0; csv && i < N; i++) fprintf(csv, "%.17g,%.17g,%.4f\n", x[i], u[i], exact(x[i], t_end));
  if (csv && fclose(csv) == 0) return EXIT_SUCCESS;
  perror("burgers");
  return EXIT_FAILURE;
}
