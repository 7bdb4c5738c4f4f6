// Making the levels, and passing states between them.

#ifndef CATMOOD_AMREX_LEVELS_HPP
#define CATMOOD_AMREX_LEVELS_HPP

#include "driver.hpp"
#include "water.hpp"

#include <algorithm>

namespace catmood::amr {

inline Driver::Driver(Scheme given_scheme, Problem given_problem)
    : scheme(std::move(given_scheme)), problem(std::move(given_problem)), components(scheme.count("components")), is_water(scheme.equation() == "shallow_water"), levels(max_level + 1) {
  const auto refuse = [](const std::string &message) { throw Error(CATMOOD_ERROR_OPTION, message); };
  if (!Geom(0).IsCartesian() || scheme.text("geometry") != "cartesian") refuse("geometry.coord_sys must be 0, and the option 'geometry' cartesian");
  if (scheme.text("unknowns") != "averages") refuse("the option 'unknowns' must be averages, since levels exchange those");
  for (int n = 0; n < 2 * DIM; n++) {
    const std::string side = std::string("boundary_") + "xyz"[n / 2] + (n % 2 ? "_upper" : "_lower");
    if (Geom(0).isPeriodic(n / 2)) scheme.set(side, "periodic");
    else if (scheme.text(side) == "periodic") refuse("the option '" + side + "' is periodic, and geometry.is_periodic does not say so");
  }
  ghosts = scheme.count("block_ghosts");
  for (int level = 0; level <= max_level; level++) {
    if (level < max_level && refRatio(level) != IntVect(2)) refuse("amr.ref_ratio must be 2");
    if (blockingFactor(level).min() < std::max(ghosts, 8))
      refuse("amr.blocking_factor must be at least 8, and no less than the " + std::to_string(ghosts) + " ghost cells that these options need");
  }

  std::stable_partition(problem.fields.begin(), problem.fields.end(), [](const Field &field) { return field.name == "coefficients"; });
  if (scheme.count("coefficients") > 0 && (problem.fields.empty() || problem.fields[0].name != "coefficients"))
    refuse("the equation needs the field 'coefficients'");
  for (const Field &field : problem.fields) {
    if (field.name != "coefficients" && field.name != "bed" && field.name != "manning" && field.name != "potential")
      refuse("the field '" + field.name + "' cannot be refined: only coefficients, bed, manning and potential can");
    // This refuses one that the equation does not read.
    check(catmood_set_field(scheme.handle(), field.name.c_str(), nullptr, 0, nullptr));
    if (field.name == "bed") bed = field_rows.back();
    field_rows.push_back(field_rows.back() + (field.name == "coefficients" ? scheme.count("coefficients") : 1));
  }
}

inline void Driver::start() {
  InitFromScratch(0);
  // That may have made a level anew under one that it kept, whose register then has the wrong boxes.
  for (int level = 1; level <= finest_level; level++) lay_out(level, grids[level], dmap[level]);
  restrict_all(0, false);
}

/// Gives a level its fields and its register on new boxes. It works out only the fields that the old boxes lack.
inline void Driver::lay_out(int level, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) {
  Level &own = levels[level];
  // With no field, the array only stands in for one.
  const int rows = field_rows.back(), layers = ghosts + STENCIL + 1;
  const auto fields = std::make_shared<MultiFab>(boxes, ranks, std::max(rows, 1), rows > 0 ? layers : 0);
  if (rows > 0) {
    const double unknown = std::numeric_limits<double>::max();
    fields->setVal(unknown);
    if (own.fields) fields->ParallelCopy(*own.fields, 0, 0, rows, layers, layers);
    for (MFIter box(*fields); box.isValid(); ++box)
      for (size_t n = 0; n < problem.fields.size(); n++) {
        std::vector<double> mean(field_rows[n + 1] - field_rows[n]);
        FArrayBox &values = (*fields)[box];
        for_cells(values.box() & Geom(level).growPeriodicDomain(layers), [&](IntVect cell) {
          if (values(cell, field_rows[n]) != unknown) return;
          average(problem.fields[n], &geom[level], &geom[field_rows[n] == bed ? max_level : level], cell, mean);
          for (size_t row = 0; row < mean.size(); row++) values(cell, field_rows[n] + static_cast<int>(row)) = mean[row];
        });
      }
  }
  own.fields = fields;
  if (level > 0) {
    const MultiFab &coarse = state(level - 1);
    own.fluxes = std::make_shared<amrex::YAFluxRegister>(boxes, coarse.boxArray(), ranks, coarse.DistributionMap(), Geom(level), Geom(level - 1),
                                                         IntVect(2), level, components);
  }
}

/// Gives a level a new state, and what it had of the state before that. Where it had none, that counts as troubled.
inline void Driver::take_state(int level, Moment now) {
  Level &own = levels[level];
  const Moment before{std::make_shared<MultiFab>(now.state->boxArray(), now.state->DistributionMap(), components + 1, 0),
                      own.before.state ? own.before.time : now.time};
  before.state->setVal(1);
  if (own.before.state) before.state->ParallelCopy(*own.before.state);
  own.now = now, own.before = before;
}

inline void check_initial_state(const Scheme &scheme, const amrex::Geometry &geometry, const FArrayBox &state, const FArrayBox &fields) {
  const auto verdicts = scheme.admissible(state, fields, state.box());
  if (verdicts.min<amrex::RunOn::Host>() == 1) return;
  const IntVect cell = verdicts.minIndex<amrex::RunOn::Host>();
  const FArrayBox primitives = scheme.converted(CATMOOD_PRIMITIVE, state, fields, Box(cell, cell));
  std::ostringstream message;
  message << "the state at " << position(geometry, cell) << " is not admissible:";
  int c = 0;
  for (const std::string &name : scheme.names("primitive_names")) message << " initial." << name << " = " << primitives(cell, c++);
  throw Error(CATMOOD_ERROR_STATE, message.str());
}

inline void Driver::MakeNewLevelFromScratch(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) {
  lay_out(level, boxes, ranks);
  const auto made = std::make_shared<MultiFab>(boxes, ranks, components + 1, 0);
  made->setVal(0);
  std::vector<double> fields(field_rows.back()), primitives(components);
  for (MFIter box(*made); box.isValid(); ++box) {
    const Box cells = box.validbox();
    const FArrayBox &given = (*levels[level].fields)[box];
    std::vector<FArrayBox> parts;
    for (int n = 0; n < CORNERS; n++) {
      FArrayBox values(cells, components);
      for_cells(cells, [&](IntVect cell) {
        given.getVal(fields.data(), cell, 0, field_rows.back());
        problem.initial({position(Geom(level), cell, gauss_point(n)), time, level, fields.data(), nullptr}, primitives.data());
        for (int c = 0; c < components; c++) values(cell, c) = primitives[c];
      });
      parts.push_back(scheme.converted(CATMOOD_CONSERVED, values, given, cells));
    }
    for (int half = CORNERS / 2; half > 0; half /= 2)
      for (int n = 0; n < half; n++) parts[n].plus<amrex::RunOn::Host>(parts[n + half]);
    (*made)[box].saxpy<amrex::RunOn::Host>(1.0 / CORNERS, parts[0], cells, cells, 0, 0, components);
  }
  take_state(level, {made, time});
  for (MFIter box(*made); box.isValid(); ++box) check_initial_state(scheme, Geom(level), (*made)[box], (*levels[level].fields)[box]);

  // A very short step shows where the detectors fire.
  load_level(level);
  take_stable_dt(level);
  const double dt = 1e-3 * std::min(levels[level].stable_dt, 1.0);
  if (!take_passes(level, dt)) throw Error(CATMOOD_ERROR_BREAKDOWN, "the initial state allows no step: " + refusal);
  take_flags(level, *made);
}

inline void Driver::MakeNewLevelFromCoarse(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) {
  lay_out(level, boxes, ranks);
  const auto made = std::make_shared<MultiFab>(boxes, ranks, components + 1, 0);
  interpolate(level, time, amrex::coarsen(boxes, 2), ranks, *made, true);
  take_state(level, {made, time});
  levels[level].stable_dt = 0.5 * levels[level - 1].stable_dt;
}

inline void Driver::RemakeLevel(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) {
  lay_out(level, boxes, ranks);
  const auto made = std::make_shared<MultiFab>(boxes, ranks, components + 1, 0);
  fill(level, time, *made, true);
  take_state(level, {made, time});
}

/// The detectors fire on a jump of any height, and so on the ripples that a shock leaves behind. A cell is refined only if its jump is
/// this part of the largest on its level.
constexpr double SLIGHT = 0.05;

inline void Driver::ErrorEst(int level, amrex::TagBoxArray &tags, amrex::Real time, int) {
  const MultiFab &severity = *levels[level].severity;
  const double least = problem.refines_troubled_cells ? SLIGHT * severity.max(0) : 1;
  std::vector<double> fields(field_rows.back()), primitives(components);
  for (MFIter box(state(level)); box.isValid(); ++box) {
    const FArrayBox &own = state(level)[box], &found = severity[box], &given = (*levels[level].fields)[box];
    const FArrayBox converted = problem.refines ? scheme.converted(CATMOOD_PRIMITIVE, own, given, box.validbox()) : FArrayBox();
    const auto is_chosen = [&](IntVect cell) {
      given.getVal(fields.data(), cell, 0, field_rows.back());
      converted.getVal(primitives.data(), cell);
      return problem.refines({position(Geom(level), cell), time, level, fields.data(), primitives.data()});
    };
    amrex::TagBox &tagged = tags[box];
    for_cells(box.validbox(), [&](IntVect cell) {
      if (found(cell) > least || (problem.refines && is_chosen(cell))) tagged(cell) = amrex::TagBox::SET;
    });
  }
}

/// The fields of a level on other boxes, which lie on it or near it.
inline MultiFab Driver::fields_on(int level, const MultiFab &like, int layers) const {
  const MultiFab &own = *levels[level].fields;
  MultiFab fields(like.boxArray(), like.DistributionMap(), own.nComp(), layers);
  if (field_rows.back() > 0) fields.ParallelCopy(own, 0, 0, own.nComp(), own.nGrow(), layers, Geom(level).periodicity());
  return fields;
}

/// The state of a level at a time within its last step. That is the parabola through three states; or the line through the last two, where
/// a detector has fired in any, or the parabola is not admissible.
inline std::shared_ptr<const MultiFab> Driver::state_at(int level, double time) const {
  const Level &own = levels[level];
  const double dt = own.now.time - own.before.time;
  if (!own.earliest.state || own.now.time - time < 1e-3 * dt / (1 << max_level)) return own.now.state;
  if (time - own.before.time < 1e-3 * dt / (1 << max_level)) return own.before.state;

  const double share = (time - own.before.time) / dt, last_dt = own.before.time - own.earliest.time;
  const double ratio = last_dt > 0 ? dt / last_dt : 0, bend = share * (1 - share) * ratio / (1 + ratio);
  const auto made = std::make_shared<MultiFab>(state(level).boxArray(), state(level).DistributionMap(), components + 1, 0);
  for (MFIter box(*made); box.isValid(); ++box) {
    const FArrayBox &first = (*own.earliest.state)[box], &second = (*own.before.state)[box], &third = state(level)[box];
    FArrayBox &between = (*made)[box];
    const amrex::Long len = between.numPts();
    std::vector<double> bends(len);
    const auto write = [&] {
      for (int c = 0; c < components; c++) {
        const double *a = first.dataPtr(c), *b = second.dataPtr(c), *d = third.dataPtr(c);
        double *u = between.dataPtr(c);
        for (amrex::Long i = 0; i < len; i++) u[i] = b[i] + share * (d[i] - b[i]) - bends[i] * ((d[i] - b[i]) - ratio * (b[i] - a[i]));
      }
    };
    for (amrex::Long i = 0; i < len; i++) {
      const double troubled = between.dataPtr(components)[i] = std::max(second.dataPtr(components)[i], third.dataPtr(components)[i]);
      bends[i] = troubled == 0 && first.dataPtr(components)[i] == 0 ? bend : 0;
    }
    write();
    const auto verdicts = scheme.admissible(between, (*own.fields)[box], between.box());
    if (verdicts.min<amrex::RunOn::Host>() == 1) continue;
    for (amrex::Long i = 0; i < len; i++) bends[i] *= verdicts.dataPtr()[i];
    write();
  }
  return made;
}

/// Fills an array and its ghost cells from a level, and from those below it where that has no cells. What lies beyond the domain is left.
inline void Driver::fill(int level, double time, MultiFab &filled, bool are_new) const {
  struct Parents : amrex::BoxConverter {
    Box doit(const Box &fine) const override { return amrex::coarsen(fine, 2); }
    BoxConverter *clone() const override { return new Parents; }
  };
  const auto own = state_at(level, time);
  if (level > 0) {
    // The parents of ghost cells may themselves lie beyond a periodic side, where AMReX would not look.
    amrex::Geometry wide = Geom(level);
    wide.Domain(without_periodic_sides(wide));
    const auto &lacking = amrex::FabArrayBase::TheFPinfo(*own, filled, filled.nGrowVect(), Parents(), wide, Geom(level - 1), nullptr);
    const amrex::BoxArray parents = lacking.ba_crse_patch;
    if (!parents.empty()) interpolate(level, time, parents, amrex::DistributionMapping(lacking.dm_patch), filled, are_new);
  }
  filled.ParallelCopy(*own, 0, 0, components + 1, IntVect(0), filled.nGrowVect(), Geom(level).periodicity());
}

/// Fills the children of some `parents` in an array of a level.
inline void Driver::interpolate(int level, double time, const amrex::BoxArray &parents, const amrex::DistributionMapping &ranks, MultiFab &filled,
                                bool are_new) const {
  MultiFab coarse(parents, ranks, components + 1, STENCIL);
  MultiFab fine(amrex::refine(parents, 2), ranks, components + 1, 0, amrex::MFInfo().SetAlloc(false));
  fill(level - 1, time, coarse);
  const MultiFab coarse_fields = fields_on(level - 1, coarse, STENCIL), fine_fields = fields_on(level, fine, 0);
  for (MFIter box(coarse); box.isValid(); ++box) {
    if (!is_water) extrapolate(coarse[box], Geom(level - 1));
    fine.setFab(box, !is_water ? interpolated(coarse[box])
                             : interpolated_water(coarse[box], Geom(level - 1), {coarse_fields[box], bed}, {fine_fields[box], bed}, are_new));
    make_admissible(scheme, fine[box], fine_fields[box], coarse[box], box.validbox());
  }
  filled.ParallelCopy(fine, 0, 0, components + 1, IntVect(0), filled.nGrowVect());
}

/// Gives the cells below a level the means of their children. Unless it `conserves`, those that a shore crosses are level with the water.
inline void Driver::restrict_from(int level, bool conserves) {
  const MultiFab &fine = state(level);
  MultiFab coarse(amrex::coarsen(fine.boxArray(), 2), fine.DistributionMap(), components + 1, 0);
  for (MFIter box(coarse); box.isValid(); ++box) {
    const auto children = fine.const_array(box);
    const auto means = coarse.array(box);
    for (int c = 0; c < components; c++)
      for_cells(box.validbox(), [&](IntVect cell) {
        const auto pair = [&](int n) { return children(2 * cell + corner(n), c) + children(2 * cell + corner(n + 1), c); };
        means(cell, c) = (DIM == 2 ? pair(0) + pair(2) : (pair(0) + pair(2)) + (pair(4) + pair(6))) / CORNERS;
      });
    if (bed >= 0 && !conserves) level_shores(coarse[box], fine[box], {(*levels[level].fields)[box], bed});
  }
  levels[level - 1].now.state->ParallelCopy(coarse, 0, 0, components);
}

inline void Driver::restrict_all(int coarsest, bool conserves) {
  for (int level = finest_level; level > coarsest; level--) restrict_from(level, conserves);
}

inline std::vector<double> Driver::sums() const {
  std::vector<long double> sums(components);
  for (int level = 0; level <= finest_level; level++) {
    const amrex::BoxArray covered = level < finest_level ? amrex::coarsen(boxArray(level + 1), 2) : amrex::BoxArray();
    const double volume = amrex::RealVect(Geom(level).CellSize()).product();
    for (MFIter box(state(level)); box.isValid(); ++box)
      for (const Box &cells : covered.empty() ? amrex::BoxList(box.validbox()) : covered.complementIn(box.validbox()))
        for (int c = 0; c < components; c++) for_cells(cells, [&, &own = state(level)[box]](IntVect cell) { sums[c] += volume * own(cell, c); });
  }
  std::vector<double> rounded(sums.begin(), sums.end());
  amrex::ParallelDescriptor::ReduceRealSum(rounded.data(), components);
  return rounded;
}

}  // namespace catmood::amr

#endif
