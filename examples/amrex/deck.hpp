// From an AMReX input deck to a scheme and a problem. Whatever is wrong with it gets a message that names the key.

#include <AMReX_ParmParse.H>
#include <AMReX_Parser.H>
#include <catmood_amrex.hpp>

#include <optional>
#include <regex>

namespace deck {

using namespace catmood::amr;
using Words = std::vector<std::string>;

[[noreturn]] inline void refuse(const std::string &key, const std::string &why) { throw Error(CATMOOD_ERROR_OPTION, key + ": " + why); }

template <class Work> void blaming(const std::string &key, Work work) {
  try {
    work();
  } catch (const std::runtime_error &error) {
    refuse(key, error.what());
  }
}

/// Puts the keys in place of what the library calls its options and fields.
inline std::string with_keys(const std::string &message) {
  const std::string options = std::regex_replace(message, std::regex("option '"), "key 'catmood.");
  return std::regex_replace(options, std::regex("field '"), "key 'field.");
}

inline Words words(const std::string &key) {
  Words values;
  amrex::ParmParse().queryarr(key.c_str(), values);
  return values;
}

/// All the values of a key as one text. With no `otherwise`, the deck must have it.
inline std::string text(const std::string &key, const std::optional<std::string> &otherwise = {}) {
  const Words values = words(key);
  if (values.empty() && !otherwise) refuse(key, "the deck must have this key");
  std::string joined = values.empty() ? *otherwise : "";
  for (const std::string &value : values) joined += (joined.empty() ? "" : " ") + value;
  return joined;
}

/// So many numbers, each within some bounds.
inline std::vector<double> numbers(const std::string &key, size_t count, double least, double most) {
  std::istringstream given(text(key));
  const std::vector<double> values{std::istream_iterator<double>(given), {}};
  const bool are_within = std::all_of(values.begin(), values.end(), [=](double value) { return least <= value && value <= most; });
  if (values.size() == count && given.eof() && are_within) return values;
  std::ostringstream why;
  why << "it takes " << (count == 1 ? "a number" : std::to_string(count) + " numbers") << " from " << least << " to " << most << ", not " << given.str();
  refuse(key, why.str());
}

inline double number(const std::string &key, double least, double most) { return numbers(key, 1, least, most)[0]; }

inline int count(const std::string &key, int least, int otherwise, int most = std::numeric_limits<int>::max()) {
  const double value = words(key).empty() ? otherwise : number(key, least, most);
  if (value != std::floor(value)) refuse(key, "it takes a whole number");
  return static_cast<int>(value);
}

/// AMReX checks its own keys too, but stops with less to say.
inline void check_grid() {
  const double huge = std::numeric_limits<double>::max();
  number("amr.max_level", 0, 20);
  const auto cells = numbers("amr.n_cell", DIM, 1, 1 << 30), upper = numbers("geometry.prob_hi", DIM, -huge, huge);
  const auto lower = words("geometry.prob_lo").empty() ? std::vector<double>(DIM) : numbers("geometry.prob_lo", DIM, -huge, huge);
  if (!words("geometry.is_periodic").empty()) numbers("geometry.is_periodic", DIM, 0, 1);
  const auto list = [](const char *key) { return words(key).empty() ? std::vector<double>() : numbers(key, words(key).size(), 1, 1 << 20); };
  const double factor = words("amr.blocking_factor").empty() ? 8 : list("amr.blocking_factor")[0];
  for (const double size : list("amr.max_grid_size"))
    if (std::fmod(size, factor) != 0) refuse("amr.max_grid_size", "it must be a multiple of amr.blocking_factor");
  for (int axis = 0; axis < DIM; axis++) {
    if (!(lower[axis] < upper[axis])) refuse("geometry.prob_hi", "it must lie above geometry.prob_lo");
    if (std::fmod(cells[axis], factor) != 0) refuse("amr.n_cell", "it must be a multiple of amr.blocking_factor");
  }
}

/// What follows "prefix." in each key that starts so.
inline Words names(const std::string &prefix) {
  Words found;
  for (const std::string &key : amrex::ParmParse::getEntries(prefix)) found.push_back(key.substr(prefix.size() + 1));
  return found;
}

inline Scheme scheme() {
  const std::string equation = text("catmood.equation");
  std::optional<Scheme> made;
  blaming("catmood.equation", [&] { made.emplace(equation); });
  for (const std::string &name : names("table")) {
    const size_t len = std::max<size_t>(words("table." + name).size() / 2, 1);
    const auto points = numbers("table." + name, 2 * len, -std::numeric_limits<double>::max(), std::numeric_limits<double>::max());
    std::vector<double> x, y;
    for (size_t i = 0; i < len; i++) x.push_back(points[2 * i]), y.push_back(points[2 * i + 1]);
    blaming("table." + name, [&] { check(catmood_set_table(made->handle(), name.c_str(), x.data(), y.data(), static_cast<int64_t>(len))); });
  }
  for (const std::string &option : names("catmood"))
    if (option != "equation") blaming("catmood." + option, [&] { made->set(option, text("catmood." + option)); });
  return std::move(*made);
}

/// A formula of AMReX's parser, which may use some of a list of `names`.
class Formula {
public:
  Formula(const std::string &key, const std::string &formula, const Words &names) {
    blaming(key, [&] { parser.define(formula); });
    if (!parser) refuse(key, "it is empty");
    parser.setConstant("pi", std::acos(-1.0));
    amrex::Vector<std::string> used;
    for (const std::string &symbol : parser.symbols()) {
      const auto place = std::find(names.begin(), names.end(), symbol);
      if (place == names.end()) refuse(key, "it cannot use the name '" + symbol + "'");
      used.push_back(symbol), places.push_back(place - names.begin());
    }
    if (used.size() > MOST) refuse(key, "it uses over " + std::to_string(MOST) + " names");
    while (used.size() < MOST) used.push_back("_" + std::to_string(used.size()));
    parser.registerVariables(used);
    blaming(key, [&] { compiled = parser.compileHost<MOST>(); });
  }

  /// `value(n)` gives that of the n-th name.
  template <class Value> double operator()(Value value) const {
    amrex::GpuArray<double, MOST> values{};
    for (size_t n = 0; n < places.size(); n++) values[static_cast<int>(n)] = value(static_cast<int>(places[n]));
    return compiled(values);
  }

private:
  static constexpr int MOST = 16;
  amrex::Parser parser;
  amrex::ParserExecutor<MOST> compiled;
  std::vector<std::ptrdiff_t> places;
};

inline Problem problem(const Scheme &scheme) {
  Problem made;
  const Words axes{AMREX_D_DECL("x", "y", "z")}, primitives = scheme.names("primitive_names");
  Words known = axes, fields = names("field");
  known.insert(known.end(), {"t", "level"});
  std::stable_partition(fields.begin(), fields.end(), [](const std::string &name) { return name == "coefficients"; });
  for (const std::string &name : fields) {
    const std::string key = "field." + name;
    const bool has_rows = name == "coefficients";
    std::vector<Formula> rows;
    for (const std::string &formula : has_rows ? words(key) : Words{text(key)}) {
      known.push_back(has_rows ? "coefficient_" + std::to_string(rows.size()) : name);
      rows.emplace_back(key, formula, axes);
    }
    if (has_rows && rows.size() != size_t(scheme.count("coefficients"))) refuse(key, "it takes " + scheme.text("coefficients") + " formulas, each in quotes");
    made.fields.push_back({name, [rows](const amrex::RealVect &x, double *values) {
                             for (const Formula &row : rows) *values++ = row([&](int axis) { return x[axis]; });
                           }});
  }

  const int first_primitive = static_cast<int>(known.size());
  const auto values_at = [first_primitive](const Point &point) {
    return [&point, first_primitive](int n) {
      return n < DIM ? point.x[n] : n == DIM ? point.time : n == DIM + 1 ? point.level : n < first_primitive ? point.fields[n - DIM - 2] : point.primitives[n - first_primitive];
    };
  };
  std::vector<Formula> initial;
  for (const std::string &name : primitives) initial.emplace_back("initial." + name, text("initial." + name, "0"), known);
  made.initial = [=](const Point &point, double *values) {
    for (const Formula &formula : initial) *values++ = formula(values_at(point));
  };
  known.insert(known.end(), primitives.begin(), primitives.end());
  if (!words("refine.where").empty())
    made.refines = [=, where = Formula("refine.where", text("refine.where"), known)](const Point &point) { return where(values_at(point)) != 0; };
  made.refines_troubled_cells = count("refine.detectors", 0, 1, 1);
  made.regrid_interval = count("amr.regrid_int", 0, 2);
  return made;
}

/// A key that nothing has read is most likely misspelt. Those of AMReX's other parts may still be read later.
inline void check_unused() {
  for (const std::string &entry : amrex::ParmParse::getUnusedInputs()) {
    const std::string key = entry.substr(0, entry.find(' ')), prefix = key.substr(0, key.find('.'));
    const Words others{"amrex", "DistributionMapping", "fab", "fabarray", "tiny_profiler", "vismf"};
    if (std::find(others.begin(), others.end(), prefix) == others.end()) refuse(key, "no such key is read in this run");
  }
}

}  // namespace deck
