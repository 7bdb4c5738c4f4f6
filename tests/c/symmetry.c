/* What must change no bit, in every kind of flow. */

#include "flows.h"

/* The primitive state after some steps, as the plain view would show it. */
static double *result(const flow *f, view v) {
  int64_t cells[3], at[3];
  const int64_t count = cells_of(f, &v, cells), m = (int64_t)strlen(f->variables);
  double *own = malloc(m * count * sizeof *own), *plain = malloc(m * count * sizeof *plain);
  catmood_solver *solver = stepped(start(f, &v), v.is_large ? 1 : 10);
  CHECK(own && plain);
  OK(catmood_get_state(solver, CATMOOD_PRIMITIVE, own, m * count, NULL));
  for (int64_t i = 0; i < count; i++)
    for (int c = 0; c < m; c++) plain[m * origin(&v, cells, i, at) + c] = own[m * i + c] / factor(&v, f->variables[c]);
  catmood_destroy(solver);
  free(own);
  return plain;
}

static int agrees(const flow *f, const double *expected, view v, double tolerance) {
  int64_t cells[3], wrong = 0;
  const int64_t len = cells_of(f, &v, cells) * (int64_t)strlen(f->variables);
  double *found = result(f, v);
  for (int64_t i = 0; i < len; i++) wrong += !(fabs(found[i] - expected[i]) <= tolerance);
  free(found);
  return !wrong;
}

static void mirrors_shifts_and_units(const flow *f, const double *plain) {
  const int all = (1 << f->ndim) - 1, is_curved = f->traits & CURVED;
  for (int axes = 1; axes <= all; axes *= 2) {
    if (is_curved && axes == 1) continue;
    const view image = {.mirrored = f->variables[0] == 'u' ? all : axes};
    CHECK_FLOW(f, agrees(f, plain, image, strstr(f->options, "stiff=1") ? 1e-12 : 0));
  }
  if (strstr(f->options, "periodic")) CHECK_FLOW(f, agrees(f, plain, (view){.shift = {is_curved ? 0 : 5, 3, 2}}, 0));
  if (strstr(f->options, "paper")) return;
  /* The lengths are cubes, for Manning's n. */
  CHECK_FLOW(f, agrees(f, plain, (view){.powers = {-20, 15, 15}}, 0));
  CHECK_FLOW(f, agrees(f, plain, (view){.powers = {3, -3, 5}}, 0));
  if (!f->field || strcmp(f->field, "manning")) CHECK_FLOW(f, agrees(f, plain, (view){.powers = {1, -2, -20}}, 0));
}

static void instruction_sets(const flow *f, const double *plain) {
  static const char *const sets[] = {"simd=avx2", "simd=avx512", "simd=neon"};
  char chosen[16];
  catmood_solver *probe = line_of("burgers", 1);
  OK(catmood_get_text(probe, "simd", chosen, sizeof chosen));
  for (int i = 0; i < 3; i++)
    if (strcmp(sets[i] + 5, chosen) && catmood_set_text(probe, "simd", sets[i] + 5) == CATMOOD_OK)
      CHECK_FLOW(f, agrees(f, plain, (view){.options = sets[i]}, 0));
  catmood_destroy(probe);
  if (strcmp(chosen, "scalar") && !strcmp(f->equation, "advection")) {
    const view scalar = {.options = "simd=scalar"};
    CHECK_FLOW(f, agrees(f, plain, scalar, 1e-12) && !agrees(f, plain, scalar, 0));
  }
}

int main(void) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    double *plain = result(f, (view){0}), *large = result(f, (view){.is_large = 1});
    mirrors_shifts_and_units(f, plain);
    instruction_sets(f, plain);
    CHECK_FLOW(f, agrees(f, large, (view){.is_large = 1, .options = "threads=3 thread_safe=1"}, 0));
    free(plain), free(large);
  }
  return 0;
}
