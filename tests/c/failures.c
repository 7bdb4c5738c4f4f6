/* A callback may fail at any point of a call, which then writes nothing and leaves no trace in the solver. */

#include "flows.h"

static long calls, fatal_call;

static int fail_once(const char *callback) {
  UNUSED(0, callback);
  return ++calls == fatal_call ? 42 : 0;
}

/* The first calls, the last, and some between. */
static long next_call(long call, long all) {
  const long next = call + 1 + (call < 3 ? 0 : all / 12);
  return call < all && next > all ? all : next;
}

static void steps(const flow *f) {
  view v = {.hook = fail_once};
  catmood_solver *twin = stepped(start(f, &v), 1), *solver = stepped(start(f, &v), 1);
  const uint64_t before = fingerprint(solver);
  double dt = -7;
  int64_t taken;
  calls = 0;
  stepped(twin, 1);
  const long all = calls;
  CHECK(all > 0);
  for (long call = 1; call <= all; call = next_call(call, all)) {
    calls = 0, fatal_call = call;
    REFUSED(catmood_step(solver, INFINITY, &dt), CALLBACK, "42");
    fatal_call = 0;
    OK(catmood_get_int(solver, "steps", &taken));
    CHECK_FLOW(f, dt == -7 && taken == 1 && fingerprint(solver) == before);
  }
  CHECK_FLOW(f, outcome(stepped(solver, 2), 0) == outcome(stepped(twin, 1), 0));
}

static void blocks(const flow *f) {
  view v = {.hook = fail_once};
  catmood_solver *host = host_of(f, &v);
  uint64_t expected, found;
  calls = 0;
  OK(block_fluxes(host, f, &expected));
  const long all = calls;
  for (long call = 1; call <= all; call = next_call(call, all)) {
    calls = 0, fatal_call = call;
    REFUSED(block_fluxes(host, f, &found), CALLBACK, "42");
    fatal_call = 0;
  }
  OK(block_fluxes(host, f, &found));
  CHECK_FLOW(f, all > 0 && found == expected);
  catmood_destroy(host);
}

static void rows(const flow *f) {
  enum { CELLS = 10, GHOSTS = 3, FACES = CELLS + 1, LEN = CELLS + 2 * GHOSTS };
  const int m = (int)strlen(f->variables);
  view v = {.hook = fail_once};
  catmood_solver *host = host_of(f, &v);
  double u[3 * LEN];
  struct {
    double flux[3 * FACES];
    int32_t flags[CELLS], orders[CELLS];
  } given, out;
  memset(&given, 0x55, sizeof given);
  for (int i = 0; i < m * LEN; i++) u[i] = i % m == 1 ? 0 : i < m * LEN / 2 ? 3 : 1;
  for (int limits = 0; limits < 2; limits++) {
#define CALL(dt) \
  (limits ? catmood_limit : catmood_fluxes)(host, 0, CELLS, GHOSTS, 1, dt, u, m * LEN, NULL, out.flux, m * FACES, NULL, \
                                            out.flags, out.orders)
    out = given;
    REFUSED(CALL(100), TIME_STEP, "unstable");
    CHECK_FLOW(f, memcmp(&out, &given, sizeof out) == 0);
    calls = 0;
    OK(CALL(0.1));
    CHECK_FLOW(f, calls > 0 && memcmp(&out, &given, sizeof out) != 0);
    out = given;
    for (long call = 1, all = calls; call <= all; call++) {
      calls = 0, fatal_call = call;
      REFUSED(CALL(0.1), CALLBACK, "42");
      CHECK_FLOW(f, memcmp(&out, &given, sizeof out) == 0);
    }
    fatal_call = 0;
  }
  catmood_destroy(host);
}

static catmood_solver *being_read;

static int read_too(const char *callback) {
  double time = -7;
  UNUSED(0, callback);
  if (!being_read) return 0;
  CHECK(catmood_get_real(being_read, "time", &time) == CATMOOD_OK && time == 0);
  REFUSED(catmood_step(being_read, 1, NULL), BUSY, "own callbacks");
  being_read = NULL;
  return 0;
}

static void states(const flow *f) {
  enum { LEN = 3 * 38 };
  view v = {.hook = fail_once};
  catmood_solver *solver = start(f, &v);
  const uint64_t before = fingerprint(solver);
  double other[LEN];
  for (int i = 0; i < LEN; i++) other[i] = 1 + i % 3;
  for (int variables = 0; variables < 2; variables++) {
    catmood_solver *twin = start(f, &v);
    calls = 0;
    OK(catmood_set_state(twin, variables, other, LEN, NULL));
    CHECK(calls > 0);
    for (long call = 1, all = calls; call <= all; call = next_call(call, all)) {
      calls = 0, fatal_call = call;
      REFUSED(catmood_set_state(solver, variables, other, LEN, NULL), CALLBACK, "42");
      fatal_call = 0;
      CHECK(fingerprint(solver) == before);
    }
    catmood_destroy(twin);
  }
  v.hook = read_too, being_read = solver;
  OK(catmood_get_state(solver, CATMOOD_PRIMITIVE, other, LEN, NULL));
  CHECK(!being_read);
  catmood_destroy(solver);
}

static int nan_speeds(int axis, int64_t n, const double *a, const double *b, double *slow, double *fast, void *data) {
  UNUSED(axis, a, b, data);
  while (n-- > 0) slow[n] = fast[n] = NAN;
  return 0;
}

static int nan_watch(int64_t n, const double *u, double *watched, void *data) {
  UNUSED(0, u, data);
  while (n-- > 0) watched[n] = NAN;
  return 0;
}

static int nan_boundary(int axis, int upper, double time, int64_t n, const double *x, double *u, void *data) {
  UNUSED(axis, upper, time, n, x, data);
  u[0] = NAN;
  return 0;
}

static int nan_eos(int64_t n, const double *rho, const double *e, const double *y, double *p, double *c, void *data) {
  UNUSED(0, rho, e, y, data);
  while (n-- > 0) p[n] = c[n] = NAN;
  return 0;
}

static void callbacks_that_give_nan(void) {
  const flow custom = {"custom", 1, "u", "boundary=callback", NULL, 0};
  const double gas[3] = {1, 0, 1};
  view v = {0};
  for (int which = 0; which < 3; which++) {
    catmood_solver *solver = start(&custom, &v);
    const uint64_t before = fingerprint(solver);
    OK(which == 0   ? catmood_set_flux(solver, burgers_flux, nan_speeds, &v)
       : which == 1 ? catmood_set_watch(solver, 1, nan_watch, NULL)
                    : catmood_set_boundary(solver, nan_boundary, NULL));
    REFUSED(catmood_step(solver, 1, NULL), CALLBACK, "NaN");
    CHECK(outcome(solver, 0) == before);
  }
  /* From an equation of state, NaN is a verdict on the state. */
  catmood_solver *solver = line_of("euler", 1);
  OK(catmood_set_eos(solver, nan_eos, NULL));
  REFUSED(catmood_set_state(solver, CATMOOD_CONSERVED, gas, 3, NULL), STATE, "cell 0");
  catmood_destroy(solver);
}

int main(void) {
  callbacks_that_give_nan();
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    if (!has_callbacks(f)) continue;
    steps(f);
    if (!suits_a_host(f)) continue;
    blocks(f);
    if (f->ndim == 1) rows(f);
    if (f->ndim == 1 && strstr(f->options, "eos=callback")) states(f);
  }
  return 0;
}
