// The handle of the C interface: its life, its options and its results.
#include "bindings/c/solver.hpp"

#include <cmath>

#include "bindings/c/shared_grid.hpp"

using namespace grassmann;

namespace {

bool is_whole(double value) {
  return value >= 0 && value <= std::numeric_limits<int>::max() && value == std::floor(value);
}

bool is_finite(double value) {
  return std::isfinite(value);
}

struct Option {
  double initial;
  bool (*allows)(double) = is_whole;
  bool adjustable = false;
};

const std::map<std::string, Option>& known_options() {
  static const std::map<std::string, Option> options{
      {"dimension", {0, is_whole, true}},
      {"tolerance", {1e-12, [](double value) { return value > 0 && value < 1; }, true}},
      {"reduce", {0, [](double value) { return value >= 0 && value < 1; }, true}},
      {"max_steps", {100, is_whole, true}},
      {"verify", {1, is_whole, true}},
      {"which",
       {0, [](double value) { return is_whole(value) && value <= int{GRASSMANN_SMALLEST_IMAGINARY}; }}},
      {"uplo",
       {0,
        [](double value) {
          return value == 0 || value == 'L' || value == 'l' || value == 'U' || value == 'u';
        }}},
      {"target", {0, is_finite}},
      {"target_imaginary", {0, is_finite}},
      {"low", {0, is_finite}},
      {"high", {0, is_finite}},
      {"smallest", {0}},
      {"track", {0}},
      {"follow", {0}},
      {"start", {0}},
      {"discrete", {0}},
      {"probes", {1}},
      {"seed", {0}}};
  return options;
}

template <class Value>
const Value& lookup(const std::map<std::string, Value>& values, const char* name, const char* kind) {
  const std::string key = name != nullptr ? name : "";
  if (!values.contains(key)) throw InputError(std::string("there is no ") + kind + " named '" + key + "'");
  return values.at(key);
}

int set_option(grassmann_solver* solver, const char* name, double value, bool keeps_sequence) {
  return guarded(solver, [&] {
    const Option& option = lookup(known_options(), name, "option");
    if (!option.allows(value)) throw InputError(std::string("the value of '") + name + "' is out of range");
    if (keeps_sequence && !option.adjustable)
      throw InputError(std::string("'") + name +
                       "' begins a new sequence, so it has to be set, and not adjusted");
    solver->options[name] = value;
    if (!keeps_sequence) solver->tracker = std::monostate();
    return GRASSMANN_SUCCESS;
  });
}

/// Fills the places with NaN first, for callers that do not look at the status.
const grassmann_solver::Results& results_for(const grassmann_solver& solver, double* values, int count) {
  if (count < 0 || (values == nullptr && count > 0)) throw InputError("the place for the value is null");
  std::fill_n(values, count, NAN);
  if (solver.results.report.empty()) throw InputError("there is no result: " + solver.failure);
  return solver.results;
}

}  // namespace

int grassmann_create(MPI_Comm communicator, grassmann_solver** solver) {
  if (solver == nullptr) return GRASSMANN_BAD_INPUT;
  *solver = nullptr;
  if (communicator == MPI_COMM_NULL) return GRASSMANN_BAD_INPUT;
  try {
    std::map<std::string, double> options;
    for (const auto& [name, option] : known_options()) options[name] = option.initial;
    *solver = new grassmann_solver{shared_grid(communicator), options};
  } catch (const std::exception&) {
    return GRASSMANN_FAILURE;
  }
  return GRASSMANN_SUCCESS;
}

int grassmann_create_f(MPI_Fint communicator, grassmann_solver** solver) {
  return grassmann_create(MPI_Comm_f2c(communicator), solver);
}

void grassmann_destroy(grassmann_solver* solver) {
  delete solver;
}

int grassmann_set(grassmann_solver* solver, const char* name, double value) {
  return set_option(solver, name, value, false);
}

int grassmann_adjust(grassmann_solver* solver, const char* name, double value) {
  return set_option(solver, name, value, true);
}

int grassmann_set_monitor(grassmann_solver* solver, grassmann_monitor monitor, void* context) {
  return guarded(solver, [&] {
    solver->monitor = monitor;
    solver->monitor_context = context;
    return GRASSMANN_SUCCESS;
  });
}

int grassmann_get(grassmann_solver* solver, const char* name, double* value) {
  return guarded(solver, [&] {
    const double found = lookup(results_for(*solver, value, 1).numbers, name, "result");
    *value = found;
    return GRASSMANN_SUCCESS;
  });
}

int grassmann_get_array(grassmann_solver* solver, const char* name, double* values, int count) {
  return guarded(solver, [&] {
    const std::vector<double>& found = lookup(results_for(*solver, values, count).arrays, name, "array");
    std::copy_n(found.begin(), std::min<Index>(count, std::ssize(found)), values);
    return GRASSMANN_SUCCESS;
  });
}

const char* grassmann_message(const grassmann_solver* solver) {
  return solver != nullptr ? solver->message.c_str() : "there is no solver";
}

const char* grassmann_report(const grassmann_solver* solver) {
  return solver != nullptr ? solver->results.report.c_str() : "";
}
