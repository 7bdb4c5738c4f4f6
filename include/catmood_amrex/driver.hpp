// The hierarchy of levels. Its functions are in levels.hpp, stepping.hpp and files.hpp.

#ifndef CATMOOD_AMREX_DRIVER_HPP
#define CATMOOD_AMREX_DRIVER_HPP

#include "problem.hpp"

#include <AMReX_AmrCore.H>
#include <AMReX_YAFluxRegister.H>

#include <limits>

namespace catmood::amr {

/// AMReX reads its grids from the keys amr.* and geometry.*, as for any AmrCore. All ranks make every call together.
class Driver : public amrex::AmrCore {
public:
  /// The options of the scheme are final. Its periodic sides are taken from the geometry.
  Driver(Scheme given_scheme, Problem given_problem);

  /// Either makes the levels from the initial data, or reads them from a checkpoint.
  void start();
  void restart(const std::string &checkpoint);

  /// Takes one step of the coarsest level, and as many of the others as fill it. It goes no further than the time `end`.
  void step(double end);

  void write_plotfile(const std::string &name) const;
  void write_checkpoint(const std::string &name) const;

  double time() const { return levels[0].now.time; }
  /// The steps of the coarsest level, and how often one was redone.
  amrex::Long steps() const { return levels[0].steps; }
  amrex::Long retries() const { return retries_; }
  /// The conserved variables of a level, and then a row with the flags of the detectors that fired in its last step.
  const MultiFab &state(int level) const { return *levels[level].now.state; }
  /// The integral of each conserved variable over the domain.
  std::vector<double> sums() const;

protected:
  void ErrorEst(int level, amrex::TagBoxArray &tags, amrex::Real time, int) override;
  void MakeNewLevelFromScratch(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) override;
  void MakeNewLevelFromCoarse(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) override;
  void RemakeLevel(int level, amrex::Real time, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks) override;
  void ClearLevel(int level) override { levels[level] = {}; }

private:
  struct Moment {
    std::shared_ptr<MultiFab> state;
    double time = 0;
  };

  /// A step writes only to arrays that it has made itself. So a copy of this saves a level, and costs nothing.
  struct Level {
    /// Its last three states. The earliest is kept only while the finer levels catch up.
    Moment now, before, earliest;
    /// With ghost cells.
    std::shared_ptr<MultiFab> fields;
    /// What catmood says of the flags of its last step, unless it is the finest that may be.
    std::shared_ptr<MultiFab> severity;
    /// At its border with the level below.
    std::shared_ptr<amrex::YAFluxRegister> fluxes;
    amrex::Long steps = 0, last_regrid = 0;
    double stable_dt = std::numeric_limits<double>::infinity();
  };

  void lay_out(int level, const amrex::BoxArray &boxes, const amrex::DistributionMapping &ranks);
  void take_state(int level, Moment now);
  MultiFab fields_on(int level, const MultiFab &like, int layers) const;
  std::shared_ptr<const MultiFab> state_at(int level, double time) const;
  void fill(int level, double time, MultiFab &filled, bool are_new = false) const;
  void interpolate(int level, double time, const amrex::BoxArray &cells, const amrex::DistributionMapping &ranks, MultiFab &filled, bool are_new) const;
  void restrict_from(int level, bool conserves);
  void restrict_all(int coarsest, bool conserves);

  void load_level(int level);
  void take_stable_dt(int level);
  bool take_passes(int level, double dt);
  void take_flags(int level, MultiFab &flagged);
  void update(int level, double dt);
  bool advance(int level, double dt);
  bool reflux(int level);
  bool mix_until_admissible(int level);
  bool is_admissible(int level) const;
  void regrid_if_due(int level);

  std::string signature() const;

  Scheme scheme;
  Problem problem;
  int components, ghosts;
  /// The first row of each field, and then their count; and the row of the bed, or -1.
  std::vector<int> field_rows{0};
  int bed = -1;
  bool is_water;
  std::vector<Level> levels;
  amrex::Long retries_ = 0;
  /// Why the last step was refused on this rank.
  std::string refusal;
};

}  // namespace catmood::amr

#endif
