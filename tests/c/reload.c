/* Loading, running, destroying and unloading leaves no thread, memory or signal handler behind.
 * Usage: reload LIBRARY. It is not linked to the library, which could then never be unloaded. */

#define _GNU_SOURCE
#include <assert.h>
#include <catmood.h>
#include <dlfcn.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define CALL(name) (*(void **)&function = dlsym(library, #name), (__typeof__(name) *)function)

static long status_of(const char *format) {
  char line[256];
  long value = -1;
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status)) sscanf(line, format, &value);
  fclose(status);
  return value;
}

static void cycle(const char *path, int threads) {
  enum { N = 9000 };
  static double u[N] = {1};
  const int64_t cells = N;
  const double lower = 0, upper = 1;
  void *library = dlopen(path, RTLD_NOW), (*function)(void);
  catmood_solver *solver;
  assert(library && CALL(catmood_create)("burgers", 1, &cells, &lower, &upper, &solver) == 0);
  assert(threads == 1 || CALL(catmood_set_int)(solver, "threads", threads) == 0);
  assert(CALL(catmood_set_state)(solver, 0, u, N, NULL) == 0 && CALL(catmood_step)(solver, 1, NULL) == 0);
  assert(CALL(catmood_step)(solver, -1, NULL) != 0);
  assert(threads == 1 ? status_of("Threads: %ld") == 1 : status_of("Threads: %ld") > threads);
  CALL(catmood_destroy)(solver);
  assert(dlclose(library) == 0);
}

int main(int argc, char **argv) {
  assert(argc == 2);
  for (int threads = 1; threads <= 2; threads++) {
    for (int i = 0; i < 200; i++) cycle(argv[1], threads);
    const size_t heap = mallinfo2().uordblks;
    for (int i = 0; i < 1000; i++) cycle(argv[1], threads);
    /* The allocator's caches vary by more than nothing; one lost block a cycle would be 32,000 bytes. */
    assert(mallinfo2().uordblks < heap + 30000);
    assert((dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD) != NULL) == (threads > 1));
  }
  /* A thread that has been joined may stay in the kernel's count for a moment. */
  for (int wait = 0; wait < 1000 && status_of("Threads: %ld") > 1; wait++) usleep(1000);
  assert(status_of("Threads: %ld") == 1);
  for (int number = 1; number < 32; number++) {
    struct sigaction action;
    assert(sigaction(number, NULL, &action) == 0 && (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN));
  }
  return 0;
}
