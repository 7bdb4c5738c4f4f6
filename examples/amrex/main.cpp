// Runs an AMReX input deck with catmood. Usage: refine_2d DECK [KEY=VALUE ...]      (docs/refinement.md lists the keys)

#include "deck.hpp"

#include <AMReX_Print.H>

using namespace catmood::amr;

static void report_sums(const Driver &driver, const char *when) {
  amrex::Print line;
  line.SetPrecision(17) << "sums at the " << when << ':';
  for (const double sum : driver.sums()) line << ' ' << sum;
  line << '\n';
}

static void run() {
  const double stop_time = deck::number("stop_time", 0, std::numeric_limits<double>::max());
  const int max_step = deck::count("max_step", 0, std::numeric_limits<int>::max());
  const int plot_int = deck::count("amr.plot_int", -1, 0), check_int = deck::count("amr.check_int", -1, -1);
  const std::string plot_file = deck::text("amr.plot_file", "plt"), check_file = deck::text("amr.check_file", "chk");
  const std::string restart = deck::text("amr.restart", "");

  deck::check_grid();
  Scheme scheme = deck::scheme();
  Problem problem = deck::problem(scheme);
  Driver driver(std::move(scheme), std::move(problem));
  deck::check_unused();
  if (restart.empty()) driver.start();
  else deck::blaming("amr.restart", [&] { driver.restart(restart); });
  report_sums(driver, "start");

  double seconds = 0, cells = 0;
  for (bool is_first = true;; is_first = false) {
    // An interval of 0 writes a file at the end alone, and -1 writes none.
    const bool is_last = driver.time() >= stop_time || driver.steps() >= max_step;
    const auto is_due = [&](int interval) { return interval >= 0 && (is_last || (interval > 0 && driver.steps() % interval == 0)); };
    const int steps = static_cast<int>(driver.steps());
    if (is_due(plot_int)) driver.write_plotfile(amrex::Concatenate(plot_file, steps));
    if (is_due(check_int) && (is_last || !is_first)) driver.write_checkpoint(amrex::Concatenate(check_file, steps));
    if (is_last) break;

    const double start = amrex::second();
    driver.step(stop_time);
    seconds += amrex::second() - start;
    for (int level = 0; level <= driver.finestLevel(); level++) cells += driver.boxArray(level).d_numPts() * (1 << level);
    if (driver.Verbose()) amrex::Print() << "step " << driver.steps() << " ends at the time " << driver.time() << '\n';
  }

  driver.printGridSummary(amrex::OutStream(), 0, amrex::ParallelDescriptor::IOProcessor() ? driver.finestLevel() : -1);
  report_sums(driver, "end");
  amrex::Print() << driver.steps() << " steps, " << driver.retries() << " redone, " << cells << " updates of a cell, " << seconds << " seconds\n";
}

int main(int argc, char **argv) {
  amrex::Initialize(argc, argv);
  try {
    run();
  } catch (const std::exception &error) {
    amrex::ErrorStream() << "error: " << deck::with_keys(error.what()) << std::endl;
    amrex::ParallelDescriptor::Abort(1, false);
  }
  amrex::Finalize();
}
