/* Many solvers at once, small stacks, and forks. */

#define _GNU_SOURCE
#include "check.h"
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { COUNT = 5 };

typedef struct {
  int number;
  uint64_t result;
} job;

static uint64_t blast(int ndim, int order, const char *predictor) {
  const int64_t cells[3] = {5, 4, 3}, m = ndim + 2, count = ndim == 2 ? 20 : 60;
  const double lower[3] = {0, 0, 0}, upper[3] = {1, 1, 1};
  double state[60 * 5] = {0};
  catmood_solver *solver;
  for (int i = 0; i < count; i++) state[m * i] = 1, state[m * i + m - 1] = i == 7 ? 100 : 1;
  OK(catmood_create("euler", ndim, cells, lower, upper, &solver));
  OK(catmood_set_int(solver, "order", order) || catmood_set_text(solver, "predictor", predictor));
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, m * count, NULL));
  return outcome(solver, 1);
}

static void *work(void *argument) {
  job *j = argument;
  char name[16];
  catmood_solver *solver = parting_gas(100);
  sprintf(name, "mine%d", j->number);
  OK(catmood_set_real(solver, "gamma", 1.2 + 0.1 * j->number));
  CHECK(catmood_set_int(solver, name, 1) == CATMOOD_ERROR_OPTION);
  j->result = outcome(solver, 30);
  for (int ndim = 2; ndim <= 3; ndim++)
    j->result ^= blast(ndim, 2 + 2 * j->number, "series") + blast(ndim, 2 + 2 * j->number, "approximate");
  CHECK(strstr(catmood_last_error(), name));
  return NULL;
}

static void solvers_on_small_stacks(void) {
  pthread_t threads[COUNT];
  job jobs[COUNT];
  pthread_attr_t small;
  CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
  for (int i = 0; i < COUNT; i++) {
    jobs[i].number = i;
    CHECK(pthread_create(&threads[i], &small, work, &jobs[i]) == 0);
  }
  for (int i = 0; i < COUNT; i++) {
    job alone = {i, 0};
    work(&alone);
    CHECK(pthread_join(threads[i], NULL) == 0 && jobs[i].result == alone.result);
  }
  pthread_attr_destroy(&small);
}

static int source(int64_t n, const double *x, const double *t, const double *u, double *s, void *caller) {
  UNUSED(x, t, u);
  memset(s, 0, 3 * n * sizeof *s);
  return !pthread_equal(pthread_self(), *(pthread_t *)caller);
}

static void callbacks_stay_on_the_callers_thread(void) {
  pthread_t caller = pthread_self();
  catmood_solver *solver = parting_gas(9000);
  OK(catmood_set_int(solver, "threads", 2) || catmood_set_source(solver, source, &caller));
  OK(catmood_step(solver, 1, NULL));
  OK(catmood_set_int(solver, "thread_safe", 1));
  REFUSED(catmood_step(solver, 1, NULL), CALLBACK, "source");
  catmood_destroy(solver);
}

static void a_forked_child_works_alone(void) {
  const uint64_t expected = outcome(parting_gas(9000), 2);
  catmood_solver *solver = parting_gas(9000);
  int status;
  OK(catmood_set_int(solver, "threads", 2) || catmood_step(solver, 1, NULL));
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    /* The parent's threads leave memory that nothing here can free, so this ends without a leak check. */
    execlp(outcome(solver, 1) == expected ? "true" : "false", "child", (char *)NULL);
    _exit(1);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0 && outcome(solver, 1) == expected);
}

int main(void) {
  solvers_on_small_stacks();
  callbacks_stay_on_the_callers_thread();
  a_forked_child_works_alone();
  return 0;
}
