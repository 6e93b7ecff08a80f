#include "problems/symmetric/solver.hpp"

#include <fmt/core.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/random.hpp"
#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"
#include "problems/symmetric/certificate.hpp"
#include "problems/symmetric/lanczos.hpp"
#include "problems/symmetric/lobpcg.hpp"
#include "problems/symmetric/rayleigh_problem.hpp"

namespace grassmann {

template <class T>
Pencil<T> EigenspaceSolver<T>::normal_form(const Operator<T>& a, const Operator<T>* b) {
  const double a_norm = a_norm_(a.backend(), true, "the matrix");
  const double a_factor = (options_.which == Which::largest ? -1 : 1) / (a_norm > 0 ? a_norm : 1);
  if (b == nullptr) return {a.backend(), nullptr, a_factor, 1, a_factor * a_norm_.typical_eigenvalue()};
  if (b->size() != a.size()) {
    throw InputError(
        fmt::format("the mass matrix has size {}, but the matrix has size {}", b->size(), a.size()));
  }
  const double b_norm = b_norm_(b->backend(), true, "the mass matrix");
  if (b_norm == 0) refuse_indefinite_mass();
  const double bulk = a_factor * a_norm_.typical_eigenvalue() * b_norm / b_norm_.typical_eigenvalue();
  Pencil<T> pencil{a.backend(), &b->backend(), a_factor, 1 / b_norm, bulk};
  if (checked_mass_.lock().get() != pencil.b) pencil.require_definite_mass();
  checked_mass_ = b->shared_backend();
  return pencil;
}

/// An orthonormal basis of X and of random columns after it.
template <class T>
Matrix<T> EigenspaceSolver<T>::widened(const Matrix<T>& x, Index columns, const Attempt& attempt) const {
  const Index n = attempt.pencil.size();
  Matrix<T> result = random_matrix<T>(attempt.pencil.a.layout_for(columns), n, columns,
                                      mix(options_.newton.seed, attempt.round));
  copy_into(x, result);
  normalize_columns(result);
  return orthonormalized(std::move(result));
}

/// A decomposition also yields a start, which is returned.
template <class T>
Matrix<T> EigenspaceSolver<T>::build_preconditioner(Remedy remedy, Attempt& attempt) {
  const Pencil<T>& pencil = attempt.pencil;
  Matrix<T> start;
  preconditioner_.reset();
  if (remedy.preconditions()) pencil.release_single_a();
  if (remedy.kind == Remedy::spectral) {
    auto decomposition = remedy.precision == Precision::single && attempt.strategy.stops_at_tridiagonal
                             ? tridiagonalize(pencil, wanted_, attempt.strategy.width)
                             : decompose(pencil, wanted_, attempt.strategy.width, remedy.precision);
    preconditioner_ = std::move(decomposition.preconditioner);
    start = std::move(decomposition.lowest);
  } else if (remedy.kind == Remedy::cholesky) {
    preconditioner_ = cholesky_preconditioner(pencil, attempt.ritz, wanted_, remedy.precision);
  } else if (remedy.kind == Remedy::sparse) {
    preconditioner_ = sparse_preconditioner(pencil, attempt.ritz, attempt.round <= 1, attempt.journal);
  } else if (remedy.kind == Remedy::user) {
    preconditioner_ = user_preconditioner(*options_.preconditioner);
  }
  remedy_ = remedy;
  refresh_.rebuilt(preconditioner_ ? preconditioner_->cost() : infinity);
  return start;
}

template <class T>
Matrix<T> EigenspaceSolver<T>::given_start(Attempt& attempt) {
  const Pencil<T>& pencil = attempt.pencil;
  const Index given = options_.start->columns();
  Matrix<T> x = checked_basis(*options_.start, pencil.a.layout_for(given), "the start");
  attempt.ritz = rayleigh_ritz(pencil, x);
  const bool finished = attempt.ritz.worst_error(wanted_) <= options_.newton.tolerance;
  const Index columns = std::max(given, attempt.strategy.width);

  const bool safeguarded = attempt.journal.safeguarded();
  Matrix<T> guards;
  if (!finished && attempt.strategy.begins_with_lanczos())
    guards = lanczos(pencil, wanted_, attempt.strategy.width, attempt.journal);
  if (guards.empty() && (tracking_ || !finished) && (safeguarded || !factors_each_matrix(pencil))) {
    guards = build_preconditioner(attempt.strategy.first_preconditioner(), attempt);
  }
  if (!safeguarded) return given > wanted_ ? orthonormalized(attempt.ritz.x) : x;
  if (columns == given) return x;

  if (!guards.empty())
    return widened(side_by_side(x, columns_of(guards, {given, columns - given})), columns, attempt);
  // Inverse iteration turns random columns into guards, and leaves the user's own alone.
  Matrix<T> all = widened(x, columns, attempt);
  for (int k = 0; k < 4 && preconditioner_; ++k) {
    const Matrix<T> rough = columns_of(all, {given, columns - given});
    guards = zeros_like<T>(rough);
    preconditioner_->apply(rough, guards);
    if (!std::isfinite(largest_magnitude(guards))) break;
    copy_into(guards, all, 0, given);
    all = widened(all, columns, attempt);
  }
  return all;
}

template <class T>
Matrix<T> EigenspaceSolver<T>::previous_start(Attempt& attempt) {
  if (!attempt.journal.safeguarded()) return orthonormalized(previous_);
  if (refresh_.due()) {
    if (remedy_.kind != Remedy::spectral)
      attempt.ritz = rayleigh_ritz(attempt.pencil, orthonormalized(previous_));
    build_preconditioner(remedy_, attempt);
    attempt.journal.note("the preconditioner was rebuilt");
  }
  // Where eigenvalues cross the edge of the extrapolated part, the error stays inside the block, and the
  // Rayleigh–Ritz step removes it.
  Matrix<T> x = attempt.pencil.b != nullptr ? orthonormalized(previous_) : previous_;
  copy_into(predictor_.advance(columns_of(x, {0, inner_width(wanted_, x.columns())})), x);
  return orthonormalized(std::move(x));
}

/// A start for Newton's method, or nothing if the remedy was not enough.
template <class T>
Matrix<T> EigenspaceSolver<T>::restart(Remedy remedy, bool last_chance, Attempt& attempt) {
  Report& report = attempt.journal.report;
  const auto name_start = [&](const char* name) {
    if (report.start == "given" || report.start == "previous") {
      attempt.journal.note(fmt::format(
          "the {} start did not lead to the wanted subspace, so the solver started again", report.start));
    }
    report.start = name;
    predictor_.forget();
  };
  if (remedy.kind == Remedy::spectral) {
    name_start(remedy.precision == Precision::single ? "single-precision-decomposition"
                                                     : "double-precision-decomposition");
    return build_preconditioner(remedy, attempt);
  }
  if (remedy.kind == Remedy::lanczos) {
    name_start("lanczos");
    build_preconditioner(remedy, attempt);
    Matrix<T> x = lanczos(attempt.pencil, wanted_, attempt.strategy.width, attempt.journal);
    // Should this start fail, the likely cause is a copy of an eigenvalue that it lacks.
    attempt.missed = attempt.missed || !x.empty();
    return x;
  }
  name_start("lobpcg");
  return lobpcg_start(remedy, last_chance, attempt);
}

template <class T>
Matrix<T> EigenspaceSolver<T>::lobpcg_start(Remedy remedy, bool last_chance, Attempt& attempt) {
  const Pencil<T>& pencil = attempt.pencil;

  // Without a direct method to fall back on, more guards are the cure for a wide cluster.
  Index columns = std::max(attempt.strategy.width, attempt.ritz.width());
  if (!pencil.is_dense() && attempt.round > 2)
    columns = std::min(pencil.size(), columns + guard_count(wanted_));
  if (attempt.missed || attempt.ritz.width() < columns) {
    // A missed eigenvector may be orthogonal to the whole block; only fresh columns have a part in it.
    const Matrix<T> kept = attempt.missed ? columns_of(attempt.ritz.x, {0, wanted_}) : attempt.ritz.x;
    attempt.ritz = rayleigh_ritz(pencil, widened(kept, columns, attempt));
  }
  build_preconditioner(remedy, attempt);

  LobpcgGoal goal{wanted_, std::max(options_.newton.tolerance, 1e-6 * std::pow(0.01, attempt.round)), 25};
  if (attempt.missed) goal.columns = inner_width(wanted_, columns);
  if (remedy.kind == Remedy::plain) goal.iterations = pencil.is_dense() ? 4 : pencil.is_sparse() ? 1 : 1000;
  if (remedy.kind == Remedy::user || remedy.kind == Remedy::sparse)
    goal.iterations = 20 * (attempt.round + 1);
  // A random block has small residuals when most of the spectrum is one cluster.
  goal.least_iterations = 2;
  goal.in_single = remedy.precision == Precision::single && pencil.has_single_form();
  if (goal.in_single) goal.error = std::max(goal.error, 1e-6);
  const bool ready = lobpcg(pencil, preconditioner_.get(), attempt.ritz, goal, attempt.journal);
  if (!ready && !last_chance && !attempt.journal.stop_requested()) return {};
  return orthonormalized(attempt.ritz.x);
}

template <class T>
Status EigenspaceSolver<T>::refine(Matrix<T> x, Attempt& attempt) {
  Journal& journal = attempt.journal;
  if (!journal.safeguarded()) x = columns_of(x, {0, wanted_});
  if (!journal.safeguarded() && factors_each_matrix(attempt.pencil)) {
    const Stopwatch watch(journal.report.seconds.start);
    attempt.ritz = rayleigh_ritz(attempt.pencil, x);
    build_preconditioner({Remedy::cholesky, Precision::full}, attempt);
  }
  attempt.ritz = {};
  Status status = Status::stalled;
  {
    RayleighProblem<T> problem(attempt.pencil, wanted_, tracking_, preconditioner_.get(), remedy_.precision,
                               journal);
    status = newton_iterate(problem, x, journal.safeguarded() ? Safeguard::watchdog : Safeguard::none,
                            options_.newton.tolerance, journal);
    attempt.ritz = problem.take_ritz();
  }
  if (status != Status::converged) return status;
  // Verification needs the room.
  if (!tracking_) preconditioner_.reset();
  // A decomposition does not help to verify the start that it supplied itself.
  const bool may_probe =
      remedy_.kind == Remedy::spectral && journal.report.start == "previous" && journal.safeguarded();
  attempt.missed =
      !certify(attempt.pencil, attempt.ritz, wanted_, may_probe ? preconditioner_.get() : nullptr, journal);
  return attempt.missed ? Status::wrong_subspace : Status::converged;
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve(const Operator<T>& a, const Operator<T>* b) {
  Journal journal(a.grid(), options_.newton);
  Report& report = journal.report;
  if (!previous_.empty()) require_same_space(a.grid(), a.size(), previous_.grid(), previous_.rows());
  if (wanted_ == 0 || options_.start != nullptr)
    wanted_ = checked_dimension(options_.dimension, a.size(), options_.start);
  const Pencil<T> pencil = normal_form(a, b);
  Attempt attempt{pencil, choose_strategy(pencil, options_, wanted_, tracking_), journal};

  Status status = Status::stalled;
  bool attempted = false;
  const auto run = [&](auto make_start) {
    Matrix<T> x;
    {
      const Stopwatch watch(report.seconds.start);
      x = make_start();
    }
    if (x.empty()) return;
    attempted = true;
    status = refine(std::move(x), attempt);
  };
  if (!previous_.empty()) {
    report.start = "previous";
    run([&] { return previous_start(attempt); });
    refresh_.solved(report.krylov_iterations);
  } else if (options_.start != nullptr) {
    report.start = "given";
    run([&] { return given_start(attempt); });
    options_.start = nullptr;
  }
  const std::vector<Remedy>& list = attempt.strategy.remedies;
  for (const Remedy& remedy : list) {
    const bool curable = status == Status::stalled || status == Status::wrong_subspace;
    if (attempted && !(curable && journal.safeguarded())) break;
    run([&] { return restart(remedy, &remedy == &list.back(), attempt); });
    if (remedy.kind != Remedy::lanczos) ++attempt.round;
  }
  if (attempt.ritz.x.empty()) refuse_indefinite_mass();

  Eigenspace<T> result;
  result.basis = std::sqrt(pencil.b_factor) * columns_of(attempt.ritz.x, {0, wanted_});
  for (Index j = 0; j < wanted_; ++j)
    result.eigenvalues.push_back(pencil.original_eigenvalue(attempt.ritz.theta[j]));
  if (report.unique == false) {
    journal.note(
        fmt::format("eigenvalues {} and {} are equal to within the tolerance, so the subspace is not unique",
                    wanted_, wanted_ + 1));
  }
  previous_ = std::move(attempt.ritz.x);
  result.report = journal.finish(status);
  return result;
}

template class EigenspaceSolver<double>;
template class EigenspaceSolver<Complex>;

}  // namespace grassmann
