/* What the C tests share. A test prints nothing unless it fails, so any output of the library would show. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == CATMOOD_OK)
#define REFUSED(call, kind, words) CHECK((call) == CATMOOD_ERROR_##kind && strstr(catmood_last_error(), words))
#define UNUSED(...) unused(0, __VA_ARGS__)

static inline void unused(int first, ...) { (void)first; }

static inline void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, condition, catmood_last_error());
  exit(EXIT_FAILURE);
}

static inline catmood_solver *line_of(const char *equation, int64_t cells) {
  const double lower = 0, upper = 1;
  catmood_solver *solver;
  OK(catmood_create(equation, 1, &cells, &lower, &upper, &solver));
  return solver;
}

/* Two strong rarefactions, whose candidates overflow and become NaN. */
static inline catmood_solver *parting_gas(int64_t cells) {
  catmood_solver *solver = line_of("euler", cells);
  double(*state)[3] = malloc(cells * sizeof *state);
  CHECK(state);
  for (int64_t i = 0; i < cells; i++) state[i][0] = 1, state[i][1] = i < cells / 2 ? -2 : 2, state[i][2] = 0.4;
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, &state[0][0], 3 * cells, NULL));
  free(state);
  return solver;
}

/* A hash of the bits of the time and the state. */
static inline uint64_t fingerprint(const catmood_solver *solver) {
  double cells[3] = {1, 1, 1};
  int64_t components;
  uint64_t hash = 0, bits;
  OK(catmood_get_reals(solver, "cells", cells, 3, NULL));
  OK(catmood_get_int(solver, "components", &components));
  const int64_t len = components * (int64_t)(cells[0] * cells[1] * cells[2]);
  double *values = calloc(len + 1, sizeof *values);
  CHECK(values);
  const int status = catmood_get_state(solver, CATMOOD_CONSERVED, values, len, NULL);
  CHECK(status == CATMOOD_OK || status == CATMOOD_ERROR_NOT_READY);
  OK(catmood_get_real(solver, "time", &values[len]));
  for (int64_t i = 0; i <= len; i++) {
    CHECK(isfinite(values[i]));
    memcpy(&bits, &values[i], sizeof bits);
    hash = ((hash << 7 | hash >> 57) ^ bits) * 0x9E3779B97F4A7C15u;
  }
  free(values);
  return hash;
}

/* Takes some steps, destroys the solver, and returns its last fingerprint. */
static inline uint64_t outcome(catmood_solver *solver, int steps) {
  while (steps-- > 0) OK(catmood_step(solver, 1, NULL));
  const uint64_t hash = fingerprint(solver);
  catmood_destroy(solver);
  return hash;
}
