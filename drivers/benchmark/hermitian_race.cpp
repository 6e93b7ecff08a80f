#include "benchmark/hermitian_race.hpp"

#include <fmt/format.h>

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "parallel/collective.hpp"
#include "sequence/tuning.hpp"

namespace grassmann::benchmark {
namespace {

template <class T>
double norm_of(const Operator<T>& a) {
  return NormEstimator<T>()(a.backend(), true, "the matrix");
}

/// The map that preconditions our own steps, V (D − σ)⁻¹ Vᴴ from all eigenpairs of the first matrix, with the
/// one shift that SLEPc allows for: that of the last wanted column.
template <class T>
Matrix<T> eigenbasis_preconditioner(const Sequence<T>& sequence, Index m) {
  using S = Single<T>;
  Matrix<S> a = converted<S>(sequence.matrices[0], sequence.which == Which::largest ? -1 : 1);
  const auto eigen = sequence.mass(0) ? hermitian_eigen(std::move(a), converted<S>(*sequence.mass(0)))
                                      : hermitian_eigen(std::move(a));
  const double shift = eigen.values[m - 1];
  const double edge = eigen.values[std::min(std::ssize(eigen.values) - 1, m + tuning::guard_count(m))];
  return converted<T>(
      matrix_function(eigen, [&](double value) { return (edge - shift) / (std::max(value, edge) - shift); }));
}

}  // namespace

template <class T>
bool has_small_residuals(const Operator<T>& a, const Matrix<T>* b, const Eigenpairs<T>& pairs,
                         double residual) {
  if (pairs.vectors.empty()) return false;
  const Matrix<T>& x = pairs.vectors;
  const Matrix<T> bx = b != nullptr ? *b * x : x, gram = adjoint_times(x, bx);
  Matrix<T> r = a * x;
  subtract_scaled_columns(redistributed(bx, r.layout()), pairs.values, r);
  const double a_norm = norm_of(a), b_norm = b != nullptr ? norm_of<T>(*b) : 0;
  const auto norms = column_norms(r), lengths = column_norms(x);
  for (Index j = 0; j < x.columns(); ++j) {
    if (!(norms[j] <= 3 * residual * (a_norm + std::abs(pairs.values[j]) * b_norm) * lengths[j]))
      return false;
  }
  return largest_magnitude(gram - identity<T>(gram.layout(), x.columns(), x.columns())) <= 1e-9;
}

bool agree(const std::vector<double>& values, const std::vector<double>& others, double norm) {
  return std::ranges::equal(values, others,
                            [&](double a, double b) { return std::abs(a - b) <= 10 * tolerance * norm; });
}

template <class T>
Eigenpairs<T> as_eigenpairs(const Grid& grid, const reference::Answer<T>& answer) {
  Eigenpairs<T> pairs{answer.eigenvectors, {}, reduced(grid, answer.seconds, MPI_MAX)};
  for (const Complex value : answer.eigenvalues) pairs.values.push_back(value.real());
  return pairs;
}

template <class T>
HermitianRace<T>::HermitianRace(const Sequence<T>& sequence, Index m, std::string name,
                                const Settings& settings)
    : sequence_(sequence),
      m_(m),
      name_(std::move(name)),
      settings_(settings),
      log_(sequence.matrices[0].grid()),
      ours_(track(0, log_)),
      confirmed_(sequence.size()) {
  eigenvalue_unit_ =
      norm_of<T>(sequence.matrices[0]) * std::pow(std::ranges::max(column_norms(ours_[0].basis)), 2);
  race_ = race(peers(), sequence.size(), settings);
  preconditioner_.reset();
  for (int k = 0; k < sequence.size() && settings.peers; ++k) confirm(k);
}

template <class T>
std::vector<Eigenspace<T>> HermitianRace<T>::track(double reduce, SequenceLog& log) const {
  std::vector<Eigenspace<T>> results(sequence_.size());
  for (int repeat = 0; repeat < settings_.repeats; ++repeat) {
    EigenspaceTracker<T> tracker({.dimension = m_, .which = sequence_.which, .newton = {.reduce = reduce}});
    for (int k = 0; k < sequence_.size(); ++k) {
      const Matrix<T>& a = sequence_.matrices[k];
      const Matrix<T>* b = sequence_.mass(k);
      Eigenspace<T>& result = results[k];
      log.run(k, [&] { return (result = b != nullptr ? tracker.next(a, *b) : tracker.next(a)).report; });
      const double residual = reduce > 0 ? std::max(tolerance, result.report.residual) : tolerance;
      require_correct(
          result.report.verified == true &&
              (repeat > 0 || has_small_residuals<T>(a, b, {result.basis, result.eigenvalues}, residual)),
          name_);
    }
  }
  return results;
}

template <class T>
Eigenpairs<T> HermitianRace<T>::direct(
    int k, const std::function<Eigenpairs<T>(Matrix<T>, Matrix<T>)>& solve) const {
  const double sign = sequence_.which == Which::largest ? -1 : 1;
  Eigenpairs<T> pairs =
      solve(sign * sequence_.matrices[k], sequence_.mass(k) ? *sequence_.mass(k) : Matrix<T>());
  for (double& value : pairs.values) value *= sign;
  return pairs;
}

template <class T>
bool HermitianRace<T>::agrees(int k, const std::vector<double>& values) const {
  return agree(values, ours_[k].eigenvalues, eigenvalue_unit_);
}

template <class T>
void HermitianRace<T>::confirm(int k) {
  if (confirmed_[k]) return;
  const auto pairs = direct(
      k, [&](Matrix<T> a, Matrix<T> b) { return solve_with_scalapack(std::move(a), std::move(b), m_); });
  require_correct(confirmed_[k] = agrees(k, pairs.values), name_);
}

template <class T>
Trial HermitianRace<T>::judge(int k, const Eigenpairs<T>& pairs) {
  if (!has_small_residuals<T>(sequence_.matrices[k], sequence_.mass(k), pairs))
    return {pairs.seconds, Verdict::wrong};
  // Two independent solvers that agree are both right. Where they do not, a third decides.
  if (agrees(k, pairs.values)) confirmed_[k] = true;
  confirm(k);
  return {pairs.seconds, agrees(k, pairs.values) ? Verdict::correct : Verdict::wrong};
}

template <class T>
Trial HermitianRace<T>::iterate(int k, const std::string& solver, double patience) {
  const Grid& grid = sequence_.matrices[0].grid();
  const bool preconditioned = solver != "krylovschur";
  if (preconditioned && !preconditioner_)
    preconditioner_seconds_ =
        timed(grid, [&] { preconditioner_ = eigenbasis_preconditioner(sequence_, m_); });
  const Operator<T> a(sequence_.matrices[k]);
  const std::optional<Operator<T>> b =
      sequence_.mass(k) ? std::optional<Operator<T>>(*sequence_.mass(k)) : std::nullopt;
  // On a pencil each step of Krylov-Schur is a solve anyway, so it gets a shift, just beyond the wanted end.
  const std::vector<double>& values = ours_[k].eigenvalues;
  const std::optional<double> shift =
      b && !preconditioned ? std::optional(std::lerp(values.front(), values.back(), -0.05)) : std::nullopt;
  const auto answer =
      reference::solve_with_slepc<T>(a, {.count = m_,
                                         .largest = sequence_.which == Which::largest,
                                         .mass = b ? &*b : nullptr,
                                         .shift = shift,
                                         .solver = solver,
                                         .start = k > 0 ? &ours_[k - 1].basis : nullptr,
                                         .most_seconds = patience,
                                         .preconditioner = preconditioned ? &*preconditioner_ : nullptr});
  Eigenpairs<T> pairs = as_eigenpairs(grid, answer);
  // It is built once, for the first matrix, as ours is.
  if (preconditioned && k == 0) pairs.seconds += preconditioner_seconds_;
  return answer.stopped ? Trial{pairs.seconds, Verdict::stopped} : judge(k, pairs);
}

template <class T>
std::vector<Peer> HermitianRace<T>::peers() {
  std::vector<Peer> list;
  for (int stages = 1; stages <= 2 && has_elpa(); ++stages) {
    // B is factored once for each geometry.
    const auto solve = [this, stages, factor = Matrix<T>()](int k, double) mutable {
      const bool factored = !factor.empty() && k > 0 && sequence_.mass(k) == sequence_.mass(k - 1);
      return judge(k, direct(k, [&](Matrix<T> a, Matrix<T> b) {
                     if (!factored) factor = std::move(b);
                     return solve_with_elpa(std::move(a), factor, factored, m_, stages);
                   }));
    };
    list.push_back({fmt::format("ELPA {}-stage", stages), solve});
  }
  const auto by = [this](auto solver) {
    return [this, solver](int k, double) {
      return judge(
          k, direct(k, [&](Matrix<T> a, Matrix<T> b) { return solver(std::move(a), std::move(b), m_); }));
    };
  };
  list.push_back({"ScaLAPACK", by([](Matrix<T> a, Matrix<T> b, Index m) {
                    return solve_with_scalapack(std::move(a), std::move(b), m);
                  })});
  list.push_back({"LAPACK, threaded", by(solve_with_lapack<T>), false});
  // An iterative method's search space would hold most of the whole space.
  if (4 * m_ > sequence_.matrices[0].rows()) return list;
  for (const auto& [name, solver] :
       {std::pair("Krylov-Schur", "krylovschur"), {"LOBPCG", "lobpcg"}, {"GD", "gd"}}) {
    list.push_back({std::string("SLEPc ") + name,
                    [this, type = solver](int k, double patience) { return iterate(k, type, patience); }});
  }
  return list;
}

template <class T>
void HermitianRace<T>::add_loose_rows(double reduce, Json& rows) const {
  SequenceLog log(sequence_.matrices[0].grid());
  const auto loose = track(reduce, log);
  for (int k = 0; k < sequence_.size(); ++k) {
    for (Index j = 0; j < m_; ++j) {
      const double allowed = loose[k].report.eigenvalue_error_bounds[j].value() +
                             ours_[k].report.eigenvalue_error_bounds[j].value();
      require_correct(std::abs(loose[k].eigenvalues[j] - ours_[k].eigenvalues[j]) <= allowed,
                      name_ + ": a bound");
    }
  }
  add_sequence_rows(fmt::format("{}, --reduce {:.0e}", name_, reduce), log, {race_.winner, race_.runs}, rows);
}

template <class T>
void HermitianRace<T>::add_single_rows(Json& rows) const {
  const Matrix<T>& a = sequence_.matrices[1];
  const Matrix<T>* b = sequence_.mass(1);
  for (const Matrix<T>* start : {static_cast<const Matrix<T>*>(nullptr), &ours_[0].basis}) {
    const EigenspaceOptions<T> options{
        .dimension = m_, .which = sequence_.which, .start = start, .newton = {.verify = false}};
    Runs runs;
    for (int repeat = 0; repeat < settings_.repeats; ++repeat) {
      Eigenspace<T> result;
      runs.push_back({timed(
          a.grid(), [&] { result = b != nullptr ? eigenspace(a, *b, options) : eigenspace(a, options); })});
      require_correct(result.report.converged() && agrees(1, result.eigenvalues), name_);
    }
    rows.push_back(
        row(start != nullptr ? "one matrix, given start" : "one matrix", name_, Span::one, runs, race_));
  }
}

#define INSTANTIATE(T)                                                                                   \
  template bool has_small_residuals(const Operator<T>&, const Matrix<T>*, const Eigenpairs<T>&, double); \
  template Eigenpairs<T> as_eigenpairs(const Grid&, const reference::Answer<T>&);                        \
  template class HermitianRace<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann::benchmark
