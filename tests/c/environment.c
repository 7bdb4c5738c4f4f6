/* The host's floating-point environment changes no bit, and is left as it was. */

#define _GNU_SOURCE
#include "check.h"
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

int main(void) {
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
