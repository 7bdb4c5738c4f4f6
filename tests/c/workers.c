/* Which thread runs what, in every kind of flow. */

#define _GNU_SOURCE
#include "flows.h"
#include <dirent.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_t caller;
static int on_workers, wrongly_on_workers;

static int note_the_thread(const char *callback) {
  int *seen = strcmp(callback, "boundary") && strcmp(callback, "monitor") ? &on_workers : &wrongly_on_workers;
  if (!pthread_equal(pthread_self(), caller)) __atomic_store_n(seen, 1, __ATOMIC_RELAXED);
  return 0;
}

static int monitor(double time, double dt, int64_t steps, void *user_data) {
  UNUSED(0, time, dt, steps, user_data);
  note_the_thread("monitor");
  return 1;
}

/* A thread that has been joined may stay in the kernel's list for a moment. */
static int has_threads(int expected) {
  for (int wait = 0; wait < 1000; wait++, usleep(1000)) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    CHECK(tasks);
    for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    if (count == expected) return 1;
  }
  return 0;
}

static void callbacks_and_their_threads(const flow *f) {
  view v = {.is_large = 1, .options = "threads=2", .hook = note_the_thread};
  on_workers = 0;
  catmood_solver *solver = start(f, &v);
  OK(catmood_set_monitor(solver, monitor, NULL));
  REFUSED(catmood_advance(solver, 1), CANCELLED, "monitor");
  CHECK_FLOW(f, !on_workers && has_threads(1));
  OK(catmood_set_int(solver, "thread_safe", 1));
  REFUSED(catmood_advance(solver, 1), CANCELLED, "monitor");
  CHECK_FLOW(f, on_workers && !wrongly_on_workers && has_threads(3));
  catmood_destroy(solver);
  CHECK_FLOW(f, has_threads(1));
}

static void *on_a_small_stack(void *options) {
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    view v = {.options = options};
    uint64_t hash;
    if (f->ndim == 3 && options) continue;
    catmood_destroy(stepped(start(f, &v), 1));
    if (!suits_a_host(f)) continue;
    catmood_solver *host = host_of(f, &v);
    OK(block_fluxes(host, f, &hash));
    catmood_destroy(host);
  }
  return NULL;
}

static void small_stacks(void) {
  static char highest[] = "order=10 cascade=full";
  pthread_attr_t small;
  pthread_t thread;
  CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
  for (int i = 0; i < 2; i++)
    CHECK(pthread_create(&thread, &small, on_a_small_stack, i ? highest : NULL) == 0 && pthread_join(thread, NULL) == 0);
  pthread_attr_destroy(&small);
}

static catmood_solver *busy;

static void *intrude(void *solver) {
  double time = -7;
  CHECK(!*catmood_last_error());
  REFUSED(catmood_step(solver, 1, &time), BUSY, "two threads");
  REFUSED(catmood_set_int(solver, "order", 2), BUSY, "two threads");
  REFUSED(catmood_get_real(solver, "time", &time), BUSY, "two threads");
  CHECK(time == -7);
  return NULL;
}

/* Holds the step while a second thread calls the solver. */
static int let_another_in(const char *callback) {
  catmood_solver *solver = busy;
  pthread_t other;
  UNUSED(0, callback);
  busy = NULL;
  if (solver) CHECK(pthread_create(&other, NULL, intrude, solver) == 0 && pthread_join(other, NULL) == 0);
  return 0;
}

static void *one_more_step(void *solver) { return stepped(solver, 1); }

static void two_threads_at_once_and_in_turn(const flow *f) {
  view v = {.hook = let_another_in};
  const uint64_t expected = outcome(stepped(start(f, &v), 2), 0);
  catmood_solver *solver = busy = start(f, &v);
  pthread_t other;
  stepped(solver, 1);
  CHECK(pthread_create(&other, NULL, one_more_step, solver) == 0 && pthread_join(other, NULL) == 0);
  CHECK_FLOW(f, !busy && outcome(solver, 0) == expected);
}

static void a_forked_child(const flow *f) {
  view v = {.is_large = 1, .options = "threads=2 thread_safe=1"};
  catmood_solver *solver = start(f, &v);
  uint64_t found = 0;
  int ends[2], status;
  CHECK(pipe(ends) == 0);
  const pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    alarm(60);
    found = outcome(solver, 1);
    _exit(write(ends[1], &found, sizeof found) != sizeof found);
  }
  const uint64_t expected = outcome(solver, 1);
  CHECK_FLOW(f, waitpid(child, &status, 0) == child && status == 0);
  CHECK_FLOW(f, read(ends[0], &found, sizeof found) == sizeof found && found == expected);
  close(ends[0]), close(ends[1]);
}

int main(void) {
  caller = pthread_self();
  for (const flow *f = FLOWS; f < FLOWS + FLOW_COUNT; f++) {
    if (f->ndim < 3) a_forked_child(f);
    if (!has_callbacks(f)) continue;
    callbacks_and_their_threads(f);
    two_threads_at_once_and_in_turn(f);
  }
  small_stacks();
  return 0;
}
