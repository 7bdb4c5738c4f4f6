/* Text as people type it. Usage: text [LOCALE with a decimal comma] */

#include "check.h"
#include <locale.h>

static catmood_solver *solver;

static double read_as(const char *name, const char *text) {
  double value;
  OK(catmood_set_text(solver, name, text));
  OK(catmood_get_real(solver, name, &value));
  return value;
}

int main(int argc, char **argv) {
  char text[32];
  double list[3];
  if (argc > 1) CHECK(setlocale(LC_ALL, argv[1]) && localeconv()->decimal_point[0] == ',');
  solver = line_of("  Euler      ", 8);
  CHECK(read_as("GAMMA     ", "1.3d0     ") == 1.3 && read_as("Gamma", " 1.5D+00") == 1.5);
  CHECK(read_as("cfl", ".8") == 0.8 && read_as("cfl", "7e-1\r\n") == 0.7 && read_as("order", "4.0") == 4);
  CHECK(read_as("tol1", "0.1-100") == 1e-101 && read_as("thread_safe", ".TRUE.") == 1);
  REFUSED(catmood_set_text(solver, "cfl", "0,9"), OPTION, "decimal point");
  REFUSED(catmood_set_text(solver, "cfl", "0.9x"), OPTION, "takes a number");
  REFUSED(catmood_set_text(solver, "cfl", ""), OPTION, "takes a number");
  REFUSED(catmood_set_text(solver, "order", "6.5"), OPTION, "not 6.5");
  REFUSED(catmood_set_text(solver, "gama", "1.4"), OPTION, "unknown option 'gama': did you mean 'gamma'?");
  REFUSED(catmood_set_text(solver, "profile", "robsut"), OPTION, "did you mean 'robust'?");
  REFUSED(catmood_set_text(solver, "\xff\xfe", "1"), OPTION, "unknown option");

  OK(catmood_set_text(solver, "Boundary", "'PERIODIC'  "));
  OK(catmood_get_text(solver, "boundary_x_upper", text, sizeof text));
  CHECK(strcmp(text, "periodic") == 0);
  OK(catmood_get_text(solver, "cfl", text, sizeof text));
  CHECK(strcmp(text, "0.7") == 0);
  REFUSED(catmood_get_text(solver, "cfl", text, 3), ARGUMENT, "too short");
  OK(catmood_set_text(solver, "inflow_x_lower", "5, 8d2, .4127"));
  OK(catmood_get_reals(solver, "inflow_x_lower", list, 3, NULL));
  CHECK(list[0] == 5 && list[1] == 800 && list[2] == 0.4127);
  catmood_destroy(solver);
  return 0;
}
