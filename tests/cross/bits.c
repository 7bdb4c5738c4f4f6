/* Prints a hash of each of many runs, which every platform must agree on. The states take no function from the C library.
 * Usage: bits <shock_cases.csv */

#include "../c/check.h"

static double state[9 * 1000];

static void report(const char *name, const char *option, catmood_solver *solver, double time) {
  OK(catmood_advance(solver, time));
  const uint64_t hash = fingerprint(solver);
  printf("%s, %s: %08lx%08lx\n", name, option, (unsigned long)(hash >> 32), (unsigned long)(hash & 0xffffffff));
  catmood_destroy(solver);
}

static int shocks(void) {
  char line[256], name[32];
  double w[2][3], time, lower, upper, jump, gamma, x[1000], sum;
  int cells, count = 0;
  while (fgets(line, sizeof line, stdin)) {
    if (sscanf(line, "%31[^,],%lf,%lf,%lf,%lf,%lf,%lf,%lf,%lf,%lf,%lf,%lf,%d", name, w[0], w[0] + 1, w[0] + 2, w[1],
               w[1] + 1, w[1] + 2, &time, &lower, &upper, &jump, &gamma, &cells) != 13)
      continue;
    for (int paper = 0; paper < 2; paper++, count++) {
      const int64_t n = cells;
      catmood_solver *solver;
      OK(catmood_create("euler", 1, &n, &lower, &upper, &solver) || catmood_get_centres(solver, 0, x, n));
      OK(catmood_set_real(solver, "gamma", gamma) || catmood_set_text(solver, "profile", paper ? "paper" : "robust"));
      for (int i = 0; i < n; i++) memcpy(state + 3 * i, w[x[i] >= jump], sizeof *w);
      OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, 3 * n, NULL));
      report(name, paper ? "paper" : "robust", solver, paper ? time / 8 : time);
    }
    for (int i = 0; i < cells; i++) x[i] = (x[i] - jump) / time;
    OK(catmood_exact_riemann(gamma, w[0], w[1], cells, x, state));
    for (sum = 0; cells > 0; cells--) sum += state[3 * cells - 1];
    printf("%s, exact: %.17g\n", name, sum);
  }
  return count;
}

static int van_der_waals(int64_t n, const double *rho, const double *e, const double *y, double *p, double *c, void *data) {
  UNUSED(y, data);
  for (int64_t i = 0; i < n; i++) {
    const double room = 1 - 0.1 * rho[i], kinetic = 0.4 * (e[i] + 0.2 * rho[i]) * rho[i] / room;
    p[i] = kinetic - 0.2 * rho[i] * rho[i], c[i] = sqrt(1.4 * kinetic / (rho[i] * room) - 0.4 * rho[i]);
  }
  return 0;
}

/* A blast or a dam break off the centre, with one option and one field. */
static void blast(const char *equation, int ndim, const char *option, const char *value, const char *field) {
  const int64_t cells[3] = {ndim == 2 ? 24 : 8, ndim == 2 ? 20 : 8, ndim == 2 ? 1 : 6}, count = cells[0] * cells[1] * cells[2];
  const double lower[3] = {0, 0, 0}, upper[3] = {1, 1.5, 1};
  const int is_water = equation[0] == 's', raised = is_water ? 0 : equation[0] == 'm' ? 4 : ndim + 1;
  double values[480];
  int64_t m;
  catmood_solver *solver;
  OK(catmood_create(equation, ndim, cells, lower, upper, &solver) || catmood_set_text(solver, option, value));
  if (!strcmp(value, "callback")) OK(catmood_set_eos(solver, van_der_waals, NULL));
  OK(catmood_get_int(solver, "components", &m));
  for (int i = 0; i < count; i++) {
    const double x = (double)(i % cells[0]) / (double)cells[0] - 0.3, y = (double)(i / cells[0] % cells[1]) / (double)cells[1] - 0.4;
    for (int c = 0; c < m; c++) state[m * i + c] = c == raised && x * x + y * y < 0.05 ? 20 : c == 8 ? 0 : 1 / (1.0 + c);
    values[i] = 0.1 + x * x * (1 + y);
  }
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, m * count, NULL));
  if (field) OK(catmood_set_field(solver, field, values, count, NULL));
  report(equation, field ? field : value, solver, 0.04);
}

int main(void) {
  CHECK(shocks() == 28);
  blast("euler", 2, "threads", "2", NULL);
  blast("euler", 2, "splitting", "strang", "potential");
  blast("euler", 2, "geometry", "spherical", NULL);
  blast("euler", 2, "eos", "callback", NULL);
  blast("euler", 3, "boundary", "wall", NULL);
  blast("shallow_water", 2, "discharge_x_lower", "2", "manning");
  blast("shallow_water", 2, "boundary", "wall", "bed");
  blast("mhd", 2, "boundary", "periodic", NULL);
  blast("mhd", 2, "geometry", "cylindrical", NULL);
  blast("mhd", 3, "boundary", "wall", NULL);
  return 0;
}
