/* A rough flow of each kind that the library solves, for the promises that must hold for all of them. */

#include "check.h"

enum { SOURCE = 1, STRETCHED = 2, CURVED = 4 };

typedef struct {
  const char *equation;
  int ndim;
  /* A letter for each primitive variable: density r, velocity xyz, pressure p, magnetic field XYZ, its cleaner P,
   * mass fraction s, depth h, or the u of a scalar law. */
  const char *variables, *options, *field;
  int traits;
} flow;

static const flow FLOWS[] = {
    {"advection", 2, "u", "boundary=periodic", NULL, 0},
    {"burgers", 1, "u", "boundary=periodic", NULL, 0},
    {"custom", 1, "u", "boundary=periodic", NULL, 0},
    {"custom", 2, "u", "boundary=callback", NULL, SOURCE},
    {"euler", 1, "rxp", "boundary=periodic profile=paper", NULL, 0},
    {"euler", 1, "rxps", "boundary=periodic scalars=1 stiff=1", NULL, SOURCE},
    {"euler", 1, "rxp", "boundary=periodic eos=callback", NULL, 0},
    {"euler", 1, "rxp", "boundary=wall", NULL, STRETCHED},
    {"euler", 1, "rxp", "boundary=wall geometry=spherical", "potential", CURVED},
    {"euler", 2, "rxyp", "boundary=periodic eos=stiffened", "potential", 0},
    {"euler", 2, "rxyp", "boundary=periodic splitting=strang", NULL, SOURCE},
    {"euler", 2, "rxyps", "boundary=periodic eos=callback scalars=1", NULL, 0},
    {"euler", 2, "rxyzp", "boundary_y_lower=periodic boundary_y_upper=periodic geometry=cylindrical velocities=3", NULL, CURVED},
    {"euler", 2, "rxyp", "boundary_y_lower=periodic boundary_y_upper=periodic geometry=polar", NULL, CURVED},
    {"euler", 3, "rxyzp", "boundary=periodic", NULL, 0},
    {"isothermal", 2, "rxys", "boundary=periodic scalars=1", "potential", 0},
    {"shallow_water", 1, "hx", "boundary=periodic", "manning", 0},
    {"shallow_water", 2, "hxy", "boundary=periodic", "bed", 0},
    {"mhd", 1, "rxyzpXYZ", "boundary=periodic", NULL, 0},
    {"mhd", 2, "rxyzpXYZP", "boundary=periodic", NULL, 0},
    {"mhd", 2, "rxyzpXYZP", "boundary=wall geometry=cylindrical", NULL, CURVED},
    {"mhd", 3, "rxyzpXYZP", "boundary=wall", NULL, 0},
};

enum { FLOW_COUNT = sizeof FLOWS / sizeof *FLOWS };

/* How a flow is laid on a grid. All zeros give it plainly, on a small one. */
typedef struct {
  const char *options;
  int is_large;    /* enough for threads to share a step */
  int mirrored;    /* a bit for each axis */
  int shift[3];    /* in cells */
  int powers[3];   /* of 4, in the units of density, length and time */
  int (*hook)(const char *callback); /* runs first in each callback, and gives its status */
} view;

static inline int hooked(void *v, const char *callback) { return ((view *)v)->hook ? ((view *)v)->hook(callback) : 0; }

static inline double unit(const view *v, double density, int length, int time) {
  return ldexp(1, (int)(2 * density * v->powers[0]) + 2 * length * v->powers[1] + 2 * time * v->powers[2]);
}

/* What a variable is multiplied by. A scalar law turns round only if every axis does. */
static inline double factor(const view *v, char letter) {
  const int axis = letter == 'u' ? 0 : (letter | 32) - 'x';
  const double sign = axis >= 0 && v->mirrored >> axis & 1 ? -1 : 1;
  if (strchr("uxyz", letter)) return sign * unit(v, 0, 1, -1);
  if (strchr("XYZP", letter)) return sign * unit(v, 0.5, 1, -1);
  return letter == 'r' ? unit(v, 1, 0, 0) : letter == 'p' ? unit(v, 1, 2, -2) : letter == 'h' ? unit(v, 0, 1, 0) : 1;
}

static inline int64_t cells_of(const flow *f, const view *v, int64_t cells[3]) {
  static const int64_t sizes[2][3][3] = {{{38, 1, 1}, {13, 10, 1}, {7, 6, 5}}, {{8400, 1, 1}, {100, 84, 1}, {22, 20, 19}}};
  memcpy(cells, sizes[v->is_large][f->ndim - 1], 3 * sizeof *cells);
  return cells[0] * cells[1] * cells[2];
}

/* Finds which cell of the plain flow a cell shows, and returns its number. */
static inline int64_t origin(const view *v, const int64_t cells[3], int64_t cell, int64_t at[3]) {
  for (int axis = 0; axis < 3; cell /= cells[axis++]) {
    at[axis] = (cell + v->shift[axis]) % cells[axis];
    if (v->mirrored >> axis & 1) at[axis] = cells[axis] - 1 - at[axis];
  }
  return at[0] + cells[0] * (at[1] + cells[1] * at[2]);
}

/* Smooth hills, and a blast off the centre. */
static inline double initial(const flow *f, int c, const int64_t cells[3], const int64_t at[3]) {
  const double x = (at[0] + 0.5) / cells[0], y = (at[1] + 0.5) / cells[1], z = (at[2] + 0.5) / cells[2];
  const double hill = 16 * x * x * (1 - x) * (1 - x) * (1 + y * (1 - y) * (c + y) * z) / (3 + c);
  const int inside = x > 0.2 && x < 0.45 && y > 0.3 && y < 0.7 && z > 0.4;
  switch (f->variables[c]) {
    case 'p': return inside ? 20 : 1 + hill;
    case 's': return inside ? 1 : hill / 2;
    case 'X': return f->traits & CURVED ? 0 : 0.75;
    case 'P': return 0;
    case 'r': case 'h': case 'u': return 0.5 + hill + 2 * inside;
    default: return hill - 0.1 * c;
  }
}

static inline int burgers_flux(int axis, int64_t n, const double *u, double *f, void *v) {
  UNUSED(axis);
  for (int64_t i = 0; i < n; i++) f[i] = u[i] * u[i] / 2;
  return hooked(v, "flux");
}

static inline int burgers_speeds(int axis, int64_t n, const double *a, const double *b, double *slow, double *fast, void *v) {
  UNUSED(axis);
  for (int64_t i = 0; i < n; i++) slow[i] = fmin(a[i], b[i]), fast[i] = fmax(a[i], b[i]);
  return hooked(v, "speeds");
}

static inline int admit_all(int64_t n, const double *u, int32_t *verdicts, void *v) {
  UNUSED(0, n, u, verdicts);
  return hooked(v, "admissible");
}

static inline int watch_first(int64_t n, const double *u, double *watched, void *v) {
  memcpy(watched, u, n * sizeof *u);
  return hooked(v, "watch");
}

static inline int ideal_gas(int64_t n, const double *rho, const double *e, const double *y, double *p, double *c, void *v) {
  UNUSED(0, y);
  for (int64_t i = 0; i < n; i++) p[i] = 0.4 * rho[i] * e[i], c[i] = sqrt(0.56 * e[i]);
  return hooked(v, "eos");
}

static inline int keep_mirror_images(int axis, int upper, double time, int64_t n, const double *x, double *u, void *v) {
  UNUSED(axis, upper, time, n, x, u);
  return hooked(v, "boundary");
}

static inline int decay(int components, int64_t n, const double *u, double *s, void *v) {
  const double rate = unit(v, 0, 0, -1);
  for (int64_t i = 0; i < components * n; i++) s[i] = -rate * u[i];
  return hooked(v, "source");
}

static inline int decay_of_1(int64_t n, const double *x, const double *t, const double *u, double *s, void *v) {
  UNUSED(0, x, t);
  return decay(1, n, u, s, v);
}

static inline int decay_of_4(int64_t n, const double *x, const double *t, const double *u, double *s, void *v) {
  UNUSED(0, x, t);
  return decay(4, n, u, s, v);
}

static inline void set_options(catmood_solver *solver, const char *text) {
  char name[32], value[32];
  for (int used; text && sscanf(text, " %31[^=]=%31s%n", name, value, &used) == 2; text += used)
    OK(catmood_set_text(solver, name, value));
}

/* The options and the callbacks. The solver keeps the view as its user_data. */
static inline void set_physics(catmood_solver *solver, const flow *f, view *v) {
  set_options(solver, f->options);
  set_options(solver, v->options);
  if (!strcmp(f->equation, "advection")) OK(catmood_set_real(solver, "speed", factor(v, 'u')));
  if (!strcmp(f->equation, "isothermal")) OK(catmood_set_real(solver, "sound_speed", unit(v, 0, 1, -1)));
  if (!strcmp(f->equation, "shallow_water")) OK(catmood_set_real(solver, "gravity", 9.81 * unit(v, 0, 1, -2)));
  if (!strcmp(f->equation, "custom")) {
    OK(catmood_set_flux(solver, burgers_flux, burgers_speeds, v));
    OK(catmood_set_admissible(solver, admit_all, v) || catmood_set_watch(solver, 1, watch_first, v));
  }
  if (strstr(f->options, "eos=stiffened")) OK(catmood_set_real(solver, "p_infinity", 3 * factor(v, 'p')));
  if (strstr(f->options, "eos=callback")) OK(catmood_set_eos(solver, ideal_gas, v));
  if (strstr(f->options, "boundary=callback")) OK(catmood_set_boundary(solver, keep_mirror_images, v));
  if (f->traits & SOURCE) OK(catmood_set_source(solver, f->variables[1] ? decay_of_4 : decay_of_1, v));
}

/* Each array is spoilt and freed once it has been given, so a library that kept one would go wrong. */
static inline void discard(double *values, int64_t len) {
  for (volatile double *value = values; len-- > 0; value++) *value = NAN;
  free(values);
}

static inline catmood_solver *start(const flow *f, view *v) {
  const double length = unit(v, 0, 1, 0), lower[3] = {0, 0, 0};
  const double upper[3] = {length, strstr(f->options, "polar") ? 6.283185307179586 : 0.9 * length, 0.7 * length};
  int64_t cells[3], at[3];
  const int64_t count = cells_of(f, v, cells), m = (int64_t)strlen(f->variables);
  double *state = malloc(m * count * sizeof *state), *values = malloc((count + 1) * sizeof *values);
  catmood_solver *solver;
  CHECK(state && values);
  OK(catmood_create(f->equation, f->ndim, cells, lower, upper, &solver));
  set_physics(solver, f, v);
  if (f->traits & STRETCHED) {
    for (int64_t i = 0; i <= cells[0]; i++) {
      const double x = (double)(v->mirrored & 1 ? cells[0] - i : i) / cells[0];
      values[i] = (v->mirrored & 1 ? -length : length) * x * (1 + x);
    }
    OK(catmood_set_faces(solver, 0, values, cells[0] + 1));
  }
  for (int64_t i = 0; i < count; i++) {
    origin(v, cells, i, at);
    for (int c = 0; c < m; c++) state[m * i + c] = initial(f, c, cells, at) * factor(v, f->variables[c]);
    if (!f->field) continue;
    /* Manning's n is a time over the cube root of a length. */
    values[i] = 0.05 * initial(f, 0, cells, at) * (f->field[0] == 'b'   ? length
                                                   : f->field[0] == 'p' ? unit(v, 0, 2, -2)
                                                   : unit(v, 0, 0, 1) * ldexp(1, -2 * v->powers[1] / 3));
  }
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, state, m * count, NULL));
  if (f->field) OK(catmood_set_field(solver, f->field, values, count, NULL));
  discard(state, m * count), discard(values, count + 1);
  return solver;
}

static inline catmood_solver *stepped(catmood_solver *solver, int steps) {
  while (steps-- > 0) OK(catmood_step(solver, INFINITY, NULL));
  return solver;
}

static inline int has_callbacks(const flow *f) {
  return f->traits & SOURCE || !strcmp(f->equation, "custom") || strstr(f->options, "eos=callback");
}

/* A host's block brings its own geometry and its own source. */
static inline int suits_a_host(const flow *f) { return !f->traits; }

/* Gives a solver with no grid the flow as a block, and returns the first status that is not OK. On success, hash gets
 * one of the bits of the fluxes along x. */
static inline int block_fluxes(catmood_solver *host, const flow *f, uint64_t *hash) {
  const view plain = {0};
  const double dx[3] = {1, 1, 1};
  int64_t cells[3], padded[3], at[3], ghosts, count = 1, m = (int64_t)strlen(f->variables), shape[4] = {1, 1, 1, 1};
  double dt;
  cells_of(f, &plain, cells);
  OK(catmood_get_int(host, "block_ghosts", &ghosts));
  for (int axis = 0; axis < 3; axis++) count *= padded[axis] = cells[axis] + (axis < f->ndim ? 2 * ghosts : 0);
  double *values = malloc(m * count * sizeof *values);
  CHECK(values);
  /* These are conserved variables, so the energy must cover that of the flow and the field. */
  for (int64_t i = 0; i < count; i++) {
    origin(&plain, padded, i, at);
    for (int c = 0; c < m; c++) values[m * i + c] = initial(f, c, padded, at) + (f->variables[c] == 'p' ? 5 : 0);
  }
  int status = catmood_block_load(host, cells, ghosts, dx, values, m * count, NULL);
  for (int64_t i = 0; i < m * count; i++) values[i] = NAN;
  if (!status && !(status = catmood_block_stable_dt(host, &dt)) && !(status = catmood_block_fluxes(host, dt / 2))) {
    OK(catmood_block_shape(host, "flux_x", shape));
    const int64_t len = shape[0] * shape[1] * shape[2] * shape[3];
    OK(catmood_block_get(host, "flux_x", values, len, NULL));
    *hash = 0;
    for (int64_t i = 0; i < len; i++) {
      uint64_t bits;
      memcpy(&bits, &values[i], sizeof bits);
      CHECK((bits >> 52 & 0x7ff) != 0x7ff);
      *hash = ((*hash << 7 | *hash >> 57) ^ bits) * 0x9E3779B97F4A7C15u;
    }
  }
  free(values);
  return status;
}

static inline catmood_solver *host_of(const flow *f, view *v) {
  catmood_solver *host;
  OK(catmood_create_without_grid(f->equation, f->ndim, &host));
  set_physics(host, f, v);
  OK(catmood_set_text(host, "boundary", "outflow"));
  return host;
}

#define CHECK_FLOW(f, condition) \
  ((condition) ? (void)0 \
               : (fprintf(stderr, "%s in %dD, %s\n", (f)->equation, (f)->ndim, (f)->options), fail(__FILE__, __LINE__, #condition)))
