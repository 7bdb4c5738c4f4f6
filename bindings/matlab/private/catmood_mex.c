/* The MEX gateway behind CatMood.m:  [request, values] = catmood_mex(command, handle, arguments...)
 *
 * A command is the C function of that name, run on copies of the arguments; `values` returns the copies.
 *
 * An error or Ctrl-C in MATLAB code unwinds the stack, which must never hold the library's frames. So a call
 * that may run callbacks gets a thread of its own. At each callback the gateway returns its name as `request`,
 * with its inputs, and the thread waits until the commands "resume" or "abort" bring the answer.
 * A monitor may call its own solver meanwhile. Such a call runs in a second slot, `inner`. */

#include "mex.h"
#include "catmood_turns.h"
#include <catmood.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_ARGUMENTS = 8 };

typedef struct {
  const void *data;
  int64_t rows, columns;
} matrix;

/* What a callback wants of MATLAB. Its first matrices are inputs, and the others get the answer. */
typedef struct {
  const char *name;
  int inputs, outputs;
  matrix matrices[5];
} question;

typedef struct slot {
  struct slot *next, *inner;
  uint64_t handle[3];
  catmood_solver *solver;
  int64_t ndim, components, watched, scalars, rows; /* a callback's states have their coefficients too */
  int has_callbacks, monitored;
  clock_t last_return;

  /* The running call. */
  const struct command *command;
  int count, status;
  mxArray *arguments[MAX_ARGUMENTS];
  void *data[MAX_ARGUMENTS];
  int64_t len[MAX_ARGUMENTS];
  char message[512];

  turns turns;
  int answer;
  const question *asked;
} slot;

static slot *slots;

static void refuse(int status, const char *message) {
  static const char *const kinds[] = {"argument", "option",    "state",  "notReady", "timeStep", "breakdown",
                                      "callback", "cancelled", "memory", "busy",     "internal", "file"};
  char identifier[32];
  snprintf(identifier, sizeof identifier, "catmood:%s", kinds[status - 1]);
  mexErrMsgIdAndTxt(identifier, "%s", message);
}

static int is_in_monitor(const slot *s) { return s->asked && !strcmp(s->asked->name, "monitor"); }

static int ask(slot *s, question asked) {
  if (is_in_monitor(s)) s = s->inner;
  s->asked = &asked;
  hand_over(&s->turns, 0, 1);
  s->asked = NULL;
  return s->answer;
}

#include "catmood_commands.h"

static void run(void *argument) {
  slot *s = argument;
  s->status = s->command->call(s);
  if (s->status) snprintf(s->message, sizeof s->message, "%s", catmood_last_error());
}

/* Fails every callback until the running call has ended, and forgets it. */
static void end_call(slot *s) {
  if (s->inner) end_call(s->inner), free(s->inner), s->inner = NULL;
  for (s->answer = 1; s->asked;) hand_over(&s->turns, 1, 1);
  end_turns(&s->turns);
  while (s->count > 0) mxDestroyArray(s->arguments[--s->count]);
}

static void destroy(slot **link) {
  slot *s = *link;
  end_call(s);
  catmood_destroy(s->solver);
  *link = s->next;
  free(s);
  if (!slots && mexIsLocked()) mexUnlock();
}

static void destroy_all(void) {
  while (slots) destroy(&slots);
}

/* A handle holds the moment of its making, so that one from before `clear all` matches no later solver. */
static mxArray *adopt(catmood_solver *solver) {
  static uint64_t count;
  slot *s = calloc(1, sizeof *s);
  if (!s) catmood_destroy(solver), refuse(CATMOOD_ERROR_MEMORY, "out of memory for a solver");
  s->handle[0] = (uint64_t)time(NULL), s->handle[1] = (uint64_t)clock(), s->handle[2] = ++count;
  s->solver = solver, s->next = slots, slots = s;
  mexAtExit(destroy_all);
  if (!mexIsLocked()) mexLock(); /* or `clear functions` would end solvers that are still in use */
  mxArray *handle = mxCreateNumericMatrix(1, 3, mxUINT64_CLASS, mxREAL);
  memcpy(mxGetData(handle), s->handle, sizeof s->handle);
  return handle;
}

static slot **find(const mxArray *handle) {
  slot **link = &slots;
  const int is_handle = mxIsUint64(handle) && mxGetNumberOfElements(handle) == 3;
  while (*link && !(is_handle && !memcmp((*link)->handle, mxGetData(handle), sizeof slots->handle)))
    link = &(*link)->next;
  return link;
}

/* The types are d (double), n (one double), i (int32), l (int64), b (uint8) and s (the same as text, with its NUL). */
static int has_type(const mxArray *array, char type) {
  const size_t len = mxGetNumberOfElements(array);
  if (mxIsComplex(array) || mxIsSparse(array)) return 0;
  if (type == 's') return mxIsUint8(array) && len > 0 && ((const char *)mxGetData(array))[len - 1] == 0;
  if (type == 'b') return mxIsUint8(array);
  return type == 'i' ? mxIsInt32(array) : type == 'l' ? mxIsInt64(array) : mxIsDouble(array) && (type == 'd' || len == 1);
}

static void begin_call(slot *s, const char *name, int count, const mxArray **arguments) {
  const command *found = commands;
  while (found->name && strcmp(found->name, name)) found++;
  if (!found->name || count != (int)strlen(found->types)) refuse(CATMOOD_ERROR_ARGUMENT, "no such command");
  for (int k = 0; k < count; k++)
    if (!has_type(arguments[k], found->types[k]))
      refuse(CATMOOD_ERROR_ARGUMENT, "an argument is not real, or not a single number where one is needed");
  end_call(s);
  for (s->command = found; s->count < count; s->count++) {
    mxArray *copy = mxDuplicateArray(arguments[s->count]);
    mexMakeArrayPersistent(s->arguments[s->count] = copy);
    s->data[s->count] = mxGetData(copy), s->len[s->count] = (int64_t)mxGetNumberOfElements(copy);
  }
  if (s->solver) catmood_get_int(s->solver, "components", &s->components), catmood_get_int(s->solver, "ndim", &s->ndim);
  if (s->solver && !catmood_get_int(s->solver, "coefficients", &s->rows)) s->rows += s->components;
  if (s->has_callbacks) catmood_get_int(s->solver, "scalars", &s->scalars);
  if (found->call != advance && !(s->has_callbacks && found->runs_callbacks))
    run(s);
  else if (!start_turns(&s->turns, run, s))
    refuse(CATMOOD_ERROR_MEMORY, "no thread could be started for the call");
}

static void resume(slot *s, int count, const mxArray **answers) {
  if (!s->asked || count != s->asked->outputs) refuse(CATMOOD_ERROR_ARGUMENT, "no callback waits for that answer");
  for (int k = 0; k < count; k++) {
    const matrix wanted = s->asked->matrices[s->asked->inputs + k];
    const size_t len = mxGetNumberOfElements(answers[k]);
    const int fits = len == (size_t)(wanted.rows * wanted.columns) && (wanted.columns == 1 || mxGetM(answers[k]) == (size_t)wanted.rows);
    if (!has_type(answers[k], 'd') || (len != 1 && !fits))
      mexErrMsgIdAndTxt("catmood:callback", "the %s callback must return a real %d-by-%d array", s->asked->name,
                        (int)wanted.rows, (int)wanted.columns);
    const double *given = mxGetData(answers[k]);
    for (int64_t i = 0; i < wanted.rows * wanted.columns; i++) ((double *)wanted.data)[i] = given[len == 1 ? 0 : i];
  }
  s->answer = 0;
  hand_over(&s->turns, 1, 1);
}

static void reply(slot *s, mxArray **outputs) {
  const question *asked = s->asked;
  outputs[0] = mxCreateString(asked ? asked->name : "");
  outputs[1] = mxCreateCellMatrix(1, (mwSize)(asked ? asked->inputs : s->count));
  for (int k = 0; asked && k < asked->inputs; k++) {
    const matrix given = asked->matrices[k];
    mxArray *input = mxCreateDoubleMatrix((mwSize)given.rows, (mwSize)given.columns, mxREAL);
    memcpy(mxGetData(input), given.data, (size_t)(given.rows * given.columns) * sizeof(double));
    mxSetCell(outputs[1], (mwIndex)k, input);
  }
  if (asked) return;
  for (int k = 0; k < s->count; k++) mxSetCell(outputs[1], (mwIndex)k, mxDuplicateArray(s->arguments[k]));
  end_call(s);
  if (s->status) refuse(s->status, s->message);
}

static slot *inner_of(slot *s) {
  if (!s->inner && !(s->inner = calloc(1, sizeof *s))) refuse(CATMOOD_ERROR_MEMORY, "out of memory for a call");
  s->inner->solver = s->solver, s->inner->has_callbacks = s->has_callbacks;
  return s->inner;
}

void mexFunction(int wanted, mxArray **outputs, int given, const mxArray **inputs) {
  static slot none;
  char name[32];
  if (given < 2 || mxGetString(inputs[0], name, sizeof name)) refuse(CATMOOD_ERROR_ARGUMENT, "no such command");
  slot **link = find(inputs[1]), *s = mxIsEmpty(inputs[1]) ? &none : *link;
  if (!strcmp(name, "destroy") || !strcmp(name, "abort")) {
    if (*link && name[0] == 'd')
      destroy(link);
    else if (*link && given > 2 && mxIsLogicalScalarTrue(inputs[2]))
      s->inner ? end_call(s->inner) : (void)0;
    else if (*link)
      end_call(s);
    return;
  }
  if (!s) mexErrMsgIdAndTxt("catmood:stale", "the solver no longer exists: it was closed, or cleared");
  const int is_answer = !strcmp(name, "resume"), is_from_monitor = is_in_monitor(s);
  if (is_from_monitor && (!is_answer || (s->inner && s->inner->asked))) s = inner_of(s);
  if (s->asked && !is_answer)
    refuse(CATMOOD_ERROR_BUSY, "the solver is busy: it was called from one of its own callbacks");
  if (!strcmp(name, "check")) {
    outputs[0] = mxCreateLogicalScalar(is_from_monitor);
    return;
  }
  if (wanted != 2) refuse(CATMOOD_ERROR_ARGUMENT, "a command has two outputs");
  if (is_answer)
    resume(s, given - 2, inputs + 2);
  else
    begin_call(s, name, given - 2, inputs + 2);
  reply(s, outputs);
  if (none.solver) {
    catmood_solver *created = none.solver;
    none.solver = NULL;
    mxSetCell(outputs[1], 0, adopt(created));
  }
}
