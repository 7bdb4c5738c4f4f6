/* Windows has 1,088 TLS indexes, and a DLL that is loaded again and again must not use them up. Usage: reload DLL */

#include <assert.h>
#include <catmood.h>
#include <windows.h>

#define CALL(name) ((__typeof__(name) *)(void (*)(void))GetProcAddress(library, #name))

int main(int argc, char **argv) {
  const int64_t cells = 10;
  const double lower = 0, upper = 1;
  assert(argc == 2);
  for (int n = 0; n < 1200; n++) {
    const HMODULE library = LoadLibraryA(argv[1]);
    catmood_solver *solver;
    assert(library && CALL(catmood_create)("burgers", 1, &cells, &lower, &upper, &solver) == 0);
    assert(CALL(catmood_step)(solver, 1, NULL) != 0 && *CALL(catmood_last_error)());
    CALL(catmood_destroy)(solver);
    assert(FreeLibrary(library));
  }
  return 0;
}
