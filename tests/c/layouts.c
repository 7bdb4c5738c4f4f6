/* Arrays in any layout, and rows along each direction of one. */

#include "check.h"

enum { NX = 7, NY = 5, M = 5, N = 12, G = 3 };

static void c_and_fortran_order(void) {
  const int64_t cells[2] = {NX, NY}, y_fastest[3] = {NX * NY, NY, 1};
  const double lower[2] = {0, 0}, upper[2] = {1, 3};
  double given[4][NX][NY] = {{{0}}}, packed[NY][NX][4];
  catmood_solver *solver;
  for (int i = 0; i < NX; i++)
    for (int j = 0; j < NY; j++) given[0][i][j] = 1 + i + 100 * j, given[3][i][j] = 1;
  OK(catmood_create("euler", 2, cells, lower, upper, &solver));
  OK(catmood_set_state(solver, CATMOOD_PRIMITIVE, &given[0][0][0], 4 * NX * NY, y_fastest));
  OK(catmood_get_state(solver, CATMOOD_PRIMITIVE, &packed[0][0][0], 4 * NX * NY, NULL));
  for (int i = 0; i < NX; i++)
    for (int j = 0; j < NY; j++) CHECK(packed[j][i][0] == 1 + i + 100 * j && packed[j][i][3] == 1);
  catmood_destroy(solver);
}

static void fields(void) {
  const int64_t cells[2] = {NX, NY}, y_fastest[3] = {NX * NY, NY, 1}, ghosted[3] = {0, 1, NX + 2}, uniform[3] = {0};
  const double lower[2] = {0, 0}, upper[2] = {1, 3}, roughness = 0.03;
  double given[3][NX][NY], packed[NY][NX][3], bed[NY][NX], wide[NY + 2][NX + 2] = {{0}}, manning[NY][NX];
  catmood_solver *solver;
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < NX; i++)
      for (int j = 0; j < NY; j++) given[c][i][j] = sqrt(1 + i + 10 * j + 100 * c);
  OK(catmood_create("shallow_water", 2, cells, lower, upper, &solver));
  OK(catmood_set_field(solver, "equilibrium", &given[0][0][0], 3 * NX * NY, y_fastest));
  OK(catmood_set_field(solver, "bed", &given[1][0][0], NX * NY, y_fastest));
  OK(catmood_set_field(solver, "manning", &roughness, 1, uniform));
  OK(catmood_get_field(solver, "equilibrium", &packed[0][0][0], 3 * NX * NY, NULL));
  OK(catmood_get_field(solver, "bed", &bed[0][0], NX * NY, NULL));
  OK(catmood_get_field(solver, "bed", &wide[1][1], NY * (NX + 2), ghosted));
  OK(catmood_get_field(solver, "manning", &manning[0][0], NX * NY, NULL));
  for (int i = 0; i < NX; i++)
    for (int j = 0; j < NY; j++) {
      for (int c = 0; c < 3; c++) CHECK(packed[j][i][c] == given[c][i][j]);
      CHECK(bed[j][i] == given[1][i][j] && wide[j + 1][i + 1] == bed[j][i] && manning[j][i] == roughness);
      CHECK(wide[0][i + 1] == 0 && wide[NY + 1][i + 1] == 0 && wide[j + 1][0] == 0 && wide[j + 1][NX + 1] == 0);
    }
  catmood_destroy(solver);
}

static void rows_of_a_cube(void) {
  enum { CELLS = N - 2 * G, LEN = M * N * N * N };
  static double cube[LEN], faces[LEN];
  catmood_solver *solver = line_of("euler", 1);
  OK(catmood_set_int(solver, "velocities", 3));
  for (int i = 0; i < LEN; i++) cube[i] = (i >= LEN - N * N * N ? 20 : 2) + sin(i * 0.37);
  for (int axis = 0, step = 1; axis < 3; axis++, step *= N) {
    const int64_t strides[2] = {N * N * N, step};
    double row[N][M], flux[CELLS + 1][M], dt;
    for (int i = 0; i < N; i++)
      for (int c = 0; c < M; c++) row[i][c] = cube[c * strides[0] + i * step];
    OK(catmood_stable_dt(solver, axis, CELLS, G, 1, cube, LEN, strides, &dt));
    OK(catmood_fluxes(solver, axis, CELLS, G, 1, dt, cube, LEN, strides, faces, LEN, strides, NULL, NULL));
    OK(catmood_fluxes(solver, axis, CELLS, G, 1, dt, row[0], N * M, NULL, flux[0], (CELLS + 1) * M, NULL, NULL, NULL));
    for (int i = 0; i <= CELLS; i++)
      for (int c = 0; c < M; c++) CHECK(flux[i][c] == faces[c * strides[0] + i * step] && flux[i][c] != 0);
  }
  catmood_destroy(solver);
}

int main(void) {
  c_and_fortran_order();
  fields();
  rows_of_a_cube();
  return 0;
}
