// A catmood handle, and its calls on AMReX's boxes.

#ifndef CATMOOD_AMREX_SCHEME_HPP
#define CATMOOD_AMREX_SCHEME_HPP

#include <AMReX_MultiFab.H>
#include <catmood.h>

#include <array>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

static_assert(AMREX_SPACEDIM > 1 && sizeof(amrex::Real) == sizeof(double), "catmood needs AMReX in 2D or 3D, in double precision");

namespace catmood::amr {

using amrex::Box;
using amrex::FArrayBox;
using amrex::IntVect;
using amrex::MFIter;
using amrex::MultiFab;

constexpr int DIM = AMREX_SPACEDIM;

/// Its status is one of catmood's. It may be thrown on one rank alone, so a program that catches it must abort the others.
struct Error : std::runtime_error {
  Error(int code, const std::string &message) : std::runtime_error(message), status(code) {}
  int status;
};

inline void check(int status) {
  if (status != CATMOOD_OK) throw Error(status, catmood_last_error());
}

template <class Work> void for_cells(const Box &box, Work work) {
  amrex::LoopOnCpu(box, [&](int i, int j, [[maybe_unused]] int k) { work(IntVect(AMREX_D_DECL(i, j, k))); });
}

inline IntVect unit(int axis) { return IntVect::TheDimensionVector(axis); }

class Scheme {
public:
  /// Its unknowns are cell averages.
  explicit Scheme(const std::string &equation) : equation_(equation) {
    catmood_solver *made = nullptr;
    check(catmood_create_without_grid(equation.c_str(), DIM, &made));
    handle_.reset(made);
    set("unknowns", "averages");
  }

  /// For the rest of the C API, such as callbacks and tables.
  catmood_solver *handle() const { return handle_.get(); }
  const std::string &equation() const { return equation_; }

  void set(const std::string &option, const std::string &value) { check(catmood_set_text(handle(), option.c_str(), value.c_str())); }

  std::string text(const std::string &option) const {
    char value[4096];
    check(catmood_get_text(handle(), option.c_str(), value, sizeof value));
    return value;
  }

  int count(const char *option) const {
    int64_t value = 0;
    check(catmood_get_int(handle(), option, &value));
    return static_cast<int>(value);
  }

  std::vector<std::string> names(const std::string &option) const {
    std::istringstream words(text(option));
    return {std::istream_iterator<std::string>(words), {}};
  }

  /// 1 in each of some `cells` whose state is admissible. The first rows of the `fields` are any coefficients.
  amrex::BaseFab<int> admissible(const FArrayBox &state, const FArrayBox &fields, const Box &cells) const {
    amrex::BaseFab<int> verdicts(cells);
    check(catmood_admissible(handle(), cells.numPts(), packed(state, fields, cells).dataPtr(), verdicts.dataPtr()));
    return verdicts;
  }

  /// Their state in the `variables` that are wanted, from the other kind.
  FArrayBox converted(int variables, const FArrayBox &state, const FArrayBox &fields, const Box &cells) const {
    FArrayBox result(cells, count("components"));
    check(catmood_convert(handle(), variables, cells.numPts(), packed(state, fields, cells).dataPtr(), result.dataPtr()));
    return result;
  }

  /// Selects the block of a box.
  void select(const MFIter &box) const { check(catmood_block_select(handle(), box.LocalIndex())); }

  /// Loads it with a `state` that has so many ghost cells, and gives it its place.
  void load(const MFIter &box, const FArrayBox &state, int ghosts, const amrex::Geometry &geometry, double time) const {
    int64_t cells[DIM], global_cells[DIM], offset[DIM];
    for (int axis = 0; axis < DIM; axis++) {
      cells[axis] = box.validbox().length(axis), offset[axis] = box.validbox().smallEnd(axis);
      global_cells[axis] = geometry.Domain().length(axis);
    }
    const Part part(state, amrex::grow(box.validbox(), ghosts), 0);
    check(catmood_block_load(handle(), cells, ghosts, geometry.CellSize(), state.dataPtr() + part.first, part.len, part.strides));
    check(catmood_block_place(handle(), time, geometry.ProbLo(), global_cells, offset));
  }

  /// Copies some `cells` of an array to the selected block, from a `row` on.
  void put(const std::string &name, const FArrayBox &values, const Box &cells, int row = 0) const {
    const Part part(values, cells, row);
    check(catmood_block_set(handle(), name.c_str(), values.dataPtr() + part.first, part.len, part.strides));
  }

  /// The other way round.
  void get(const std::string &name, FArrayBox &values, const Box &cells, int row = 0) const {
    const Part part(values, cells, row);
    check(catmood_block_get(handle(), name.c_str(), values.dataPtr() + part.first, part.len, part.strides));
  }

private:
  /// Some cells of an array, as the C API takes them.
  struct Part {
    Part(const FArrayBox &values, const Box &cells, int row)
        : first(values.box().index(cells.smallEnd()) + row * values.numPts()), len(values.size() - first),
          strides{values.numPts(), 1, values.box().length(0), int64_t{values.box().length(0)} * values.box().length(1)} {}
    int64_t first, len, strides[4];
  };

  FArrayBox packed(const FArrayBox &state, const FArrayBox &fields, const Box &cells) const {
    const int components = count("components"), coefficients = count("coefficients");
    if (coefficients == 0 && cells == state.box()) return {state, amrex::make_alias, 0, components};
    FArrayBox rows(cells, components + coefficients);
    rows.copy<amrex::RunOn::Host>(state, cells, 0, cells, 0, components);
    if (coefficients > 0) rows.copy<amrex::RunOn::Host>(fields, cells, 0, cells, components, coefficients);
    return rows;
  }

  std::string equation_;
  std::unique_ptr<catmood_solver, void (*)(catmood_solver *)> handle_{nullptr, catmood_destroy};
};

}  // namespace catmood::amr

#endif
