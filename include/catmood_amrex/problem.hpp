// What a user says of a run, beside the options of the scheme and those of AMReX's grids.

#ifndef CATMOOD_AMREX_PROBLEM_HPP
#define CATMOOD_AMREX_PROBLEM_HPP

#include "scheme.hpp"

#include <cmath>
#include <functional>

namespace catmood::amr {

/// What a user's function is told of a point.
struct Point {
  amrex::RealVect x;
  double time;
  int level;
  /// The averages of its cell: the rows of each field in turn, after any coefficients; and the primitive variables.
  const double *fields, *primitives;
};

/// One of catmood's fields: "coefficients", "bed", "manning" or "potential".
struct Field {
  std::string name;
  /// Writes each of its rows at a position.
  std::function<void(const amrex::RealVect &x, double *values)> function;
};

struct Problem {
  /// Writes the primitive variables at a point, which has none yet.
  std::function<void(const Point &, double *primitives)> initial;
  std::vector<Field> fields;
  /// Whether to refine the cells in which a detector fires; and any other test of the cells to refine.
  bool refines_troubled_cells = true;
  std::function<bool(const Point &)> refines;
  /// The steps that a level takes before the grids above it are made anew. With 0 they never are.
  int regrid_interval = 2;
};

/// A box has 2^DIM corners, a cell as many children, and Gauss's rule of fourth order as many points.
constexpr int CORNERS = 1 << DIM;

inline IntVect corner(int n) { return IntVect(AMREX_D_DECL(n & 1, n >> 1 & 1, n >> 2)); }

/// A position in a cell, whose centre is at 0.5 along each axis. A periodic axis wraps round.
inline amrex::RealVect position(const amrex::Geometry &geometry, IntVect cell, const amrex::RealVect &within = amrex::RealVect(0.5)) {
  amrex::RealVect x;
  for (int axis = 0; axis < DIM; axis++) {
    const int cells = geometry.Domain().length(axis);
    if (geometry.isPeriodic(axis)) cell[axis] = (cell[axis] % cells + cells) % cells;
    x[axis] = geometry.ProbLo(axis) + (cell[axis] + within[axis]) * geometry.CellSize(axis);
  }
  return x;
}

/// The cells of the domain, and its images beyond the periodic sides.
inline Box without_periodic_sides(const amrex::Geometry &geometry) { return geometry.growPeriodicDomain(geometry.Domain().longside()); }

inline amrex::RealVect gauss_point(int n) { return amrex::RealVect(0.5) + (amrex::RealVect(corner(n)) - 0.5) / std::sqrt(3.0); }

/// Writes the average of a field over a cell of the `first` of some grids, as the mean of those of its cells on the `last`. The sum goes
/// pair by pair, so that a constant keeps its bits.
inline void average(const Field &field, const amrex::Geometry *first, const amrex::Geometry *last, IntVect cell, std::vector<double> &mean) {
  const size_t rows = mean.size();
  std::vector<double> parts(CORNERS * rows);
  for (int n = 0; n < CORNERS; n++) {
    if (first == last) field.function(position(*last, cell, gauss_point(n)), mean.data());
    else average(field, first + 1, last, 2 * cell + corner(n), mean);
    std::copy(mean.begin(), mean.end(), &parts[n * rows]);
  }
  for (size_t half = parts.size() / 2; half >= rows; half /= 2)
    for (size_t i = 0; i < half; i++) parts[i] = 0.5 * (parts[i] + parts[i + half]);
  std::copy_n(parts.begin(), rows, mean.begin());
}

}  // namespace catmood::amr

#endif
