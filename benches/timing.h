/* What the C benchmarks share. */

#define _POSIX_C_SOURCE 200809L
#include "../tests/c/check.h"
#include <time.h>

enum { ROUNDS = 15 };

static inline double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline int rising(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }
static inline double median(double *ratios) { return qsort(ratios, ROUNDS, sizeof *ratios, rising), ratios[ROUNDS / 2]; }

/* The m components of a smooth gas that moves along an axis, so many wavelengths from the origin. */
static inline void ripple(double waves, int m, int axis, double *u, int64_t stride) {
  const double phase = 8 * atan(1) * waves, density = 1 + 0.1 * sin(phase), velocity = 0.1 * cos(phase);
  for (int c = 1; c < m; c++) u[c * stride] = c == 1 + axis ? density * velocity : 0;
  u[0] = density, u[(m - 1) * stride] = pow(density, 1.4) / 0.4 + density * velocity * velocity / 2;
}
