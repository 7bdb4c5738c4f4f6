// From a level to the next finer one. The children of a cell have its average, and are admissible.
//
// As in a step, the highest order comes first: the quartic through five averages along each axis. Beside a cell in which a detector
// has fired, that gives way to minmod slopes. Children that are still not admissible are drawn towards their parent.
//
// The last row of a state is not a component: it holds the flags of the detectors that have fired.

#ifndef CATMOOD_AMREX_INTERPOLATION_HPP
#define CATMOOD_AMREX_INTERPOLATION_HPP

#include "problem.hpp"

namespace catmood::amr {

/// The cells in each direction that it reads.
constexpr int STENCIL = 2;

inline double minmod(double a, double b) { return a * b <= 0 ? 0 : std::abs(a) < std::abs(b) ? a : b; }

/// Continues a state beyond the sides of the domain, as a parabola if it is smooth.
inline void extrapolate(FArrayBox &coarse, const amrex::Geometry &geometry) {
  const int troubled = coarse.nComp() - 1;
  const auto u = coarse.array();
  Box known = coarse.box() & without_periodic_sides(geometry);
  for (int axis = 0; axis < DIM; axis++)
    for (const int way : {-1, 1})
      while (way < 0 ? known.smallEnd(axis) > coarse.box().smallEnd(axis) : known.bigEnd(axis) < coarse.box().bigEnd(axis)) {
        const Box layer = way < 0 ? amrex::adjCellLo(known, axis) : amrex::adjCellHi(known, axis);
        const IntVect back = -way * unit(axis);
        for_cells(layer, [&](IntVect cell) {
          const IntVect edge = cell + back;
          u(cell, troubled) = std::max(u(edge, troubled), u(edge + back, troubled));
          for (int c = 0; c < troubled; c++) u(cell, c) = u(cell, troubled) != 0 ? u(edge, c) : 3 * (u(edge, c) - u(edge + back, c)) + u(edge + 2 * back, c);
        });
        known.minBox(layer);
      }
}

/// Halves the cells along one axis, by the quartic. A child is troubled if its parent or a neighbour of that is.
inline FArrayBox halved(const FArrayBox &coarse, int axis) {
  const Box cells = amrex::grow(coarse.box(), axis, -STENCIL);
  FArrayBox fine(amrex::refine(cells, IntVect(1) + unit(axis)), coarse.nComp());
  const auto step = [axis](const FArrayBox &array) { return array.box().index(array.box().smallEnd() + unit(axis)); };
  const amrex::Long next = step(coarse), second = step(fine), apart = axis == 0 ? 2 : 1, len = cells.length(0);
  const auto parents = coarse.const_array();
  const auto children = fine.array();
  for_cells(amrex::makeSlab(cells, 0, cells.smallEnd(0)), [&](IntVect first) {
    for (int c = 0; c < coarse.nComp(); c++) {
      const double *u = &parents(first, c);
      double *child = &children(first * (IntVect(1) + unit(axis)), c);
      const bool are_flags = c + 1 == coarse.nComp();
      for (amrex::Long i = 0; i < len; i++, u++, child += apart) {
        const double mean = are_flags ? std::max({u[-next], u[0], u[next]}) : u[0];
        const double half = are_flags ? 0 : (22 * (u[next] - u[-next]) - 3 * (u[2 * next] - u[-2 * next])) / 128;
        child[0] = mean - half, child[second] = mean + half;
      }
    }
  });
  return fine;
}

/// The children of all the `coarse` cells but the outer ones.
inline FArrayBox interpolated(const FArrayBox &coarse) {
  const int troubled = coarse.nComp() - 1;
  FArrayBox fine = halved(coarse, 0);
  for (int axis = 1; axis < DIM; axis++) fine = halved(fine, axis);
  const auto u = coarse.const_array();
  const auto children = fine.array();
  for_cells(amrex::grow(coarse.box(), -STENCIL), [&](IntVect cell) {
    if (children(2 * cell, troubled) == 0) return;
    for (int c = 0; c <= troubled; c++) {
      amrex::RealVect slopes(0.0);
      for (int axis = 0; axis < DIM && c < troubled; axis++) slopes[axis] = minmod(u(cell, c) - u(cell - unit(axis), c), u(cell + unit(axis), c) - u(cell, c));
      for (int n = 0; n < CORNERS; n++) children(2 * cell + corner(n), c) = u(cell, c) + 0.25 * slopes.dotProduct(amrex::RealVect(2 * corner(n) - 1));
    }
  });
  return fine;
}

/// Draws the children of some `parents` towards them, by halves and at last all the way, until each is admissible.
inline void make_admissible(const Scheme &scheme, FArrayBox &fine, const FArrayBox &fine_fields, const FArrayBox &coarse, const Box &parents) {
  for (const double kept : {0.5, 0.5, 0.5, 0.5, 0.0}) {
    const auto verdicts = scheme.admissible(fine, fine_fields, amrex::refine(parents, 2));
    if (verdicts.min<amrex::RunOn::Host>() == 1) return;
    for_cells(parents, [&](IntVect cell) {
      bool are_admissible = true;
      for (int n = 0; n < CORNERS; n++) are_admissible &= verdicts(2 * cell + corner(n)) == 1;
      for (int c = 0; !are_admissible && c + 1 < fine.nComp(); c++)
        for (int n = 0; n < CORNERS; n++) {
          double &child = fine(2 * cell + corner(n), c);
          child = coarse(cell, c) + kept * (child - coarse(cell, c));
        }
    });
  }
}

}  // namespace catmood::amr

#endif
