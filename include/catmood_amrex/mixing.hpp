// The cure for a cell that refluxing has left inadmissible. It mixes with those of its neighbours that can spare enough, so the sums are
// kept, and no other cell is harmed: the admissible states are a convex set.

#ifndef CATMOOD_AMREX_MIXING_HPP
#define CATMOOD_AMREX_MIXING_HPP

#include "problem.hpp"

namespace catmood::amr {

/// Mixes the cells of a `box` by at most a `share` of their differences, up to a half. The `old` state has one layer of ghost cells, and the box of
/// each of those makes the same choice for the face between them.
inline void mix(const Scheme &scheme, double share, const amrex::Geometry &geometry, const Box &box, const FArrayBox &old, const FArrayBox &fields,
                FArrayBox &state) {
  const int components = old.nComp() - 1;
  const Box known = amrex::grow(box, 1) & geometry.growPeriodicDomain(1);
  const auto is_admissible = scheme.admissible(old, fields, known);
  for_cells(known, [&](IntVect needy) {
    for (int n = 0; n < 2 * DIM && !is_admissible(needy); n++) {
      const IntVect donor = needy + (n % 2 ? 1 : -1) * unit(n / 2);
      if (!known.contains(donor) || !is_admissible(donor)) continue;
      // A donor has 2 DIM faces, and each takes that part of a change which it could bear twice over.
      FArrayBox left(Box(donor, donor), components);
      const auto can_bear = [&](double part) {
        for (int c = 0; c < components; c++) left(donor, c) = old(donor, c) + part * (old(needy, c) - old(donor, c));
        return scheme.admissible(left, fields, left.box())(donor) == 1;
      };
      double part = share;
      while (part > 0 && !can_bear(2 * part)) part = part > 1e-3 * share ? part / 2 : 0;
      for (int c = 0; c < components; c++) {
        const double gift = part / (2 * DIM) * (old(donor, c) - old(needy, c));
        if (box.contains(needy)) state(needy, c) += gift;
        if (box.contains(donor)) state(donor, c) -= gift;
      }
    }
  });
}

}  // namespace catmood::amr

#endif
