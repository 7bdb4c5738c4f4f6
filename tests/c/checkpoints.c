/* Each flow goes on from its checkpoint with the same bits, once it has its callbacks again. */

#define _POSIX_C_SOURCE 200809L
#include "flows.h"
#include <unistd.h>

static char folder[] = "/tmp/catmood-XXXXXX", path[64];

static void each_flow(void) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    view v = {0};
    catmood_solver *first = stepped(start(f, &v), 3), *second = NULL, *third = stepped(start(f, &v), 1);
    OK(catmood_save(first, path));
    OK(catmood_load(path, &second));
    OK(catmood_restore(third, path));
    if (has_callbacks(f)) {
      REFUSED(catmood_step(second, 1, NULL), NOT_READY, "set them again");
      set_physics(second, f, &v);
    }
    const uint64_t expected = outcome(first, 4);
    CHECK_FLOW(f, outcome(second, 4) == expected && outcome(third, 4) == expected);
  }
}

static void in_memory(void) {
  catmood_solver *first = stepped(parting_gas(50), 2), *second = NULL;
  int64_t len = 0;
  OK(catmood_to_bytes(first, NULL, 0, &len));
  char *bytes = calloc(2, len);
  CHECK(bytes);
  REFUSED(catmood_to_bytes(first, bytes, len - 1, NULL), ARGUMENT, "too short");
  CHECK(!bytes[0]);
  OK(catmood_to_bytes(first, bytes, len, NULL) || catmood_save(first, path));
  FILE *file = fopen(path, "rb");
  CHECK(file && fread(bytes + len, 1, len, file) == (size_t)len && fgetc(file) == EOF && !fclose(file));
  CHECK(!memcmp(bytes, bytes + len, len));
  REFUSED(catmood_from_bytes(bytes, len - 1, &second), FILE, "cut short");
  REFUSED(catmood_from_bytes(NULL, len, &second), ARGUMENT, "NULL");
  REFUSED(catmood_from_bytes(bytes, -1, &second), ARGUMENT, "-1");
  CHECK(!second);
  OK(catmood_from_bytes(bytes, len, &second));
  free(bytes);
  CHECK(outcome(first, 3) == outcome(second, 3));
}

static void wrong_calls(void) {
  catmood_solver *solver = parting_gas(10), *loaded = NULL;
  REFUSED(catmood_save(NULL, path), ARGUMENT, "'solver' is NULL");
  REFUSED(catmood_save(solver, NULL), ARGUMENT, "'path' is NULL");
  REFUSED(catmood_restore(solver, NULL), ARGUMENT, "'path' is NULL");
  REFUSED(catmood_load(path, NULL), ARGUMENT, "'solver' is NULL");
  REFUSED(catmood_write_vtk(solver, NULL), ARGUMENT, "'path' is NULL");
  REFUSED(catmood_write_vtk(solver, path), ARGUMENT, "must end in .vtr");
  REFUSED(catmood_save(solver, folder), FILE, "not a plain file");
  /* The blank is part of the name. */
  REFUSED(catmood_load(strcat(path, " "), &loaded), FILE, ".npz '");
  path[strlen(path) - 1] = 0;
  CHECK(!loaded);
  catmood_destroy(solver);
}

int main(void) {
  CHECK(mkdtemp(folder));
  snprintf(path, sizeof path, "%s/\xff.npz", folder);
  each_flow();
  in_memory();
  wrong_calls();
  return remove(path) || rmdir(folder);
}
