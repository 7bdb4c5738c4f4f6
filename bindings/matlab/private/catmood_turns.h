/* A thread that takes turns with the one that started it, so that only one of them ever runs. */

typedef struct turns turns;
static void run_turns(turns *t);

enum { STACK_BYTES = 1 << 20 };

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <windows.h>

typedef HANDLE native_thread;
static SRWLOCK mutex = SRWLOCK_INIT;
static CONDITION_VARIABLE turned = CONDITION_VARIABLE_INIT;

static void lock(void) { AcquireSRWLockExclusive(&mutex); }
static void unlock(void) { ReleaseSRWLockExclusive(&mutex); }
static void wake(void) { WakeAllConditionVariable(&turned); }
static void doze(void) { SleepConditionVariableSRW(&turned, &mutex, INFINITE, 0); }
static void join(native_thread thread) { WaitForSingleObject(thread, INFINITE), CloseHandle(thread); }
static unsigned __stdcall begin(void *t) { return run_turns(t), 0; }

static int spawn(native_thread *thread, turns *t) {
  *thread = (HANDLE)_beginthreadex(NULL, STACK_BYTES, begin, t, 0, NULL);
  return *thread != NULL;
}
#else
#include <pthread.h>

typedef pthread_t native_thread;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turned = PTHREAD_COND_INITIALIZER;

static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }
static void wake(void) { pthread_cond_broadcast(&turned); }
static void doze(void) { pthread_cond_wait(&turned, &mutex); }
static void join(native_thread thread) { pthread_join(thread, NULL); }
static void *begin(void *t) { return run_turns(t), NULL; }

static int spawn(native_thread *thread, turns *t) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  const int started = pthread_create(thread, &attributes, begin, t) == 0;
  pthread_attr_destroy(&attributes);
  return started;
}
#endif

struct turns {
  void (*work)(void *);
  void *argument;
  native_thread thread;
  int is_started, is_threads;
};

/* Gives the turn to the thread or to its starter, and may wait to get it back. */
static void hand_over(turns *t, int to_thread, int wait) {
  lock();
  t->is_threads = to_thread;
  wake();
  while (wait && t->is_threads == to_thread) doze();
  unlock();
}

static void run_turns(turns *t) {
  t->work(t->argument);
  hand_over(t, 0, 0);
}

/* Returns whether the thread could be started, once it has handed the turn back or ended. */
static int start_turns(turns *t, void (*work)(void *), void *argument) {
  lock();
  t->work = work, t->argument = argument;
  t->is_threads = t->is_started = spawn(&t->thread, t);
  while (t->is_threads) doze();
  unlock();
  return t->is_started;
}

/* Its work must have returned. */
static void end_turns(turns *t) {
  if (t->is_started) join(t->thread);
  t->is_started = 0;
}
