/* What the frozen C programs share. tests/c/check.h would not do, since it may come to need a newer header. */

#include <catmood.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == CATMOOD_OK)

/* What is being checked, for the message. */
static const char *subject = "";

static inline void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: %s: failed: %s\nlast error: %s\n", file, line, subject, condition, catmood_last_error());
  exit(EXIT_FAILURE);
}

static inline int parse_numbers(const char *text, double *numbers, int most) {
  int count = 0;
  for (char *end; count < most; text = end, count++) {
    const double number = strtod(text, &end);
    if (end == text) break;
    numbers[count] = number;
  }
  return count;
}

/* Whether an option has the value that text spells. Numbers are compared by their bits, not their spelling. */
static inline int reads_as(const catmood_solver *solver, const char *name, const char *text) {
  char word[2048];
  double wanted[64], found[64];
  int64_t count = 1, whole;
  int type;
  OK(catmood_option_type(name, &type, NULL));
  switch (type) {
  case CATMOOD_TYPE_TEXT: OK(catmood_get_text(solver, name, word, sizeof word)); return !strcmp(word, text);
  case CATMOOD_TYPE_REAL: OK(catmood_get_real(solver, name, found)); break;
  case CATMOOD_TYPE_INT: OK(catmood_get_int(solver, name, &whole)); found[0] = (double)whole; break;
  default: OK(catmood_get_reals(solver, name, found, 64, &count));
  }
  return count == parse_numbers(text, wanted, 64) && !memcmp(found, wanted, count * sizeof *found);
}
