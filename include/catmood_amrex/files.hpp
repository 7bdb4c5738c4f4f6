// Plotfiles and checkpoints, in AMReX's own formats.

#ifndef CATMOOD_AMREX_FILES_HPP
#define CATMOOD_AMREX_FILES_HPP

#include "driver.hpp"

#include <AMReX_PlotFileUtil.H>
#include <AMReX_Utility.H>
#include <AMReX_VisMF.H>

#include <algorithm>
#include <fstream>

namespace catmood::amr {

constexpr char CHECKPOINT_FORMAT[] = "catmood_amrex_checkpoint_1";

/// It holds the conserved variables, the other primitive ones, the flags and the fields.
inline void Driver::write_plotfile(const std::string &name) const {
  const auto conserved = scheme.names("conserved_names"), primitive = scheme.names("primitive_names");
  amrex::Vector<std::string> names(conserved.begin(), conserved.end());
  names.push_back("flags");
  for (size_t n = 0; n < problem.fields.size(); n++)
    for (int row = 0; row < field_rows[n + 1] - field_rows[n]; row++)
      names.push_back(problem.fields[n].name == "coefficients" ? "coefficient_" + std::to_string(row) : problem.fields[n].name);
  std::vector<int> others;
  for (int c = 0; c < components; c++)
    if (primitive[c] != conserved[c]) others.push_back(c), names.push_back(primitive[c]);

  amrex::Vector<MultiFab> arrays;
  amrex::Vector<int> counts;
  for (int level = 0; level <= finest_level; level++) {
    MultiFab &values = arrays.emplace_back(grids[level], dmap[level], static_cast<int>(names.size()), 0);
    MultiFab::Copy(values, state(level), 0, 0, components + 1, 0);
    if (field_rows.back() > 0) MultiFab::Copy(values, *levels[level].fields, 0, components + 1, field_rows.back(), 0);
    for (MFIter box(values); box.isValid(); ++box) {
      const FArrayBox converted = scheme.converted(CATMOOD_PRIMITIVE, state(level)[box], (*levels[level].fields)[box], box.validbox());
      int row = components + 1 + field_rows.back();
      for (const int c : others) values[box].copy<amrex::RunOn::Host>(converted, c, row++, 1);
    }
    counts.push_back(static_cast<int>(levels[level].steps));
  }
  amrex::WriteMultiLevelPlotfile(name, finest_level + 1, amrex::GetVecOfConstPtrs(arrays), names, Geom(), time(), counts, refRatio());
}

/// What a checkpoint must share with the run that reads it.
inline std::string Driver::signature() const {
  std::ostringstream text;
  text.precision(17);
  text << scheme.equation() << " (" << scheme.text("conserved_names") << ") on " << Geom(0).Domain() << " in " << Geom(0).ProbDomain();
  // The bed of each level is made from that of the finest.
  if (bed >= 0) text << " with a bed for " << max_level + 1 << " levels";
  return text.str();
}

/// Its header is written last, so a checkpoint that has one is whole. The options and the functions of the problem are not in it.
inline void Driver::write_checkpoint(const std::string &name) const {
  amrex::PreBuildDirectorHierarchy(name, "Level_", finest_level + 1, true);
  std::ostringstream header;
  header.precision(17);
  header << CHECKPOINT_FORMAT << '\n' << signature() << '\n' << finest_level << ' ' << retries_ << '\n';
  for (int level = 0; level <= finest_level; level++) {
    const Level &own = levels[level];
    // A stream cannot read an infinity back.
    const double stable_dt = std::min(own.stable_dt, std::numeric_limits<double>::max());
    header << own.now.time << ' ' << own.before.time << ' ' << stable_dt << ' ' << own.steps << ' ' << own.last_regrid << ' ' << bool(own.severity) << '\n';
    grids[level].writeOn(header) << '\n';
    amrex::VisMF::Write(*own.now.state, amrex::MultiFabFileFullPrefix(level, name, "Level_", "now"));
    amrex::VisMF::Write(*own.before.state, amrex::MultiFabFileFullPrefix(level, name, "Level_", "before"));
    if (own.severity) amrex::VisMF::Write(*own.severity, amrex::MultiFabFileFullPrefix(level, name, "Level_", "severity"));
  }
  amrex::ParallelDescriptor::Barrier();
  if (!amrex::ParallelDescriptor::IOProcessor()) return;
  std::ofstream file(name + "/Header");
  if (!(file << header.str() << "end\n" << std::flush)) throw Error(CATMOOD_ERROR_ARGUMENT, "the checkpoint " + name + " cannot be written");
}

inline void Driver::restart(const std::string &checkpoint) {
  const auto refuse = [&](const std::string &why) { throw Error(CATMOOD_ERROR_ARGUMENT, "the checkpoint " + checkpoint + ' ' + why); };
  amrex::Vector<char> text;
  amrex::ParallelDescriptor::ReadAndBcastFile(checkpoint + "/Header", text, false);
  const std::string whole = text.empty() ? "" : text.data();
  std::istringstream header(whole);
  std::string format, theirs;
  std::getline(header, format), std::getline(header, theirs);
  if (format != CHECKPOINT_FORMAT || whole.substr(whole.size() - 4) != "end\n") refuse("is missing, unfinished, or of another program or version");
  if (theirs != signature()) refuse("holds " + theirs + ", and this run has " + signature());
  int finest = -1;
  header >> finest >> retries_;
  if (finest < 0 || finest > max_level) refuse("has more levels than amr.max_level allows");
  for (finest_level = 0;; finest_level++) {
    Level &own = levels[finest_level] = {};
    bool has_severity = false;
    header >> own.now.time >> own.before.time >> own.stable_dt >> own.steps >> own.last_regrid >> has_severity;
    amrex::BoxArray boxes;
    boxes.readFrom(header);
    SetBoxArray(finest_level, boxes);
    SetDistributionMap(finest_level, MakeDistributionMap(finest_level, boxes));
    lay_out(finest_level, boxes, dmap[finest_level]);
    const auto made = [&](int rows) { return std::make_shared<MultiFab>(boxes, dmap[finest_level], rows, 0); };
    const auto read = [&](MultiFab &array, const char *name) { amrex::VisMF::Read(array, amrex::MultiFabFileFullPrefix(finest_level, checkpoint, "Level_", name)); };
    read(*(own.now.state = made(components + 1)), "now");
    read(*(own.before.state = made(components + 1)), "before");
    (own.severity = made(1))->setVal(0);
    if (has_severity) read(*own.severity, "severity");
    if (finest_level == finest) return;
  }
}

}  // namespace catmood::amr

#endif
