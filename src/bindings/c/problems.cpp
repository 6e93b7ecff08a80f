// The solves of the C interface.
#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "bindings/c/scalapack_view.hpp"
#include "bindings/c/solver.hpp"
#include "linalg/blocks.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/handles.hpp"
#include "report/entries.hpp"

using namespace grassmann;

namespace {

/// One call: the caller's arrays as matrices, and its options.
class Call {
 public:
  /// Keeps the grid, and with it the sequence, for as long as the layout of A stays the same.
  Call(grassmann_solver& solver, const void* a, const int* desc_a)
      : solver_(solver), a_(checked_descriptor(*solver.ranks, desc_a, a, "A")) {
    const BlacsPosition at = blacs_position(a_.context);
    const Grid* grid = solver.grid.get();
    const bool same = grid != nullptr && grid->rows() == at.rows && grid->row() == at.row &&
                      grid->column() == at.column && grid->block_size() == a_.row_block;
    if (!on_any_rank(*solver.ranks, !same)) return;
    solver.tracker = std::monostate();
    solver.grid = matching_grid(*solver.ranks, a_);
  }

  Index n() const { return a_.rows; }
  double option(const char* name) const { return solver_.options.at(name); }

  void require(bool holds, const std::string& otherwise) const {
    if (on_any_rank(*solver_.ranks, !holds)) throw InputError(otherwise);
  }

  /// A rank that owns nothing may pass null either way.
  bool is_given(const void* array) const { return on_any_rank(*solver_.ranks, array != nullptr); }

  template <class T>
  Matrix<T> view(const void* array, const int* descriptor, const char* name) const {
    const CallerDescriptor own = checked_descriptor(*solver_.ranks, descriptor, array, name);
    require(own.context == a_.context, fmt::format("{} must be on A's BLACS grid", name));
    return view_of<T>(*solver_.grid, own, array, own.columns);
  }

  /// A view, or under "uplo" a copy with both triangles.
  template <class T>
  Matrix<T> hermitian(const void* array, const int* descriptor, const char* name) const {
    Matrix<T> given = view<T>(array, descriptor, name);
    if (option("uplo") == 0) return given;
    return mirrored(
        given, std::toupper(static_cast<int>(option("uplo"))) == 'L' ? Triangle::lower : Triangle::upper);
  }

  Index dimension() const {
    if (option("dimension") < 1) throw InputError("set 'dimension' before solving");
    return static_cast<Index>(option("dimension"));
  }

  NewtonOptions newton() const {
    return {.tolerance = option("tolerance"),
            .max_steps = static_cast<int>(option("max_steps")),
            .verify = option("verify") != 0,
            .seed = static_cast<std::uint64_t>(option("seed")),
            .monitor =
                [&solver = solver_](const Progress& p) {
                  if (solver.monitor != nullptr &&
                      solver.monitor(p.step, p.residual, p.krylov_iterations, solver.monitor_context) != 0)
                    solver.stop_requested = true;
                },
            .should_stop = [&solver = solver_] { return solver.stop_requested; },
            .reduce = option("reduce"),
            .allow_probes = option("probes") != 0};
  }

  /// next(tracker, overrides), on the tracker of the sequence so far.
  template <class Tracker, class Options, class Next>
  auto tracked(const Options& options, Index dimension, Next next) const {
    // Taken out meanwhile: a tracker that throws may still refer to this call's start.
    auto kept = std::exchange(solver_.tracker, std::monostate());
    auto* tracker = std::get_if<Tracker>(&kept);
    if (tracker == nullptr) tracker = &kept.template emplace<Tracker>(options);
    const NewtonOptions& now = options.newton;
    auto result =
        next(*tracker, SolveOverrides{now.tolerance, now.reduce, dimension, now.max_steps, now.verify});
    if (option("track") != 0) solver_.tracker = std::move(kept);
    return result;
  }

  /// Keeps the results, and returns the status.
  template <class Result>
  int finish(const char* command, const Result& result) const {
    record(command, solve_entry("", n(), result));
    return result.report.converged() ? GRASSMANN_SUCCESS : GRASSMANN_NOT_CONVERGED;
  }

 private:
  void record(const char* command, const Json& entry) const {
    const auto number = [](const Json& value) {
      return value.is_null()      ? NAN
             : value.is_boolean() ? static_cast<double>(value.get<bool>())
                                  : value.get<double>();
    };
    auto& [numbers, arrays, text] = solver_.results;
    for (const char* name : {"residual", "verified", "verification_risk", "unique", "subspace_error_bound",
                             "subspace_error_estimate", "separation", "solution_error_estimate",
                             "newton_steps", "krylov_iterations"})
      numbers[name] = number(entry.value(name, Json()));
    numbers["count"] = static_cast<double>(entry["eigenvalues"].size());
    numbers["seconds"] = number(entry["seconds"]["solve"]) + number(entry["seconds"]["verify"]);
    for (const char* name : {"eigenvalue_error_bounds", "eigenvalue_error_estimates", "frequencies",
                             "damping_ratios", "modes", "correlations"})
      std::ranges::transform(entry.value(name, Json()), std::back_inserter(arrays[name]), number);
    std::vector<double>&real = arrays["eigenvalues_real"], &imaginary = arrays["eigenvalues_imaginary"];
    for (const Json& value : entry["eigenvalues"]) {
      real.push_back(number(value.is_array() ? value[0] : value));
      imaginary.push_back(value.is_array() ? number(value[1]) : 0);
    }
    Json report = empty_report(*solver_.grid, command);
    report["solves"].push_back(entry);
    text = as_text(report);
    solver_.message = entry["status"];
    for (const Json& note : entry["notes"]) solver_.message += "; " + note.get<std::string>();
  }

  grassmann_solver& solver_;
  CallerDescriptor a_;
};

/// Runs solve(call). The results of the solve before are gone, however this one ends.
template <class Solve>
int run(grassmann_solver* solver, const void* a, const int* desc_a, Solve solve) {
  const int status = guarded(solver, [&] {
    solver->results = {};
    solver->stop_requested = false;
    return solve(Call(*solver, a, desc_a));
  });
  if (solver != nullptr) solver->failure = solver->message;
  return status;
}

template <class Choice>
Choice chosen(const Call& call, const std::map<int, Choice>& choices) {
  const auto found = choices.find(static_cast<int>(call.option("which")));
  if (found == choices.end()) throw InputError("the value of 'which' is for another kind of problem");
  return found->second;
}

std::optional<Selection> selection_of(const Call& call) {
  return chosen<std::optional<Selection>>(call,
                                          {{0, std::nullopt},
                                           {GRASSMANN_RIGHTMOST, Selection::rightmost},
                                           {GRASSMANN_LEFTMOST, Selection::leftmost},
                                           {GRASSMANN_LARGEST_MAGNITUDE, Selection::largest_magnitude},
                                           {GRASSMANN_NEAREST, Selection::nearest},
                                           {GRASSMANN_LARGEST_IMAGINARY, Selection::largest_imaginary},
                                           {GRASSMANN_SMALLEST_IMAGINARY, Selection::smallest_imaginary}});
}

void split_into(const std::vector<Complex>& values, double* real, double* imaginary) {
  std::ranges::transform(values, real, [](Complex z) { return z.real(); });
  std::ranges::transform(values, imaginary, [](Complex z) { return z.imag(); });
}

template <class T>
int solve_hermitian(const Call& call, const void* a, const void* b, const int* desc_a, double* eigenvalues,
                    void* x, const int* desc_x) {
  Matrix<T> vectors = call.view<T>(x, desc_x, "X");
  const Index room = call.dimension();
  call.require(vectors.rows() == call.n() && vectors.columns() >= room && eigenvalues != nullptr,
               "X must have A's rows and at least m columns, and eigenvalues must not be null");
  const Operator<T> matrix = call.hermitian<T>(a, desc_a, "A");
  const bool has_mass = call.is_given(b);
  const Operator<T> mass = has_mass ? call.hermitian<T>(b, desc_a, "B") : matrix;
  const Which which =
      chosen<Which>(call, {{0, call.option("smallest") != 0 ? Which::smallest : Which::largest},
                           {GRASSMANN_LARGEST, Which::largest},
                           {GRASSMANN_SMALLEST, Which::smallest},
                           {GRASSMANN_NEAREST, Which::nearest},
                           {GRASSMANN_INTERVAL, Which::interval},
                           {GRASSMANN_LARGEST_MAGNITUDE, Which::largest_magnitude}});
  const Matrix<T> start = first_columns(vectors, room);
  const EigenspaceOptions<T> options{.dimension = which == Which::interval ? 0 : room,
                                     .which = which,
                                     .start = call.option("start") != 0 ? &start : nullptr,
                                     .newton = call.newton(),
                                     .target = call.option("target"),
                                     .interval = {call.option("low"), call.option("high")},
                                     .follow = call.option("follow") != 0};
  const auto next = [&](auto& tracker, const SolveOverrides& overrides) {
    return has_mass ? tracker.next(matrix, mass, overrides) : tracker.next(matrix, overrides);
  };
  const Eigenspace<T> result = call.option("track") != 0
                                   ? call.tracked<EigenspaceTracker<T>>(options, options.dimension, next)
                               : has_mass ? eigenspace(matrix, mass, options)
                                          : eigenspace(matrix, options);
  if (result.basis.columns() > room)
    throw InputError(fmt::format("the interval holds {} eigenvalues, and 'dimension' leaves room for {}",
                                 result.basis.columns(), room));
  copy_into(result.basis, vectors);
  std::ranges::copy(result.eigenvalues, eigenvalues);
  return call.finish("eigenspace", result);
}

template <class T>
int solve_invariant(const Call& call, const void* a, const void* b, const int* desc_a, double* real,
                    double* imaginary, void* x, const int* desc_x) {
  Matrix<T> vectors = call.view<T>(x, desc_x, "X");
  const Index m = call.dimension();
  call.require(vectors.rows() == call.n() &&
                   vectors.columns() >= std::min(is_complex<T> ? m : m + 1, std::max(m, call.n())) &&
                   real != nullptr && imaginary != nullptr,
               "X must have A's rows and at least m columns, m + 1 if it is real, and the eigenvalues' "
               "arrays must not be null");
  const Operator<T> matrix = call.view<T>(a, desc_a, "A");
  const bool has_mass = call.is_given(b);
  const Operator<T> mass = has_mass ? call.view<T>(b, desc_a, "B") : matrix;
  const Matrix<T> start = first_columns(vectors, m);
  const BasicInvariantOptions<T> options{m,
                                         selection_of(call),
                                         {call.option("target"), call.option("target_imaginary")},
                                         call.option("start") != 0 ? &start : nullptr,
                                         call.newton(),
                                         call.option("follow") != 0};
  const BasicInvariantSubspace<T> result =
      call.tracked<BasicInvariantTracker<T>>(options, m, [&](auto& tracker, const SolveOverrides& overrides) {
        return has_mass ? tracker.next(matrix, mass, overrides) : tracker.next(matrix, overrides);
      });
  copy_into(result.basis, vectors);
  split_into(result.eigenvalues, real, imaginary);
  return call.finish("invariant", result);
}

template <class T>
int solve_quadratic(const Call& call, const std::array<const void*, 3>& terms, const int* desc_k,
                    double* real, double* imaginary, void* x, const int* desc_x) {
  Matrix<Complex> vectors = call.view<Complex>(x, desc_x, "X");
  const Index m = call.dimension();
  call.require(vectors.rows() == call.n() &&
                   vectors.columns() >= m + (is_complex<T> || m >= 2 * call.n() ? 0 : 1) && real != nullptr &&
                   imaginary != nullptr,
               "X must have K's rows and at least m columns, m + 1 for real matrices, and the roots' arrays "
               "must not be null");
  QuadraticPencil<T> pencil{call.view<T>(terms[0], desc_k, "K"), std::nullopt,
                            call.view<T>(terms[2], desc_k, "M")};
  if (call.is_given(terms[1])) pencil.damping = call.view<T>(terms[1], desc_k, "C");
  const Matrix<Complex> start = first_columns(vectors, m);
  const QuadraticOptions options{m,
                                 selection_of(call).value_or(Selection::nearest),
                                 {call.option("target"), call.option("target_imaginary")},
                                 call.option("start") != 0 ? &start : nullptr,
                                 call.newton(),
                                 call.option("follow") != 0};
  const QuadraticModes result = call.tracked<QuadraticTracker<T>>(
      options, m,
      [&](auto& tracker, const SolveOverrides& overrides) { return tracker.next(pencil, overrides); });
  copy_into(result.eigenvectors, vectors);
  split_into(result.eigenvalues, real, imaginary);
  return call.finish("quadratic", result);
}

template <class T>
int solve_svd(const Call& call, const void* a, const int* desc_a, double* values, void* u, const int* desc_u,
              void* v, const int* desc_v) {
  const RectangularOperator<T> matrix = call.view<T>(a, desc_a, "A");
  Matrix<T> left = call.view<T>(u, desc_u, "U"), right = call.view<T>(v, desc_v, "V");
  const Index m = call.dimension();
  call.require(left.rows() == matrix.rows() && right.rows() == matrix.columns() &&
                   std::min(left.columns(), right.columns()) >= m && values != nullptr,
               "U must have A's rows and V a row for each of its columns, both need at least m columns, and "
               "values must not be null");
  const Which which =
      chosen<Which>(call, {{0, call.option("smallest") != 0 ? Which::smallest : Which::largest},
                           {GRASSMANN_LARGEST, Which::largest},
                           {GRASSMANN_SMALLEST, Which::smallest}});
  const Matrix<T> start = first_columns(right, m);
  const SvdOptions<T> options{m, which, call.option("start") != 0 ? &start : nullptr, call.newton(),
                              call.option("follow") != 0};
  const SingularTriplets<T> result = call.tracked<SvdTracker<T>>(
      options, m,
      [&](auto& tracker, const SolveOverrides& overrides) { return tracker.next(matrix, overrides); });
  copy_into(result.left, left);
  copy_into(result.right, right);
  std::ranges::copy(result.values, values);
  return call.finish("svd", result);
}

}  // namespace

int grassmann_eigenspace_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                           double* eigenvalues, double* x, const int* desc_x) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_hermitian<double>(call, a, b, desc_a, eigenvalues, x, desc_x);
  });
}

int grassmann_eigenspace_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                           double* eigenvalues, void* x, const int* desc_x) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_hermitian<Complex>(call, a, b, desc_a, eigenvalues, x, desc_x);
  });
}

int grassmann_invariant_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                          double* real, double* imaginary, double* x, const int* desc_x) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_invariant<double>(call, a, b, desc_a, real, imaginary, x, desc_x);
  });
}

int grassmann_invariant_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                          double* real, double* imaginary, void* x, const int* desc_x) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_invariant<Complex>(call, a, b, desc_a, real, imaginary, x, desc_x);
  });
}

int grassmann_quadratic_d(grassmann_solver* solver, const double* k, const double* c, const double* m,
                          const int* desc_k, double* real, double* imaginary, void* x, const int* desc_x) {
  return run(solver, k, desc_k, [&](const Call& call) {
    return solve_quadratic<double>(call, {k, c, m}, desc_k, real, imaginary, x, desc_x);
  });
}

int grassmann_svd_d(grassmann_solver* solver, const double* a, const int* desc_a, double* values, double* u,
                    const int* desc_u, double* v, const int* desc_v) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_svd<double>(call, a, desc_a, values, u, desc_u, v, desc_v);
  });
}

int grassmann_quadratic_z(grassmann_solver* solver, const void* k, const void* c, const void* m,
                          const int* desc_k, double* real, double* imaginary, void* x, const int* desc_x) {
  return run(solver, k, desc_k, [&](const Call& call) {
    return solve_quadratic<Complex>(call, {k, c, m}, desc_k, real, imaginary, x, desc_x);
  });
}

int grassmann_svd_z(grassmann_solver* solver, const void* a, const int* desc_a, double* values, void* u,
                    const int* desc_u, void* v, const int* desc_v) {
  return run(solver, a, desc_a, [&](const Call& call) {
    return solve_svd<Complex>(call, a, desc_a, values, u, desc_u, v, desc_v);
  });
}

int grassmann_riccati_d(grassmann_solver* solver, const double* a, const double* e, const double* q,
                        const int* desc_a, const double* b, const double* s, const int* desc_b,
                        const double* r, const int* desc_r, double* x, double* gain, const int* desc_gain) {
  return run(solver, a, desc_a, [&](const Call& call) {
    using Block = Matrix<double>;
    const auto if_given = [&](const double* array, const int* descriptor, const char* name) {
      return call.is_given(array) ? call.view<double>(array, descriptor, name) : Block();
    };
    const Block state = call.view<double>(a, desc_a, "A"), input = call.view<double>(b, desc_b, "B");
    const Block state_weight = call.hermitian<double>(q, desc_a, "Q"),
                input_weight = call.hermitian<double>(r, desc_r, "R");
    const Block cross = if_given(s, desc_b, "S"), descriptor = if_given(e, desc_a, "E");
    Block solution = call.view<double>(x, desc_a, "X"), feedback = if_given(gain, desc_gain, "the gain");
    call.require(feedback.empty() || (feedback.rows() == input.columns() && feedback.columns() == call.n()),
                 "the gain must have a row for each input, and a column for each state");
    const RiccatiEquation equation{state,
                                   input,
                                   state_weight,
                                   input_weight,
                                   cross.empty() ? nullptr : &cross,
                                   descriptor.empty() ? nullptr : &descriptor,
                                   call.option("discrete") != 0};
    const RiccatiOptions options{call.option("start") != 0 ? &solution : nullptr, call.newton()};
    const RiccatiSolution result = call.tracked<RiccatiTracker>(
        options, 0,
        [&](auto& tracker, const SolveOverrides& overrides) { return tracker.next(equation, overrides); });
    copy_into(result.solution, solution);
    if (!feedback.empty()) copy_into(result.gain, feedback);
    return call.finish("riccati", result);
  });
}
