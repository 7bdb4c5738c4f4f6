/* The gateway's callbacks and commands: one for each of the C API. They may run apart from MATLAB's thread, so
 * they call none of its functions. */

static int flux(int axis, int64_t n, const double *u, double *f, void *data) {
  slot *s = data;
  const double number = axis + 1;
  return ask(s, (question){"flux", 2, 1, {{u, n, s->rows}, {&number, 1, 1}, {f, n, s->components}}});
}

static int speeds(int axis, int64_t n, const double *a, const double *b, double *slow, double *fast, void *data) {
  const int64_t m = ((slot *)data)->rows;
  const double number = axis + 1;
  return ask(data, (question){"speeds", 3, 2, {{a, n, m}, {b, n, m}, {&number, 1, 1}, {slow, n, 1}, {fast, n, 1}}});
}

static int admissible(int64_t n, const double *u, int32_t *verdicts, void *data) {
  slot *s = data;
  double *answers = malloc((size_t)n * sizeof *answers + 1);
  const int failed = !answers || ask(s, (question){"admissible", 1, 1, {{u, n, s->rows}, {answers, n, 1}}});
  for (int64_t i = 0; i < n && !failed; i++) verdicts[i] = answers[i] != 0;
  free(answers);
  return failed;
}

static int watch(int64_t n, const double *u, double *watched, void *data) {
  slot *s = data;
  return ask(s, (question){"watch", 1, 1, {{u, n, s->rows}, {watched, n, s->watched}}});
}

static int eos(int64_t n, const double *density, const double *energy, const double *y, double *p, double *c, void *data) {
  const matrix fractions = {y, n, ((slot *)data)->scalars};
  return ask(data, (question){"eos", 3, 2, {{density, n, 1}, {energy, n, 1}, fractions, {p, n, 1}, {c, n, 1}}});
}

static int source(int64_t n, const double *x, const double *t, const double *u, double *rates, void *data) {
  slot *s = data;
  const int64_t m = s->components;
  return ask(s, (question){"source", 3, 1, {{u, n, s->rows}, {x, n, s->ndim}, {t, n, 1}, {rates, n, m}}});
}

static int boundary(int axis, int upper, double time, int64_t n, const double *x, double *u, void *data) {
  slot *s = data;
  const double side[2] = {axis + 1, upper};
  const matrix states = {u, n, s->components};
  return ask(s, (question){"boundary", 4, 1, {states, {x, n, s->ndim}, {&time, 1, 1}, {side, 1, 2}, states}});
}

/* With no monitor of the user's, it still returns to MATLAB ten times a second, which lets Ctrl-C in. */
static int monitor(double time, double dt, int64_t steps, void *data) {
  slot *s = data;
  double count = (double)steps, stop = 0;
  if (!s->monitored && clock() - s->last_return < CLOCKS_PER_SEC / 10) return 0;
  s->last_return = clock();
  return ask(s, (question){"monitor", 3, 1, {{&time, 1, 1}, {&dt, 1, 1}, {&count, 1, 1}, {&stop, 1, 1}}}) || stop;
}

static int exchange(int axis, int lower, int upper, int64_t n, const double *send, double *receive, void *data) {
  const double number = axis + 1, sides[2] = {lower, upper};
  return ask(data, (question){"exchange", 3, 1, {{send, n, 2}, {&number, 1, 1}, {sides, 1, 2}, {receive, n, 2}}});
}

static int reduce(int64_t n, double *values, void *data) {
  return ask(data, (question){"reduce", 1, 1, {{values, n, 1}, {values, n, 1}}});
}

#define DATA(k) s->data[k]
#define ARRAY(k) s->data[k], s->len[k]
#define DATA_OR_NULL(k) (s->len[k] ? s->data[k] : NULL)
#define IS_PER_AXIS_OR_EMPTY(k) (s->len[k] == s->ndim || s->len[k] == 0)
#define NUMBER(k) (*(double *)s->data[k])
#define WHOLE(k) (NUMBER(k) > -1e9 && NUMBER(k) < 1e9 ? (int)NUMBER(k) : -1)
#define IF_SET(callback) (s->has_callbacks = 1, NUMBER(0) != 0 ? callback : NULL)

/* A row's first arguments are its state, the int64s [axis, cells, ghosts, start], and [dx, dt]. */
#define SHAPE(k) ((int64_t *)s->data[1])[k]
#define ROW (int)SHAPE(0), SHAPE(1), SHAPE(2)
#define STEP ((double *)s->data[2])[0], ((double *)s->data[2])[1]
#define IS_ROW (s->len[1] == 4 && s->len[2] == 2)
#define MARKS(k) (s->len[k] == SHAPE(1))

/* `fits` checks the lengths that the C function takes on trust. */
#define COMMAND(name, fits, call)                                                              \
  static int name(slot *s) {                                                                   \
    return (fits) ? (call) : catmood_fail(CATMOOD_ERROR_ARGUMENT, "an array has the wrong size"); \
  }

static int copy_text(slot *s, int k, const char *text) { return snprintf(DATA(k), (size_t)s->len[k], "%s", text) < 0; }

static int option_name(slot *s) {
  const char *name = NULL;
  const int status = catmood_option_name(s->solver, WHOLE(0), &name);
  return status || !name ? status : copy_text(s, 1, name);
}

static int advance(slot *s) {
  const int status = catmood_set_monitor(s->solver, monitor, s);
  s->monitored = NUMBER(1) != 0, s->last_return = clock();
  return status ? status : catmood_advance(s->solver, NUMBER(0));
}

static int set_watch(slot *s) {
  const int status = catmood_set_watch(s->solver, WHOLE(1), IF_SET(watch), s);
  if (!status) s->watched = WHOLE(1);
  return status;
}

COMMAND(version, 1, copy_text(s, 0, catmood_version()))
COMMAND(create, !s->solver && s->len[2] == s->len[1] && s->len[3] == s->len[1],
        catmood_create(DATA(0), (int)s->len[1], DATA(1), DATA(2), DATA(3), &s->solver))
COMMAND(create_without_grid, !s->solver, catmood_create_without_grid(DATA(0), WHOLE(1), &s->solver))
COMMAND(set_real, 1, catmood_set_real(s->solver, DATA(0), NUMBER(1)))
COMMAND(set_int, s->len[1] == 1, catmood_set_int(s->solver, DATA(0), *(int64_t *)DATA(1)))
COMMAND(set_text, 1, catmood_set_text(s->solver, DATA(0), DATA(1)))
COMMAND(set_reals, 1, catmood_set_reals(s->solver, DATA(0), ARRAY(1)))
COMMAND(get_real, 1, catmood_get_real(s->solver, DATA(0), DATA(1)))
COMMAND(get_int, s->len[1] == 1, catmood_get_int(s->solver, DATA(0), DATA(1)))
COMMAND(get_text, 1, catmood_get_text(s->solver, DATA(0), ARRAY(1)))
COMMAND(get_text_length, s->len[1] == 1, catmood_get_text_length(s->solver, DATA(0), DATA(1)))
COMMAND(set_table, s->len[1] == s->len[2], catmood_set_table(s->solver, DATA(0), DATA(1), ARRAY(2)))
COMMAND(get_table_length, s->len[1] == 1, catmood_get_table(s->solver, DATA(0), NULL, NULL, 0, DATA(1)))
COMMAND(get_table, s->len[1] == s->len[2], catmood_get_table(s->solver, DATA(0), DATA(1), ARRAY(2), NULL))
COMMAND(get_reals, s->len[2] == 1, catmood_get_reals(s->solver, DATA(0), ARRAY(1), DATA(2)))
COMMAND(option_type, s->len[1] == 2, catmood_option_type(DATA(0), DATA(1), (int *)DATA(1) + 1))
COMMAND(set_state, 1, catmood_set_state(s->solver, WHOLE(0), ARRAY(1), NULL))
COMMAND(get_state, 1, catmood_get_state(s->solver, WHOLE(0), ARRAY(1), NULL))
COMMAND(set_field, 1, catmood_set_field(s->solver, DATA(0), DATA_OR_NULL(1), s->len[1], NULL))
COMMAND(get_field, 1, catmood_get_field(s->solver, DATA(0), ARRAY(1), NULL))
COMMAND(field_rows, s->len[1] == 1, catmood_field_rows(s->solver, DATA(0), DATA(1)))
COMMAND(sample, s->len[1] * s->components == s->len[2] * s->ndim && s->ndim > 0,
        catmood_sample(s->solver, WHOLE(0), s->len[1] / s->ndim, DATA(1), DATA(2)))
COMMAND(set_faces, 1, catmood_set_faces(s->solver, WHOLE(0), ARRAY(1)))
COMMAND(get_faces, 1, catmood_get_faces(s->solver, WHOLE(0), ARRAY(1)))
COMMAND(get_centres, 1, catmood_get_centres(s->solver, WHOLE(0), ARRAY(1)))
COMMAND(step, 1, catmood_step(s->solver, NUMBER(0), DATA(0)))
COMMAND(get_flags, 1, catmood_get_flags(s->solver, ARRAY(0)))
COMMAND(get_orders, 1, catmood_get_orders(s->solver, ARRAY(0)))
COMMAND(fluxes, IS_ROW && MARKS(4) && MARKS(5),
        catmood_fluxes(s->solver, ROW, STEP, ARRAY(0), NULL, ARRAY(3), NULL, DATA(4), DATA(5)))
COMMAND(limit, IS_ROW && MARKS(4) && MARKS(5),
        catmood_limit(s->solver, ROW, STEP, ARRAY(0), NULL, ARRAY(3), NULL, DATA(4), DATA(5)))
COMMAND(pass, IS_ROW && MARKS(4) && MARKS(5) && s->len[6] == s->len[4] + 2 && s->len[7] == 1,
        catmood_pass(s->solver, (int)SHAPE(3), ROW, STEP, ARRAY(0), NULL, ARRAY(3), NULL, DATA(6), DATA(4), DATA(5), DATA(7)))
COMMAND(detect, IS_ROW && MARKS(4), catmood_detect(s->solver, ROW, ARRAY(0), NULL, ARRAY(3), NULL, DATA(4)))
COMMAND(stable_dt, IS_ROW, catmood_stable_dt(s->solver, ROW, NUMBER(2), ARRAY(0), NULL, DATA(3)))
COMMAND(block_load, s->len[1] == s->ndim && s->len[3] == s->ndim,
        catmood_block_load(s->solver, DATA(1), WHOLE(2), DATA(3), ARRAY(0), NULL))
COMMAND(block_set, 1, catmood_block_set(s->solver, DATA(0), ARRAY(1), NULL))
COMMAND(block_stable_dt, 1, catmood_block_stable_dt(s->solver, DATA(0)))
COMMAND(block_fluxes, 1, catmood_block_fluxes(s->solver, NUMBER(0)))
COMMAND(block_select, 1, catmood_block_select(s->solver, WHOLE(0)))
COMMAND(block_place, s->len[1] == s->ndim && IS_PER_AXIS_OR_EMPTY(2) && IS_PER_AXIS_OR_EMPTY(3),
        catmood_block_place(s->solver, NUMBER(0), DATA(1), DATA_OR_NULL(2), DATA_OR_NULL(3)))
COMMAND(block_pass, s->len[2] == 1, catmood_block_pass(s->solver, WHOLE(0), NUMBER(1), DATA(2)))
COMMAND(are_admissible, s->len[0] == s->len[1] * s->rows, catmood_admissible(s->solver, s->len[1], DATA(0), DATA(1)))
COMMAND(convert, s->rows > 0 && s->len[1] * s->components == s->len[2] * s->rows,
        catmood_convert(s->solver, WHOLE(0), s->len[1] / s->rows, DATA(1), DATA(2)))
COMMAND(block_limit, 1, catmood_block_limit(s->solver, NUMBER(0)))
COMMAND(block_get, 1, catmood_block_get(s->solver, DATA(0), ARRAY(1), NULL))
COMMAND(block_shape, s->len[1] == 1 + s->ndim, catmood_block_shape(s->solver, DATA(0), DATA(1)))
COMMAND(set_flux, 1, catmood_set_flux(s->solver, IF_SET(flux), speeds, s))
COMMAND(set_admissible, 1, catmood_set_admissible(s->solver, IF_SET(admissible), s))
COMMAND(set_eos, 1, catmood_set_eos(s->solver, IF_SET(eos), s))
COMMAND(set_source, 1, catmood_set_source(s->solver, IF_SET(source), s))
COMMAND(set_boundary, 1, catmood_set_boundary(s->solver, IF_SET(boundary), s))
COMMAND(set_block, s->len[1] == s->ndim && s->len[2] == s->ndim,
        catmood_set_block(s->solver, DATA(1), DATA(2), IF_SET(exchange), reduce, s))
COMMAND(save, 1, catmood_save(s->solver, DATA(0)))
COMMAND(load, !s->solver, catmood_load(DATA(0), &s->solver))
COMMAND(restore, 1, catmood_restore(s->solver, DATA(0)))
COMMAND(count_bytes, s->len[0] == 1, catmood_to_bytes(s->solver, NULL, 0, DATA(0)))
COMMAND(to_bytes, s->len[0] > 0, catmood_to_bytes(s->solver, ARRAY(0), NULL))
COMMAND(from_bytes, !s->solver, catmood_from_bytes(ARRAY(0), &s->solver))
COMMAND(write_vtk, 1, catmood_write_vtk(s->solver, DATA(0)))
COMMAND(exact_riemann, s->len[1] == 3 && s->len[2] == 3 && s->len[4] == 3 * s->len[3],
        catmood_exact_riemann(NUMBER(0), DATA(1), DATA(2), s->len[3], DATA(3), DATA(4)))

typedef struct command {
  const char *name;
  int (*call)(slot *);
  const char *types;
  int runs_callbacks;
} command;

#define PLAIN(name, types) {#name, name, types, 0}
#define CALLING(name, types) {#name, name, types, 1}

static const command commands[] = {
    PLAIN(version, "s"),         PLAIN(create, "sldd"),       PLAIN(set_real, "sn"),      PLAIN(set_int, "sl"),
    PLAIN(set_text, "ss"),       PLAIN(set_reals, "sd"),      PLAIN(get_real, "sn"),      PLAIN(get_int, "sl"),
    PLAIN(get_text, "ss"),       PLAIN(get_reals, "sdl"),     PLAIN(option_name, "ns"),   PLAIN(option_type, "si"),
    CALLING(set_state, "nd"),    CALLING(get_state, "nd"),    PLAIN(get_centres, "nd"),   CALLING(step, "n"),
    CALLING(advance, "nn"),      PLAIN(get_flags, "i"),       PLAIN(get_orders, "i"),     CALLING(fluxes, "dlddii"),
    CALLING(limit, "dlddii"),    CALLING(pass, "dlddiiil"),   CALLING(detect, "dlddi"),   CALLING(stable_dt, "dldn"),
    PLAIN(set_flux, "n"),        PLAIN(set_admissible, "n"),  PLAIN(set_watch, "nn"),     PLAIN(set_source, "n"),
    PLAIN(set_boundary, "n"),    PLAIN(set_block, "nll"),     PLAIN(exact_riemann, "ndddd"),
    CALLING(set_field, "sd"),    PLAIN(get_field, "sd"),      PLAIN(set_faces, "nd"),    PLAIN(get_faces, "nd"),
    PLAIN(block_load, "dlnd"),   PLAIN(block_set, "sd"),      PLAIN(block_get, "sd"),     PLAIN(block_shape, "sl"),
    CALLING(block_fluxes, "n"),  CALLING(block_limit, "n"),   CALLING(block_stable_dt, "n"),
    PLAIN(set_eos, "n"),         PLAIN(create_without_grid, "sn"),
    PLAIN(set_table, "sdd"),     PLAIN(get_table, "sdd"),     PLAIN(get_table_length, "sl"),
    PLAIN(get_text_length, "sl"),
    CALLING(save, "s"),          PLAIN(load, "s"),            CALLING(restore, "s"),      PLAIN(count_bytes, "l"),
    PLAIN(to_bytes, "b"),        PLAIN(from_bytes, "b"),      PLAIN(field_rows, "sl"),    CALLING(sample, "ndd"),
    CALLING(write_vtk, "s"),     PLAIN(block_select, "n"),    PLAIN(block_place, "ndll"), CALLING(block_pass, "nnl"),
    CALLING(convert, "ndd"),     CALLING(are_admissible, "di"),
    {NULL, NULL, NULL, 0}};
