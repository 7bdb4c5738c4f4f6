/* The host's floating-point environment changes no bit, and is left as it was. */

#define _GNU_SOURCE
#include "flows.h"
#include <fenv.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, N = 20000 };

static int source(int64_t n, const double *x, const double *t, const double *u, double *s, void *user_data) {
  volatile double zero = 0, tiny = 1e-310;
  volatile long double wide = 0;
  UNUSED(x, t, u, user_data);
  memset(s, 0, 3 * n * sizeof *s);
  return !(isnan(zero / zero) && isnan(wide / wide) && tiny * 2 > 0 && fegetround() == FE_TONEAREST);
}

/* The last has a state so thin that its products are subnormal. */
static catmood_solver *problem(int which) {
  static double state[N][3];
  catmood_solver *solver = parting_gas(N);
  if (which & 1) OK(catmood_set_int(solver, "threads", 2));
  if (which & 2) OK(catmood_set_source(solver, source, NULL) || catmood_set_int(solver, "thread_safe", 1));
  if (which == 4) {
    for (int i = 0; i < N; i++) state[i][0] = state[i][2] = i < N / 2 ? 1e-305 : 1e-307;
    OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state[0], 3 * N, NULL));
  }
  return solver;
}

static int in_default_modes(const char *callback) {
  volatile double zero = 0, tiny = 1e-310;
  UNUSED(0, callback);
  return !(isnan(zero / zero) && tiny * 2 > 0 && fegetround() == FE_TONEAREST);
}

/* Every kind of flow and of callback. A flag that was raised stays so. */
static void every_flow(void) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    view v = {.hook = in_default_modes};
    uint64_t results[2];
    for (int is_changed = 0; is_changed < 2; is_changed++) {
      catmood_solver *solver = start(f, &v);
      feclearexcept(FE_ALL_EXCEPT);
      feraiseexcept(FE_UNDERFLOW);
      const int flags = fetestexcept(FE_ALL_EXCEPT);
      if (is_changed) feenableexcept(TRAPS), fesetround(FE_DOWNWARD);
      stepped(solver, 3);
      CHECK_FLOW(f, fetestexcept(FE_ALL_EXCEPT) == flags && fegetround() == (is_changed ? FE_DOWNWARD : FE_TONEAREST));
      fesetenv(FE_DFL_ENV);
      results[is_changed] = outcome(solver, 0);
    }
    CHECK_FLOW(f, results[0] == results[1]);
  }
}

static void a_hosts_row_and_block(void) {
  enum { CELLS = 8, GHOSTS = 5, LEN = 3 * (CELLS + 2 * GHOSTS), FACES = 3 * (CELLS + 1) };
  const int64_t cells = CELLS;
  const double dx = 0.3;
  double u[LEN], fluxes[2][2][FACES];
  catmood_solver *host;
  OK(catmood_create_without_grid("euler", 1, &host));
  for (int i = 0; i < LEN; i++) u[i] = i % 3 == 0 ? 1 : i % 3 == 2 ? 3 : i < LEN / 2 ? -2 : 2;
  for (int is_changed = 0; is_changed < 2; is_changed++) {
    feclearexcept(FE_ALL_EXCEPT);
    if (is_changed) feenableexcept(TRAPS), fesetround(FE_TOWARDZERO);
    OK(catmood_fluxes(host, 0, CELLS, GHOSTS, dx, 0.07, u, LEN, NULL, fluxes[is_changed][0], FACES, NULL, NULL, NULL));
    OK(catmood_block_load(host, &cells, GHOSTS, &dx, u, LEN, NULL) || catmood_block_fluxes(host, 0.07));
    OK(catmood_block_get(host, "flux_x", fluxes[is_changed][1], FACES, NULL));
    CHECK(fetestexcept(FE_ALL_EXCEPT) == 0);
    fesetenv(FE_DFL_ENV);
  }
  CHECK(memcmp(fluxes[0], fluxes[1], sizeof *fluxes) == 0);
  catmood_destroy(host);
}

int main(void) {
  every_flow();
  a_hosts_row_and_block();
  for (int which = 0; which < 5; which++) {
    fesetenv(FE_DFL_ENV);
    const uint64_t expected = outcome(problem(which), 10);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    fesetround(FE_UPWARD);
    const int traps = fegetexcept();
#ifdef __x86_64__
    const unsigned flush_to_zero = _mm_getcsr() | 0x8040;
    _mm_setcsr(flush_to_zero);
#endif
    catmood_solver *solver = problem(which);
    for (int step = 0; step < 10; step++) OK(catmood_step(solver, 1, NULL));
    REFUSED(catmood_set_real(solver, "gamma", NAN), OPTION, "NaN");
    CHECK(fetestexcept(FE_ALL_EXCEPT) == 0 && fegetexcept() == traps && fegetround() == FE_UPWARD);
#ifdef __x86_64__
    CHECK(_mm_getcsr() == flush_to_zero);
#endif
    CHECK(outcome(solver, 0) == expected);
  }
  return 0;
}
