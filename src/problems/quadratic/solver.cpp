#include "problems/quadratic/solver.hpp"

#include <fmt/format.h>

#include <numbers>

#include "certificate/success.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/dense/real_span.hpp"
#include "linalg/dense/svd.hpp"
#include "pencil/refusals.hpp"
#include "problems/quadratic/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::quadratic;

bool is_within(double ratio, double a, double b) {
  return a <= ratio * b && b <= ratio * a;
}

template <class T>
QuadraticPencil<T> checked_and_sparse(const QuadraticPencil<T>& given) {
  const Operator<T>& k = given.stiffness;
  return each_of(given, [&](const Operator<T>& a) {
    const char* const name = &a == &k ? "stiffness" : &a == &given.mass ? "mass" : "damping";
    if (a.size() != k.size())
      throw InputError(
          fmt::format("the {} matrix has size {}, but the stiffness has size {}", name, a.size(), k.size()));
    if (a.grid() != k.grid()) throw InputError("the matrices are on different grids");
    if (!a.backend().has_entries())
      throw InputError(
          fmt::format("a quadratic pencil is factored, so it needs the entries of the {} matrix", name));
    if (!std::isfinite(largest_entry(a.backend())))
      throw InputError(fmt::format("the {} matrix holds NaN or Inf", name));
    return stored_sparse(a);
  });
}

/// The powers of two that give |K| + γ|C| + γ²|M| a diagonal of about 1. A row without any, such as a
/// constraint, takes the unit that its neighbours leave it.
template <class T>
RowValues row_factors(const QuadraticPencil<T>& pencil, double gamma) {
  RowValues weights = diagonal_of(pencil.stiffness.backend()), bids = weights;
  std::ranges::fill(weights.values, 0), std::ranges::fill(bids.values, 0);
  const auto for_each_term = [&](auto work) {
    work(pencil.stiffness.backend(), 1.0);
    if (pencil.damping) work(pencil.damping->backend(), gamma);
    work(pencil.mass.backend(), gamma * gamma);
  };
  for_each_term([&](const OperatorBackend<T>& a, double factor) {
    const RowValues sizes = diagonal_magnitudes(a);
    for (Index i = sizes.first; sizes.holds(i); ++i) weights[i] += factor * sizes[i];
  });
  if (spread_of(pencil.mass.grid(), weights) == infinity) {
    const RowValues roots{weights.first,
                          mapped(weights.values, [](double w) { return w > 0 ? 1 / std::sqrt(w) : 0; })};
    for_each_term([&](const OperatorBackend<T>& a, double factor) {
      const RowValues sums = times_values(magnitudes(a, 1, 1).backend(), Op::plain, roots);
      for (Index i = sums.first; sums.holds(i); ++i) bids[i] += std::pow(factor * sums[i], 2);
    });
  }
  for (Index i = weights.first; weights.holds(i); ++i) {
    const double weight = weights[i] > 0 ? weights[i] : bids[i];
    weights[i] = weight > 0 ? std::exp2(-std::round(std::log2(weight) / 2)) : 1;
  }
  return weights;
}

/// K X, C X and M X.
template <class T>
struct Terms {
  Matrix<Complex> x, kx, cx, mx;

  Terms(const QuadraticPencil<T>& pencil, Matrix<Complex> vectors)
      : x(std::move(vectors)),
        kx(times_parts(pencil.stiffness, x)),
        cx(pencil.damping ? times_parts(*pencil.damping, x) : zeros_like<Complex>(x)),
        mx(times_parts(pencil.mass, x)) {}

  std::vector<double> residuals(const std::vector<Complex>& roots) const {
    Matrix<Complex> sum = kx;
    for (Index j = 0; j < x.columns(); ++j) {
      for (Index i = 0; i < x.local_rows(); ++i)
        sum.local(i, j) += roots[j] * (cx.local(i, j) + roots[j] * mx.local(i, j));
    }
    return column_norms(sum);
  }

  /// The longest term of a unit column, for a root of that size.
  double weight(double gamma) const {
    const std::vector<double> lengths = column_norms(x), damping = column_norms(cx), mass = column_norms(mx);
    double longest = 0;
    for (std::size_t j = 0; j < lengths.size(); ++j)
      longest = std::max(longest, gamma * std::max(damping[j], gamma * mass[j]) / std::max(lengths[j], tiny));
    return longest;
  }

  /// Of xᴴ (λ² M + λ C + K) x = 0, the root that leaves the smaller residual.
  std::vector<Complex> roots() const {
    const Matrix<Complex> k = adjoint_times(x, kx), c = adjoint_times(x, cx), m = adjoint_times(x, mx);
    std::vector<Complex> one(x.columns()), other = one;
    for (Index j = 0; j < x.columns(); ++j) {
      const Complex b = c.local(j, j), root = std::sqrt(b * b - 4.0 * m.local(j, j) * k.local(j, j)),
                    q = -(b + (std::real(std::conj(b) * root) < 0 ? -root : root)) / 2.0;
      one[j] = q == 0.0 ? 0 : k.local(j, j) / q;
      other[j] = m.local(j, j) == 0.0 ? one[j] : q / m.local(j, j);
    }
    const std::vector<double> first = residuals(one), second = residuals(other);
    for (Index j = 0; j < x.columns(); ++j) one[j] = second[j] < first[j] ? other[j] : one[j];
    return one;
  }
};

Matrix<Complex> times_columns(Matrix<Complex> x, const std::vector<Complex>& factors) {
  x.for_each([&](Index, Index j, Complex& entry) { entry *= factors[j]; });
  return x;
}

}  // namespace

template <class T>
QuadraticSolver<T>::QuadraticSolver(const QuadraticOptions& options) : options_(options) {
  if (!std::isfinite(std::abs(options.target))) throw InputError("the target must be finite");
  if (options.start != nullptr) start_ = *options.start;
  if (options_.dimension == 0) options_.dimension = start_.columns();
  if (!options.newton.monitor) return;
  options_.newton.monitor = [this, monitor = options.newton.monitor](const Progress& inner) {
    Progress progress = inner;
    progress.snapshot = [&] {
      return AnyMatrix(converted<Complex>(converted_stack(std::get<Matrix<T>>(inner.snapshot()), 1)));
    };
    monitor(progress);
  };
}

template <class T>
template <class S>
Matrix<S> QuadraticSolver<T>::converted_stack(Matrix<S> stack, int power) const {
  Matrix<S> x = half_of(stack, 0), v = std::pow(units_.gamma, power) * half_of(stack, 1);
  for (Matrix<S>* half : {&x, &v}) scale_rows(*half, units_.d, power);
  return interleaved(x, v);
}

template <class T>
Companion<T> QuadraticSolver<T>::in_units(const QuadraticPencil<T>& sparse, double gamma, double weight) {
  const Grid& grid = sparse.mass.grid();
  const bool keeps_gamma = is_within(widest_root_ratio, gamma, units_.gamma);
  Units units{row_factors(sparse, keeps_gamma ? units_.gamma : gamma), gamma, weight};
  const auto is_like = [](double a, double b) { return is_within(tuning::scaling_hysteresis, a, b); };
  if (!keeps_gamma || !is_within(widest_root_ratio * widest_root_ratio, weight, units_.weight) ||
      on_any_rank(grid, !std::ranges::equal(units.d.values, units_.d.values, is_like))) {
    units_ = std::move(units);
    tolerance_share_ = 1;
    if (solver_) start_ = last_stack_;
    solver_.reset();
  }
  return {each_of(sparse, [&](const Operator<T>& a) { return congruence(a.backend(), units_.d); }),
          units_.gamma, units_.weight};
}

/// At a real σ ≥ 0 near the target, the singular values of Q(σ)⁻¹ M and Q(σ)⁻¹ C fall as 1/|λ|² and 1/|λ| do.
template <class T>
std::pair<double, double> QuadraticSolver<T>::estimate_sizes(const QuadraticPencil<T>& sparse, Index wanted) {
  const double k = largest_entry(sparse.stiffness.backend()), m = largest_entry(sparse.mass.backend()),
               c = sparse.damping ? largest_entry(sparse.damping->backend()) : 0;
  if (m == 0 && c == 0) throw InputError("the mass and the damping are zero, so there is no finite root");
  const double bulk = k == 0 ? (m > 0 && c > 0 ? c / m : 1) : m > 0 ? std::sqrt(k) / std::sqrt(m) : k / c;
  const double target = options_.which == Selection::nearest ? std::abs(options_.target) : 0;
  // Rigid-body roots make Q(0) singular.
  for (const double sigma :
       {target, target + tuning::blind_shift_move * bulk, tuning::generic_shifts[0] * bulk}) {
    const RowValues d = row_factors(sparse, sigma);
    const Companion<T> companion{
        each_of(sparse, [&](const Operator<T>& a) { return congruence(a.backend(), d); })};
    const SparseFactor<T> factor = companion.factored_at(sigma, *analysis_);
    if (factor.outcome() == FactorOutcome::singular) continue;
    if (factor.outcome() != FactorOutcome::factored)
      throw Error("the pencil needs a sparse factorisation, which would cost too much");
    // The block reaches past the six rigid motions of a body.
    const Index width = std::min(size_, std::max(wanted / 2 + 1, tuning::lanczos_block));
    const auto solved = [&](Matrix<T> b) { return factor.solve(Op::plain, b, b), b; };
    const QuadraticPencil<T>& scaled = companion.matrices;
    Matrix<T> x =
        random_matrix<T>(contiguous_layout(sparse.mass.grid(), size_), size_, width, options_.newton.seed);
    for (int step = 0; step < 2; ++step)
      x = householder_q(solved(m > 0 ? scaled.mass * x : scaled.damping.value() * x));
    const auto least_of = [&](const Operator<T>& a) {
      std::vector<double> values = singular_values(adjoint_times(x, solved(a * x)));
      // A mass of lower rank leaves zeros.
      std::erase_if(
          values, [&, most = values[0]](double value) { return !(value > tuning::least_new_share * most); });
      return values.empty() ? 0 : values.back();
    };
    const double gamma =
        1 / std::max(std::sqrt(least_of(scaled.mass)), scaled.damping ? least_of(*scaled.damping) : 0);
    if (!(gamma > tuning::least_finite_share * bulk * (sigma == 0) && gamma < infinity)) continue;
    // The weight is that of the units for γ, in which rows with much mass have shrunk.
    scale_rows(x, d, 1);
    const RowValues final_d = row_factors(sparse, gamma);
    Terms<T> terms(sparse, converted<Complex>(x));
    scale_rows(terms.x, final_d, -1), scale_rows(terms.cx, final_d, 1), scale_rows(terms.mx, final_d, 1);
    return {gamma, terms.weight(gamma)};
  }
  refuse_singular_pencil();
}

template <class T>
Matrix<T> QuadraticSolver<T>::start_for(const Companion<T>& companion, Index wanted) const {
  if (start_.empty()) return {};
  Matrix<Complex> stack;
  if (start_.rows() == size_) {
    Matrix<Complex> x = redistributed(start_, contiguous_layout(start_.grid(), size_));
    scale_rows(x, units_.d, -1);
    stack = interleaved(x, (1 / units_.gamma) * times_columns(x, Terms<T>(companion.matrices, x).roots()));
  } else {
    stack = converted_stack(start_, -1);
  }
  normalize_columns(stack);
  Matrix<T> basis;
  if constexpr (is_complex<T>)
    basis =
        new_directions<T>({}, {}, stack).columns() == stack.columns() ? orthonormalized(stack) : Matrix<T>();
  else
    basis = real_span(stack);
  return basis.columns() >= wanted ? basis : Matrix<T>();
}

template <class T>
QuadraticModes QuadraticSolver<T>::solve_companion(const Companion<T>& companion,
                                                   const SolveOverrides& overrides) {
  const Matrix<T> start = solver_ ? Matrix<T>() : start_for(companion, overrides.dimension.value());
  if (!solver_) {
    solver_.emplace(BasicInvariantOptions<T>{overrides.dimension.value(), options_.which, options_.target,
                                             start.empty() ? nullptr : &start, options_.newton, false,
                                             options_.left});
    solver_->share_analysis(analysis_);
    if (!last_stack_.empty()) solver_->resume();
  }
  const auto [a, b] = companion.assembled();
  const Operator<T> mass =
      a.size() <= largest_dense_companion ? dense_copy<T>(b.value().backend()) : b.value();
  BasicInvariantSubspace<T> found =
      a.size() <= largest_dense_companion
          ? solver_->solve(dense_copy<T>(a.backend()), &mass, overrides)
          : solver_->solve(a, &mass, overrides, std::make_shared<Companion<T>>(companion));
  last_stack_ = converted_stack(found.eigenvectors, 1);

  // Of the two halves, the longer holds x best.
  const std::vector<Complex>& roots = found.eigenvalues;
  Matrix<Complex> x = half_of(found.eigenvectors, 0);
  const Matrix<Complex> v = half_of(found.eigenvectors, 1);
  double largest = 0;
  for (Index j = 0; j < x.columns(); ++j) {
    largest = std::max(largest, std::abs(roots[j]));
    for (Index i = 0; i < x.local_rows() && std::abs(roots[j]) > units_.gamma; ++i)
      x.local(i, j) = v.local(i, j) * (units_.gamma / roots[j]);
  }
  const QuadraticPencil<T>& scaled = companion.matrices;
  const Terms<T> terms(scaled, x);
  // Rigid-body roots alone tell nothing about the size.
  const bool tells_size = found.report.met_tolerance() && largest > noticeable_error * units_.gamma;
  found_sizes_ =
      tells_size ? std::pair(largest, terms.weight(largest)) : std::pair(units_.gamma, units_.weight);

  QuadraticModes result{roots, std::move(x), std::move(found.report)};
  const double k = largest_entry(scaled.stiffness.backend()), m = largest_entry(scaled.mass.backend()),
               c = scaled.damping ? largest_entry(scaled.damping->backend()) : 0;
  const std::vector<double> residuals = terms.residuals(roots), lengths = column_norms(terms.x);
  result.report.residual = 0;
  for (std::size_t j = 0; j < roots.size(); ++j) {
    const double size = std::abs(roots[j]), unit = std::max(k + size * (c + size * m), units_.weight);
    result.report.residual =
        std::max(result.report.residual, residuals[j] / std::max(lengths[j] * unit, tiny));
    result.frequencies.push_back(size / (2 * std::numbers::pi));
    result.damping_ratios.push_back(size > 0 ? -roots[j].real() / size + 0.0 : 0);
  }
  scale_rows(result.eigenvectors, units_.d, 1);
  const std::vector<double> scales = normalize_columns(result.eigenvectors);
  if (found.left_eigenvectors.empty()) return result;
  result.left_eigenvectors = half_of(found.left_eigenvectors, 1);
  scale_rows(result.left_eigenvectors, units_.d, 1);
  scale_columns(result.left_eigenvectors, scales);
  result.condition_numbers = column_norms(result.left_eigenvectors);
  return result;
}

template <class T>
QuadraticModes QuadraticSolver<T>::solve(const QuadraticPencil<T>& given,
                                         const SolveOverrides& given_overrides) {
  const double begin = MPI_Wtime();
  const NewtonOptions newton = overridden(options_.newton, given_overrides);
  validate(newton);
  const QuadraticPencil<T> sparse = checked_and_sparse(given);
  const Index n = sparse.mass.size();
  const bool is_first = size_ == 0, fits = start_.rows() == n || start_.rows() == 2 * n;
  if (is_first && !start_.empty() && !fits) checked_dimension(0, n, &start_);
  SolveOverrides overrides = given_overrides;
  overrides.dimension = checked_dimension(overrides.dimension.value_or(options_.dimension), 2 * n, 0, 0);
  const int analyses = analysis_->analyses(), factorizations = analysis_->factorizations();
  if (std::exchange(size_, n) != n || units_.gamma == 0) {
    if (!is_first && (solver_ || start_.rows() != 2 * n)) start_ = {};
    solver_.reset();
    units_ = {};
    found_sizes_ = estimate_sizes(sparse, *overrides.dimension);
  }
  Report earlier{.sparse_analyses = analysis_->analyses() - analyses,
                 .sparse_factorizations = analysis_->factorizations() - factorizations};

  // A share that one odd pencil has needed might be out of reach for the next.
  constexpr double least_kept_share = 0.1;
  tolerance_share_ = std::max(tolerance_share_, least_kept_share);
  QuadraticModes result;
  for (int attempt = 1;; ++attempt) {
    const Companion<T> companion = in_units(sparse, found_sizes_.first, found_sizes_.second);
    overrides.tolerance =
        std::max(tolerance_share_ * newton.tolerance, std::min(tuning::schur_rounding, newton.tolerance));
    result = solve_companion(companion, overrides);
    Report& report = result.report;
    if (attempt == 1) earlier.start = report.start;
    prepend_work(earlier, report);
    report.start = earlier.start;
    const double excess = newton.reduce > 0 ? 0 : report.residual / newton.tolerance;
    const bool is_in_units = is_within(widest_root_ratio, found_sizes_.first, units_.gamma);
    if (!report.met_tolerance() || (excess <= 1 && (report.converged() || is_in_units))) break;
    if (attempt == most_attempts) {
      if (excess > tuning::stall_allowance) report.status = Status::stalled;
      break;
    }
    if (is_in_units) tolerance_share_ /= 2 * excess;
    earlier = report;
  }
  start_ = {};

  if (options_.follow) {
    // With the phase of its root in the second half, a mode is unlike its conjugate.
    ModeCandidates<Complex> found{{}, {}, std::ssize(result.eigenvalues)};
    const std::vector<double>& errors = result.report.eigenvalue_error_estimates;
    std::vector<Complex> phases;
    for (const Complex root : result.eigenvalues) {
      found.values.push_back({root, errors.empty() ? 0 : errors[phases.size()]});
      phases.push_back(root / std::max(std::abs(root), tiny));
    }
    found.vectors = interleaved(result.eigenvectors, times_columns(result.eigenvectors, phases));
    modes_.follow(found, nullptr, result.report);
  }
  result.report.seconds.solve = MPI_Wtime() - begin - result.report.seconds.verify;
  return result;
}

template <class T>
void QuadraticSolver<T>::transfer(const RectangularOperator<T>& p) {
  const auto on_halves = [&](const Matrix<Complex>& stack) {
    return interleaved(transferred(p, half_of(stack, 0)), transferred(p, half_of(stack, 1)));
  };
  if (solver_) start_ = last_stack_;
  if (!start_.empty())
    start_ = !solver_ && start_.rows() == p.columns() ? transferred(p, start_) : on_halves(start_);
  modes_.transfer(on_halves);
  solver_.reset();
  units_ = {};
}

template class QuadraticSolver<double>;
template class QuadraticSolver<Complex>;

}  // namespace grassmann
