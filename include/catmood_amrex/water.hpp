// Shallow water. It is the surface that passes between levels, so that a lake stays at rest. The bed of a cell is the mean of those of
// its children, so that conserves the water too, except at a shore.

#ifndef CATMOOD_AMREX_WATER_HPP
#define CATMOOD_AMREX_WATER_HPP

#include "interpolation.hpp"

#include <limits>

namespace catmood::amr {

/// The beds of some cells. With no row, they are level.
struct Bed {
  const FArrayBox &fields;
  int row;
  double operator()(IntVect cell) const { return row < 0 ? 0 : fields(cell, row); }
};

/// The flag of a ghost cell at a shore. It has the state of its parent, and must be given that one's bed too.
constexpr double ON_PARENTS_BED = 256;

inline bool is_wet(double depth) { return depth >= std::numeric_limits<double>::min(); }

/// Gives a cell of the state `to` a depth, with the velocity and the fractions of a cell of the state `from`.
inline void pour(double depth, const FArrayBox &from, IntVect source, FArrayBox &to, IntVect cell) {
  const double share = is_wet(depth) && is_wet(from(source, 0)) ? depth / from(source, 0) : 0;
  for (int c = 1; c + 1 < to.nComp(); c++) to(cell, c) = share * from(source, c);
  to(cell, 0) = is_wet(depth) ? depth : 0;
}

/// As `interpolated`. At a shore the children cannot both be level with their parent and hold its water, unless they are ghost cells and take
/// its bed. If they `are_new`, the water goes to those that lie below its surface.
inline FArrayBox interpolated_water(const FArrayBox &coarse, const amrex::Geometry &geometry, Bed coarse_bed, Bed bed, bool are_new) {
  const Box known = coarse.box() & without_periodic_sides(geometry);
  const int troubled = coarse.nComp() - 1;
  FArrayBox surface(coarse.box(), coarse.nComp());
  surface.copy<amrex::RunOn::Host>(coarse, known);
  for_cells(known, [&](IntVect cell) { surface(cell, 0) += coarse_bed(cell); });
  extrapolate(surface, geometry);
  FArrayBox fine = interpolated(surface);

  for_cells(amrex::grow(coarse.box(), -STENCIL), [&](IntVect cell) {
    double depths[CORNERS], mean = 0;
    bool is_deep = true, is_smooth = coarse(cell, troubled) == 0;
    // A film between two fronts may have no slope of its depth, and yet one of its momentum.
    if (is_smooth) for_cells(amrex::grow(Box(cell, cell), STENCIL) & known, [&](IntVect near) { is_smooth &= coarse(near, 0) < 8 * coarse(cell, 0); });
    for (int n = 0; n < CORNERS; n++) {
      const IntVect child = 2 * cell + corner(n);
      depths[n] = std::max(fine(child, 0) - bed(child), 0.0), mean += depths[n] / CORNERS;
      is_deep &= 0 < depths[n] && depths[n] < 2 * coarse(cell, 0);
      is_smooth &= std::abs(depths[n] - coarse(cell, 0)) < 0.5 * coarse(cell, 0);
    }
    for (int n = 0; n < CORNERS; n++) {
      const IntVect child = 2 * cell + corner(n);
      // To scale the depths makes up for any that was negative, and for round-off in a film.
      const double depth = (is_deep || are_new) && mean > 0 ? depths[n] / mean * coarse(cell, 0) : coarse(cell, 0);
      if (is_smooth) fine(child, 0) = depth;
      else pour(depth, coarse, cell, fine, child);
      if (!is_deep && !are_new) fine(child, troubled) = ON_PARENTS_BED;
    }
  });
  return fine;
}

/// The beds that go with a state and its ghost cells. Those of the `fields` reach one cell further.
inline FArrayBox beds_under(const FArrayBox &state, const Box &known, Bed bed) {
  FArrayBox beds(state.box(), 1);
  for_cells(known, [&](IntVect cell) {
    const auto pair = [&](int n) { return bed(2 * amrex::coarsen(cell, 2) + corner(n)) + bed(2 * amrex::coarsen(cell, 2) + corner(n + 1)); };
    beds(cell) = state(cell, state.nComp() - 1) == ON_PARENTS_BED ? (pair(0) + pair(2)) / 4 : bed(cell);
  });
  return beds;
}

/// The round-off of an update may leave momentum in a cell with no water, or next to none. It shows as a speed that is `impossible`.
inline void clear_round_off(FArrayBox &state, int velocities, double impossible) {
  for_cells(state.box(), [&, u = state.array()](IntVect cell) {
    if (!is_wet(u(cell, 0))) pour(0, state, cell, state, cell);
    for (int c = 1; c <= velocities; c++) u(cell, c) = std::abs(u(cell, c)) > impossible * u(cell, 0) ? 0 : u(cell, c);
  });
}

/// A cell that refluxing leaves all but dry may have any momentum. This holds those that had any `gains` to the `fastest` speed.
inline void brake(FArrayBox &state, const FArrayBox &gains, int velocities, double fastest) {
  for_cells(state.box(), [&, u = state.array(), gain = gains.const_array()](IntVect cell) {
    const double most = fastest * std::max(u(cell, 0), 0.0);
    for (int c = 1; c <= velocities; c++) u(cell, c) = gain(cell, c) != 0 ? std::clamp(u(cell, c), -most, most) : u(cell, c);
  });
}

/// The mean depth of a cell that a shore crosses would put its surface above the lake. This lowers it, for the cells of a `fine` box.
inline void level_shores(FArrayBox &coarse, const FArrayBox &fine, Bed bed) {
  for_cells(coarse.box(), [&](IntVect cell) {
    double surface = std::numeric_limits<double>::max(), film = surface, top = -surface, floor = 0;
    for (int n = 0; n < CORNERS; n++) {
      const IntVect child = 2 * cell + corner(n);
      floor += bed(child) / CORNERS, top = std::max(top, bed(child)), film = std::min(film, fine(child, 0));
      if (is_wet(fine(child, 0))) surface = std::min(surface, fine(child, 0) + bed(child));
    }
    if (surface < top) pour(std::min(film + std::max(surface - floor, 0.0), coarse(cell, 0)), coarse, cell, coarse, cell);
  });
}

}  // namespace catmood::amr

#endif
