#include <cmath>
#include <map>
#include <utility>
#include <variant>

#include "bindings/scalapack_view.hpp"
#include "bindings/shared_grid.hpp"
#include "grassmann/error.hpp"
#include "grassmann/grassmann.h"
#include "grassmann/problems/eigenspace.hpp"
#include "linalg/blocks.hpp"
#include "parallel/collective.hpp"
#include "parallel/handles.hpp"

using namespace grassmann;

struct grassmann_solver {
  explicit grassmann_solver(MPI_Comm communicator) : ranks(shared_grid(communicator)) {}

  std::shared_ptr<const Grid> ranks;
  std::map<std::string, double> options{{"dimension", 0},     {"smallest", 0},    {"track", 0},  {"start", 0},
                                        {"tolerance", 1e-12}, {"max_steps", 100}, {"verify", 1}, {"seed", 0}};
  std::shared_ptr<const Grid> grid;  ///< That of the sequence so far.
  std::variant<std::monostate, EigenspaceTracker<double>, EigenspaceTracker<Complex>> tracker;
  std::map<std::string, double> results;
  std::string message;
};

namespace {

/// No exception may reach C.
template <class Work>
int guarded(grassmann_solver* solver, Work work) {
  if (solver == nullptr) return GRASSMANN_BAD_INPUT;
  try {
    return work();
  } catch (const std::exception& error) {
    solver->message = error.what();
    return dynamic_cast<const InputError*>(&error) != nullptr ? GRASSMANN_BAD_INPUT : GRASSMANN_FAILURE;
  }
}

double& lookup(std::map<std::string, double>& values, const char* name, const char* kind) {
  const std::string key = name != nullptr ? name : "";
  if (!values.contains(key)) throw InputError(std::string("there is no ") + kind + " named '" + key + "'");
  return values[key];
}

/// Keeps the grid, and with it the sequence, for as long as the caller's layout stays the same.
void adopt_layout(grassmann_solver& solver, const CallerDescriptor& a) {
  const BlacsPosition at = blacs_position(a.context);
  const Grid* grid = solver.grid.get();
  const bool same = grid != nullptr && grid->rows() == at.rows && grid->row() == at.row &&
                    grid->column() == at.column && grid->block_size() == a.row_block;
  if (!on_any_rank(*solver.ranks, !same)) return;
  solver.tracker = std::monostate();
  solver.grid = matching_grid(*solver.ranks, a);
}

void record(grassmann_solver& solver, const Report& report) {
  const auto known = [](const auto& value) { return value ? static_cast<double>(*value) : NAN; };
  solver.results = {{"residual", report.residual},
                    {"verified", known(report.verified)},
                    {"verification_risk", report.verification_risk},
                    {"unique", known(report.unique)},
                    {"subspace_error_bound", known(report.subspace_error_bound)},
                    {"newton_steps", report.newton_steps},
                    {"krylov_iterations", report.krylov_iterations},
                    {"seconds", report.seconds.solve + report.seconds.verify}};
  solver.message = to_string(report.status);
  for (const std::string& note : report.notes) solver.message += "; " + note;
}

template <class T>
int solve(grassmann_solver& solver, const void* a, const void* b, const int* desc_a, double* eigenvalues,
          void* x, const int* desc_x) {
  const CallerDescriptor layout_a = checked_descriptor(*solver.ranks, desc_a, a, "A");
  const CallerDescriptor layout_x = checked_descriptor(*solver.ranks, desc_x, x, "X");
  auto& values = solver.options;
  const auto m = static_cast<Index>(values["dimension"]);
  if (m < 1) throw InputError("set 'dimension' before solving");
  if (on_any_rank(*solver.ranks, layout_x.context != layout_a.context || layout_x.rows != layout_a.rows ||
                                     layout_x.columns < m || eigenvalues == nullptr)) {
    throw InputError(
        "X must be on A's BLACS grid, with A's rows and at least m columns, and eigenvalues must not be "
        "null");
  }
  // A rank that owns nothing may pass null either way.
  const bool has_mass = on_any_rank(*solver.ranks, b != nullptr);
  if (has_mass) checked_descriptor(*solver.ranks, desc_a, b, "B");
  adopt_layout(solver, layout_a);

  const Operator<T> matrix = view_of<T>(*solver.grid, layout_a, a, layout_a.columns);
  const Operator<T> mass = has_mass ? view_of<T>(*solver.grid, layout_a, b, layout_a.columns) : matrix;
  Matrix<T> vectors = view_of<T>(*solver.grid, layout_x, x, m);
  const EigenspaceOptions<T> options{.dimension = m,
                                     .which = values["smallest"] != 0 ? Which::smallest : Which::largest,
                                     .start = values["start"] != 0 ? &vectors : nullptr,
                                     .newton = {.tolerance = values["tolerance"],
                                                .max_steps = static_cast<int>(values["max_steps"]),
                                                .verify = values["verify"] != 0,
                                                .seed = static_cast<std::uint64_t>(values["seed"])}};
  Eigenspace<T> result;
  if (values["track"] == 0) {
    result = has_mass ? eigenspace(matrix, mass, options) : eigenspace(matrix, options);
  } else {
    // Taken out meanwhile: a tracker that throws may still refer to this call's start.
    auto kept = std::exchange(solver.tracker, std::monostate());
    auto* tracker = std::get_if<EigenspaceTracker<T>>(&kept);
    if (tracker == nullptr) tracker = &kept.template emplace<EigenspaceTracker<T>>(options);
    result = has_mass ? tracker->next(matrix, mass) : tracker->next(matrix);
    solver.tracker = std::move(kept);
  }
  copy_into(result.basis, vectors);
  std::copy(result.eigenvalues.begin(), result.eigenvalues.end(), eigenvalues);
  record(solver, result.report);
  return result.report.converged() ? GRASSMANN_SUCCESS : GRASSMANN_NOT_CONVERGED;
}

}  // namespace

int grassmann_create(MPI_Comm communicator, grassmann_solver** solver) {
  if (solver == nullptr) return GRASSMANN_BAD_INPUT;
  *solver = nullptr;
  if (communicator == MPI_COMM_NULL) return GRASSMANN_BAD_INPUT;
  try {
    *solver = new grassmann_solver(communicator);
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
  return guarded(solver, [&] {
    double& option = lookup(solver->options, name, "option");
    const bool whole = value >= 0 && value <= std::numeric_limits<int>::max() && value == std::floor(value);
    if (std::string_view(name) == "tolerance" ? !(value > 0 && value < 1) : !whole) {
      throw InputError(std::string("the value of '") + name + "' is out of range");
    }
    option = value;
    solver->tracker = std::monostate();
    return GRASSMANN_SUCCESS;
  });
}

int grassmann_get(grassmann_solver* solver, const char* name, double* value) {
  return guarded(solver, [&] {
    if (value == nullptr) throw InputError("the place for the value is null");
    *value = lookup(solver->results, name, "result");
    return GRASSMANN_SUCCESS;
  });
}

const char* grassmann_message(const grassmann_solver* solver) {
  return solver != nullptr ? solver->message.c_str() : "there is no solver";
}

int grassmann_eigenspace_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                           double* eigenvalues, double* x, const int* desc_x) {
  return guarded(solver, [&] { return solve<double>(*solver, a, b, desc_a, eigenvalues, x, desc_x); });
}

int grassmann_eigenspace_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                           double* eigenvalues, void* x, const int* desc_x) {
  return guarded(solver, [&] { return solve<Complex>(*solver, a, b, desc_a, eigenvalues, x, desc_x); });
}
