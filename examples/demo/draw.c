/* Draws the CSV of examples/c/sod.c as an SVG picture, with the demoted cells marked.
 * Usage: draw <sod.csv >sod.svg */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_CELLS = 4096, MAX_ORDER = 10, FIELDS = 3, WIDTH = 960, HEIGHT = 720, MARGIN = 64 };

typedef struct {
  double x, computed[FIELDS], exact[FIELDS];
  int order;
} Cell;

typedef struct {
  Cell cells[MAX_CELLS];
  int count, top_order, cells_of_order[MAX_ORDER + 1];
} Solution;

/* Maps the values from low to high onto the pixels from start to end. */
typedef struct {
  double low, high, start, end;
} Axis;

static const char STYLE[] =
    "text { font-family: Helvetica, Arial, sans-serif; font-size: 13px; fill: #59636e }\n"
    ".title { font-size: 24px; font-weight: bold; fill: #1f2328 }\n"
    ".name { font-size: 15px; font-weight: bold; fill: #1f2328 }\n"
    ".grid { stroke: #e6e9ed } .axis { stroke: #9aa4af }\n"
    ".exact { fill: none; stroke: #1f2328; stroke-width: 1.1; stroke-linejoin: round }\n"
    ".demoted { stroke: white; stroke-width: 0.8 }\n";

/* Returns whether every row was whole, and there were enough to draw. */
static int read_solution(Solution *solution) {
  if (scanf("%*[^\n]") == EOF) return 0;
  for (;;) {
    Cell c;
    const int found = scanf("%lf,%lf,%lf,%lf,%lf,%lf,%lf,%d,%*d", &c.x, &c.computed[0], &c.computed[1],
                            &c.computed[2], &c.exact[0], &c.exact[1], &c.exact[2], &c.order);
    if (found == EOF) return solution->count >= 2;
    if (found != 8 || solution->count == MAX_CELLS || c.order < 1 || c.order > MAX_ORDER) return 0;
    solution->cells[solution->count++] = c;
    solution->cells_of_order[c.order]++;
    if (c.order > solution->top_order) solution->top_order = c.order;
  }
}

static double pixel(Axis axis, double value) {
  return axis.start + (value - axis.low) / (axis.high - axis.low) * (axis.end - axis.start);
}

/* 1, 2 or 5 times a power of ten, with at most six steps on the axis. */
static double tick_step(Axis axis) {
  const double least = (axis.high - axis.low) / 6, power = pow(10, floor(log10(least)));
  return power * (least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static Axis x_axis(const Solution *solution, double left, double right) {
  const Cell *cells = solution->cells;
  const double half = (cells[1].x - cells[0].x) / 2;
  return (Axis){cells[0].x - half, cells[solution->count - 1].x + half, left, right};
}

static Axis y_axis(const Solution *solution, int field, double top, double bottom) {
  double low = 0, high = 0;
  for (const Cell *cell = solution->cells; cell < solution->cells + solution->count; cell++) {
    low = fmin(low, fmin(cell->computed[field], cell->exact[field]));
    high = fmax(high, fmax(cell->computed[field], cell->exact[field]));
  }
  const double room = high > low ? 0.09 * (high - low) : 1;
  return (Axis){low - room / 2, high + room, bottom, top};
}

static const char *colour(const Solution *solution, int order) {
  return order == solution->top_order ? "#2f7ed8" : order > 2 ? "#b07cd8" : order == 2 ? "#f29d0c" : "#c81e4a";
}

static void draw_line(const char *style, double x1, double y1, double x2, double y2) {
  printf("<path class='%s' d='M%.1f %.1f L%.1f %.1f'/>\n", style, x1, y1, x2, y2);
}

static void draw_dot(const Solution *solution, int order, double x, double y, double radius) {
  const int demoted = order < solution->top_order;
  printf("<circle class='%s' cx='%.1f' cy='%.1f' r='%.1f' fill='%s'/>\n", demoted ? "demoted" : "kept", x, y,
         demoted ? 1.8 * radius : radius, colour(solution, order));
}

static void draw_axes(Axis x, Axis y) {
  const double x_step = tick_step(x), y_step = tick_step(y), slack = 1e-6;
  for (int k = (int)ceil(y.low / y_step); k <= y.high / y_step; k++) {
    const double at = pixel(y, k * y_step);
    draw_line("grid", x.start, at, x.end, at);
    printf("<text x='%.1f' y='%.1f' text-anchor='end'>%g</text>\n", x.start - 8, at + 4, k * y_step);
  }
  draw_line("axis", x.start, y.start, x.end, y.start);
  for (int k = (int)ceil(x.low / x_step - slack); k <= x.high / x_step + slack; k++) {
    const double at = pixel(x, k * x_step);
    draw_line("axis", at, y.start, at, y.start + 5);
    printf("<text x='%.1f' y='%.1f' text-anchor='middle'>%g</text>\n", at, y.start + 20, k * x_step);
  }
}

static void draw_field(const Solution *solution, int field, double left, double right, double top, double bottom) {
  static const char *const names[FIELDS] = {"Density", "Velocity", "Pressure"};
  const Cell *const first = solution->cells, *const end = first + solution->count;
  const Axis x = x_axis(solution, left, right), y = y_axis(solution, field, top, bottom);
  const double cell_width = (right - left) / solution->count, radius = 1.1 + 0.3 * fmin(cell_width, 5);

  printf("<g id='%s'>\n<text class='name' x='%.1f' y='%.1f'>%s</text>\n", names[field], left, top - 8, names[field]);
  for (const Cell *cell = first; cell < end; cell++)
    if (cell->order < solution->top_order)
      printf("<rect x='%.2f' y='%.1f' width='%.2f' height='%.1f' fill='%s' opacity='0.16'/>\n",
             pixel(x, cell->x) - cell_width / 2, top, cell_width, bottom - top, colour(solution, cell->order));
  draw_axes(x, y);

  printf("<polyline class='exact' points='");
  for (const Cell *cell = first; cell < end; cell++)
    printf("%.1f,%.1f ", pixel(x, cell->x), pixel(y, cell->exact[field]));
  puts("'/>");

  /* The lowest orders come last, so that nothing hides them. */
  for (int order = solution->top_order; order > 0; order--)
    for (const Cell *cell = first; cell < end; cell++)
      if (cell->order == order) draw_dot(solution, order, pixel(x, cell->x), pixel(y, cell->computed[field]), radius);
  puts("</g>");
}

static void draw_legend(const Solution *solution, double x, double y) {
  draw_line("exact", x, y, x + 22, y);
  printf("<text x='%.1f' y='%.1f'>exact</text>\n", x + 30, y + 4);
  x += 100;
  for (int order = solution->top_order; order > 0; order--) {
    const int count = solution->cells_of_order[order];
    if (count == 0) continue;
    draw_dot(solution, order, x, y, 3);
    printf("<text x='%.1f' y='%.1f'>%s %d: %d cell%s</text>\n", x + 12, y + 4,
           order < solution->top_order ? "demoted to order" : "order", order, count, count == 1 ? "" : "s");
    x += order < solution->top_order ? 225 : 160;
  }
}

int main(void) {
  static Solution solution;
  if (!read_solution(&solution)) {
    fprintf(stderr, "draw: cannot use line %d of the input, which should be sod's CSV\n", solution.count + 2);
    return EXIT_FAILURE;
  }

  const double left = MARGIN, right = WIDTH - MARGIN / 2, middle = (left + right) / 2;
  printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'>\n", WIDTH, HEIGHT,
         WIDTH, HEIGHT);
  printf("<style>\n%s</style>\n<rect width='100%%' height='100%%' fill='white'/>\n", STYLE);
  printf("<text class='title' x='%d' y='44'>Sod's shock tube</text>\n", MARGIN);
  printf("<text x='%d' y='67'>CAT-MOOD on %d cells along x. Colours give the order at which each cell took its "
         "last step.</text>\n",
         MARGIN, solution.count);
  draw_legend(&solution, left, 91);
  draw_field(&solution, 0, left, right, 138, 430);
  draw_field(&solution, 1, left, middle - MARGIN / 2, 500, 680);
  draw_field(&solution, 2, middle + MARGIN / 2, right, 500, 680);
  puts("</svg>");

  if (fflush(stdout) == 0 && !ferror(stdout)) return EXIT_SUCCESS;
  perror("draw");
  return EXIT_FAILURE;
}
