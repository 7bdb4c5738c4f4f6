// A step with subcycling: each level takes one, the next takes two of half the length, and their fluxes are then made to agree.

#ifndef CATMOOD_AMREX_STEPPING_HPP
#define CATMOOD_AMREX_STEPPING_HPP

#include "driver.hpp"
#include "mixing.hpp"
#include "water.hpp"

namespace catmood::amr {

/// The part of the stable step that is taken. That is known from the step before, and the waves may have become faster since.
constexpr double MARGIN = 0.9;

inline void Driver::step(double end) {
  if (!levels[0].now.state) throw Error(CATMOOD_ERROR_NOT_READY, "the driver has no levels yet: start it, or restart it");
  if (!(end > time())) throw Error(CATMOOD_ERROR_ARGUMENT, "the end of a step must lie after the time of the state");
  double dt = std::stod(scheme.text("dt_max"));
  for (int level = 0; level <= finest_level; level++) {
    regrid_if_due(level);
    dt = std::min(dt, MARGIN * levels[level].stable_dt * (1 << level));
  }
  if (const double fixed = std::stod(scheme.text("dt")); fixed > 0) dt = fixed;
  if (std::isinf(dt) && std::isinf(end)) throw Error(CATMOOD_ERROR_TIME_STEP, "no wave moves, so nothing limits the time step");

  const std::vector<Level> saved = levels;
  const int finest = finest_level;
  const auto restore = [&] {
    levels = saved, finest_level = finest;
    for (int level = 0; level <= max_level; level++) {
      grids[level] = level <= finest ? state(level).boxArray() : amrex::BoxArray();
      dmap[level] = level <= finest ? state(level).DistributionMap() : amrex::DistributionMapping();
    }
  };
  try {
    for (int tries = 0;; tries++, retries_++, dt /= 2) {
      const bool is_last = end - time() <= dt * (1 + 1e-9);
      dt = is_last ? end - time() : dt;
      if (advance(0, dt)) {
        for (int level = 0; is_last && level <= finest_level; level++) levels[level].now.time = end;
        return;
      }
      if (tries == scheme.count("max_retries"))
        throw Error(CATMOOD_ERROR_BREAKDOWN, "the step was halved " + std::to_string(tries) + " times, and is still refused: " + refusal);
      restore();
    }
  } catch (...) {
    restore();
    throw;
  }
}

inline void Driver::regrid_if_due(int level) {
  if (level == max_level || problem.regrid_interval <= 0 || levels[level].steps - levels[level].last_regrid < problem.regrid_interval) return;
  if (bed >= 0) restrict_all(level, true);
  regrid(level, levels[level].now.time);
  if (bed >= 0) restrict_all(level, false);
  for (int own = level; own <= finest_level; own++) levels[own].last_regrid = levels[own].steps;
}

/// Returns whether the level and all above it have taken the step.
inline bool Driver::advance(int level, double dt) {
  regrid_if_due(level);
  load_level(level);
  if (!take_passes(level, dt)) return false;
  update(level, dt);
  if (level < finest_level) {
    if (!advance(level + 1, dt / 2) || !advance(level + 1, dt / 2)) return false;
    for (int own = level + 1; own <= finest_level; own++) levels[own].now.time = levels[level].now.time;
    if (!reflux(level)) return false;
  }
  levels[level].earliest = {};
  return true;
}

/// Gives each box of a level to the block of its own number.
inline void Driver::load_level(int level) {
  const Level &own = levels[level];
  MultiFab filled(state(level).boxArray(), state(level).DistributionMap(), components + 1, ghosts);
  fill(level, own.now.time, filled);
  for (MFIter box(filled); box.isValid(); ++box) {
    scheme.select(box);
    scheme.load(box, filled[box], ghosts, Geom(level), own.now.time);
    const Box cells = filled[box].box(), known = cells & Geom(level).growPeriodicDomain(ghosts);
    for (size_t n = 0; n < problem.fields.size(); n++) {
      if (field_rows[n] == bed) scheme.put("bed", beds_under(filled[box], known, {(*own.fields)[box], bed}), cells);
      else scheme.put(problem.fields[n].name, (*own.fields)[box], cells, field_rows[n]);
    }
  }
}

/// Asks the blocks of a level for the step that they allow.
inline void Driver::take_stable_dt(int level) {
  double least = std::numeric_limits<double>::infinity(), dt;
  for (MFIter box(state(level)); box.isValid(); ++box) {
    scheme.select(box);
    check(catmood_block_stable_dt(scheme.handle(), &dt));
    least = std::min(least, dt);
  }
  amrex::ParallelDescriptor::ReduceRealMin(least);
  levels[level].stable_dt = least;
}

/// Runs the cascade on them, until none demotes a cell. Returns whether all have accepted the step.
inline bool Driver::take_passes(int level, double dt) {
  MultiFab rungs(state(level).boxArray(), state(level).DistributionMap(), 1, 1);
  refusal = "another rank has refused it";
  for (int start = CATMOOD_START_CAT;; start = CATMOOD_START_CONTINUE) {
    enum { SETTLED, DEMOTED, REFUSED };
    int outcome = SETTLED;
    for (MFIter box(rungs); box.isValid() && outcome != REFUSED; ++box) {
      scheme.select(box);
      if (start == CATMOOD_START_CONTINUE) scheme.put("levels", rungs[box], rungs[box].box());
      int64_t demotions = 0;
      const int status = catmood_block_pass(scheme.handle(), start, dt, &demotions);
      if (status == CATMOOD_ERROR_TIME_STEP) {
        outcome = REFUSED, refusal = "on level " + std::to_string(level) + ", " + catmood_last_error();
        continue;
      }
      check(status);
      if (demotions > 0) outcome = DEMOTED;
      if (demotions > 0 || start == CATMOOD_START_CAT) scheme.get("levels", rungs[box], rungs[box].box());
    }
    amrex::ParallelDescriptor::ReduceIntMax(outcome);
    if (outcome != DEMOTED) return outcome == SETTLED;
    rungs.FillBoundary(Geom(level).periodicity());
  }
}

/// Writes their flags into the last row of a state, and keeps their severity.
inline void Driver::take_flags(int level, MultiFab &flagged) {
  const auto severity = level < max_level ? std::make_shared<MultiFab>(flagged.boxArray(), flagged.DistributionMap(), 1, 0) : nullptr;
  for (MFIter box(flagged); box.isValid(); ++box) {
    scheme.select(box);
    scheme.get("flags", flagged[box], box.validbox(), components);
    if (severity) scheme.get("severity", (*severity)[box], box.validbox());
  }
  levels[level].severity = severity;
}

/// Applies their fluxes, and tells the registers of them.
inline void Driver::update(int level, double dt) {
  take_stable_dt(level);
  Level &own = levels[level];
  const double *dx = Geom(level).CellSize();
  const auto made = std::make_shared<MultiFab>(state(level).boxArray(), state(level).DistributionMap(), components + 1, 0);
  take_flags(level, *made);
  if (level < finest_level) levels[level + 1].fluxes->reset();
  FArrayBox fluxes[DIM];
  for (MFIter box(*made); box.isValid(); ++box) {
    const Box cells = box.validbox();
    FArrayBox &next = (*made)[box];
    scheme.select(box);
    scheme.get("gain", next, cells);
    for (int axis = 0; axis < DIM; axis++) {
      fluxes[axis].resize(amrex::surroundingNodes(cells, axis), components);
      scheme.get(std::string("flux_") + "xyz"[axis], fluxes[axis], fluxes[axis].box());
    }
    const auto u = state(level).const_array(box), AMREX_D_DECL(x = fluxes[0].const_array(), y = fluxes[1].const_array(), z = fluxes[2].const_array());
    const auto gain = next.array();
    const amrex::RealVect ratio = dt / amrex::RealVect(dx);
    amrex::LoopConcurrentOnCpu(cells, components, [=](int i, int j, int k, int c) {
      const double loss = AMREX_D_TERM(ratio[0] * (x(i + 1, j, k, c) - x(i, j, k, c)), +ratio[1] * (y(i, j + 1, k, c) - y(i, j, k, c)),
                                       +ratio[2] * (z(i, j, k + 1, c) - z(i, j, k, c)));
      gain(i, j, k, c) = u(i, j, k, c) - (loss - gain(i, j, k, c));
    });
        if (is_water) clear_round_off(next, scheme.count("velocities"), 2 * std::max(dx[0], dx[1]) / own.stable_dt);
    const std::array<const FArrayBox *, DIM> all{AMREX_D_DECL(&fluxes[0], &fluxes[1], &fluxes[2])};
    if (level < finest_level) levels[level + 1].fluxes->CrseAdd(box, all, dx, dt, amrex::RunOn::Cpu);
    if (level > 0) own.fluxes->FineAdd(box, all, dx, dt, amrex::RunOn::Cpu);
  }
  own.earliest = own.before, own.before = own.now, own.now = {made, own.before.time + dt}, own.steps++;
}

inline bool Driver::is_admissible(int level) const {
  int all = 1;
  for (MFIter box(state(level)); box.isValid(); ++box)
    all &= scheme.admissible(state(level)[box], (*levels[level].fields)[box], box.validbox()).min<amrex::RunOn::Host>();
  amrex::ParallelDescriptor::ReduceIntMin(all);
  return all;
}

/// Gives the cells of a level the fluxes and the means of the next. Returns whether all are then admissible.
inline bool Driver::reflux(int level) {
  MultiFab &own = *levels[level].now.state, gains(own.boxArray(), own.DistributionMap(), components, 0);
  gains.setVal(0);
  levels[level + 1].fluxes->Reflux(gains);
  // On a bed, the flux of momentum differs between levels even at rest. So what water leaves takes its momentum with it, and that is all.
  const int velocities = is_water ? scheme.count("velocities") : 0;
  for (MFIter box(own); box.isValid(); ++box)
    for_cells(box.validbox(), [&, u = own.array(box), gain = gains.const_array(box)](IntVect cell) {
      const double depth = u(cell, 0);
      for (int c = 0; c < components; c++) {
        if (0 < c && c <= velocities && bed >= 0) u(cell, c) *= u(cell, 0) >= depth ? 1 : u(cell, 0) > 0 ? u(cell, 0) / depth : 0;
        // Where a coarse flux is taken back whole, as from dry land, its round-off must go too.
        else u(cell, c) = std::abs(u(cell, c) + gain(cell, c)) < 1e-15 * std::abs(gain(cell, c)) ? 0 : u(cell, c) + gain(cell, c);
      }
    });
  restrict_from(level + 1, true);
  const bool is_settled = is_admissible(level) || mix_until_admissible(level);
  const double fastest = 0.5 * std::max(Geom(level).CellSize(0), Geom(level).CellSize(1)) / levels[level].stable_dt;
  for (MFIter box(own); is_water && box.isValid(); ++box) brake(own[box], gains[box], velocities, fastest);
  if (bed >= 0) restrict_from(level + 1, false);
  return is_settled;
}

/// The cells that the next level covers mix too, and hand what they have lost on to their children.
inline bool Driver::mix_until_admissible(int level) {
  MultiFab &own = *levels[level].now.state, &fine = *levels[level + 1].now.state;
  MultiFab old(own.boxArray(), own.DistributionMap(), components + 1, 1);
  MultiFab before(amrex::coarsen(fine.boxArray(), 2), fine.DistributionMap(), components + 1, 0), after(before.boxArray(), fine.DistributionMap(), components + 1, 0);
  before.ParallelCopy(own);
  for (int round = -10; !is_admissible(level); round++) {
    if (round == 30) return refusal = "refluxing leaves a cell of level " + std::to_string(level) + " inadmissible", false;
    fill(level, levels[level].now.time, old);
    for (MFIter box(own); box.isValid(); ++box)
      mix(scheme, std::ldexp(1.0, std::min(round, -1)), Geom(level), box.validbox(), old[box], (*levels[level].fields)[box], own[box]);
  }
  after.ParallelCopy(own);
  for (MFIter box(fine); box.isValid(); ++box) {
    FArrayBox &children = fine[box];
    const FArrayBox &from = before[box], &to = after[box];
    for (int c = 0; c < components; c++)
      for_cells(box.validbox(), [&](IntVect child) { children(child, c) += to(amrex::coarsen(child, 2), c) - from(amrex::coarsen(child, 2), c); });
    make_admissible(scheme, children, (*levels[level + 1].fields)[box], to, to.box());
  }
  return true;
}

}  // namespace catmood::amr

#endif
