/* A monitor may read its solver, from any thread, and may not change it. */

#include "check.h"
#include <pthread.h>

enum { N = 30 };
static catmood_solver *solver, *twin;
static int is_doomed, eos_calls;

static void *read_all(void *unused) {
  const double x[2] = {0.25, 0.5};
  double gas[2][6], maxima[2][N];
  int32_t flags[2][N];
  int64_t rows, len;
  for (int n = 0; n < 2; n++) {
    OK(catmood_sample(n ? twin : solver, CATMOOD_PRIMITIVE, 2, x, gas[n]));
    OK(catmood_get_field(n ? twin : solver, "maxima", maxima[n], N, NULL) || catmood_get_flags(n ? twin : solver, flags[n], N));
  }
  CHECK(!memcmp(gas[0], gas[1], sizeof *gas) && !memcmp(maxima[0], maxima[1], sizeof *maxima));
  CHECK(!memcmp(flags[0], flags[1], sizeof *flags) && fingerprint(solver) == fingerprint(twin));
  OK(catmood_field_rows(solver, "maxima", &rows) || catmood_to_bytes(solver, NULL, 0, &len));
  CHECK(rows == 1 && len > 3 * N * 8);
  return unused;
}

static int monitor(double time, double dt, int64_t steps, void *data) {
  pthread_t other;
  UNUSED(0, time, dt, data);
  OK(catmood_step(twin, INFINITY, NULL));
  CHECK(pthread_create(&other, NULL, read_all, NULL) == 0);
  read_all(NULL);
  CHECK(pthread_join(other, NULL) == 0);
  REFUSED(catmood_step(solver, 1, NULL), BUSY, "own callbacks");
  REFUSED(catmood_set_int(solver, "order", 2), BUSY, "own callbacks");
  REFUSED(catmood_set_monitor(solver, NULL, NULL), BUSY, "own callbacks");
  REFUSED(catmood_restore(solver, "nowhere"), BUSY, "own callbacks");
  if (is_doomed) catmood_destroy(solver), read_all(NULL);
  return is_doomed || steps == 3;
}

/* Between two monitors the solver is half way through a step, and no callback may read it. */
static int source(int64_t n, const double *x, const double *t, const double *u, double *s, void *data) {
  double time;
  UNUSED(0, x, t, u, data);
  memset(s, 0, 3 * n * sizeof *s);
  REFUSED(catmood_get_real(solver, "time", &time), BUSY, "own callbacks");
  return 0;
}

static int gives_up(int64_t n, const double *rho, const double *e, const double *y, double *p, double *c, void *data) {
  UNUSED(0, y, data);
  for (int64_t i = 0; i < n; i++) p[i] = 0.4 * rho[i] * e[i], c[i] = sqrt(0.56 * e[i]);
  return ++eos_calls == 2;
}

static void wrong_samples(void) {
  double x[3] = {0.5, 1, 1.5}, values[9] = {0};
  catmood_solver *gas = parting_gas(N), *empty = line_of("euler", N);
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, 3, x, values), ARGUMENT, "x = 1.5, and the grid runs from 0 to 1");
  x[2] = NAN;
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, 3, x, values), ARGUMENT, "x = NaN");
  REFUSED(catmood_sample(gas, 2, 1, x, values), ARGUMENT, "variables");
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, -1, x, values), ARGUMENT, "'n'");
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, INT64_MAX, x, values), ARGUMENT, "no array can hold");
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, 1, NULL, values), ARGUMENT, "'x' is NULL");
  REFUSED(catmood_sample(gas, CATMOOD_CONSERVED, 1, x, NULL), ARGUMENT, "'values' is NULL");
  REFUSED(catmood_sample(empty, CATMOOD_CONSERVED, 1, x, values), NOT_READY, "no state");
  OK(catmood_sample(gas, CATMOOD_CONSERVED, 0, NULL, NULL) || catmood_set_eos(gas, gives_up, NULL));
  REFUSED(catmood_sample(gas, CATMOOD_PRIMITIVE, 2, x, values), CALLBACK, "eos");
  CHECK(values[0] == 0);
  OK(catmood_sample(gas, CATMOOD_PRIMITIVE, 2, x, values));
  CHECK(values[1] == 1 && fabs(values[2]) < 1e-14 && values[3] == 2);
  catmood_destroy(gas), catmood_destroy(empty);
}

int main(void) {
  solver = parting_gas(N), twin = parting_gas(N);
  OK(catmood_set_text(solver, "maxima", "-density") || catmood_set_text(twin, "maxima", "-density"));
  OK(catmood_set_monitor(solver, monitor, NULL));
  REFUSED(catmood_advance(solver, 1), CANCELLED, "monitor");
  OK(catmood_set_source(solver, source, NULL) || catmood_step(solver, 1, NULL) || catmood_set_source(solver, NULL, NULL));
  catmood_destroy(twin);
  int64_t len;
  OK(catmood_to_bytes(solver, NULL, 0, &len));
  char *bytes = malloc(len);
  OK(catmood_to_bytes(solver, bytes, len, NULL) || catmood_from_bytes(bytes, len, &twin));
  free(bytes);
  is_doomed = 1;
  REFUSED(catmood_advance(solver, 1), CANCELLED, "monitor");
  catmood_destroy(twin);
  wrong_samples();
  return 0;
}
