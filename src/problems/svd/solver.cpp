#include "problems/svd/solver.hpp"

#include <fmt/format.h>

#include "certificate/success.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/dense/svd.hpp"

namespace grassmann {
namespace {

/// The first α for the smallest values. From there one more solve reaches any that double precision has.
constexpr double first_alpha = 1e-3, least_alpha = 1e-13;
/// α and the unit are kept while they are off by less than this factor, which costs the vectors as much.
constexpr double widest_mismatch = 30;
constexpr int most_pencils = 4;
/// Squaring has cost a value too much once its bound is this share of it.
constexpr double roughest_by_squares = 1e-6;

bool is_near(double a, double b) {
  return a <= widest_mismatch * b && b <= widest_mismatch * a;
}

/// A lower bound that is seldom off by much, or 1 for a matrix of zeros.
template <class T>
double rough_norm(const RectangularOperator<T>& a) {
  Matrix<T> image = a * random_matrix<T>({a.grid(), Distribution::rows}, a.columns(), 1, 0);
  normalize_columns(image);
  const double size = norm(a.adjoint() * image);
  if (!std::isfinite(size)) throw InputError("the matrix holds NaN or Inf, or is so large that products with it overflow");
  return size > least_norm ? std::exp2(std::ceil(std::log2(size))) : 1;
}

template <class T>
MatrixPair<T> augmented(const RectangularOperator<T>& a, double unit, double alpha) {
  const Index rows = a.rows(), n = rows + a.columns();
  std::vector<Entry<T>> entries, masses;
  for (const auto& [i, j, value] : a.entries()) {
    entries.push_back({i, rows + j, value / unit});
    entries.push_back({rows + j, i, conjugate(value) / unit});
  }
  const Range own = even_share(n, a.grid().rank(), a.grid().size());
  for (Index i = own.first; i < own.first + own.count; ++i) {
    entries.push_back({i, i, i < rows ? -alpha : alpha});
    if (i >= rows) masses.push_back({i, i, 1});
  }
  return {sparse_operator(a.grid(), n, entries), sparse_operator(a.grid(), n, masses)};
}

/// Forming AᴴA has rounded each entry, by the root of the number of its terms.
template <class T>
void add_rounding_of_gram(const Matrix<T>& gram, Index terms, Eigenspace<T>& found) {
  Matrix<T> weighted = found.basis;
  scale_rows(weighted, mapped(diagonal(gram), [](double square) { return std::sqrt(square); }));
  const std::vector<double> reach = column_dots(weighted, weighted);
  for (std::size_t j = 0; j < reach.size(); ++j) {
    if (std::optional<double>& bound = found.report.eigenvalue_error_bounds[j])
      *bound += epsilon<T> * std::sqrt(static_cast<double>(terms)) * std::max(found.eigenvalues[j], reach[j]);
  }
}

bool is_rough(double value, std::optional<double> bound) {
  return bound && !(*bound <= roughest_by_squares * value);
}

/// Sets the status by the bounds of the singular values themselves.
template <class T>
void judge_digits(SingularTriplets<T>& found, bool is_smallest) {
  Report& report = found.report;
  std::vector<SizeAndError> digits;
  for (std::size_t j = 0; j < found.values.size(); ++j) {
    const double error = report.eigenvalue_error_bounds[j].value_or(0);
    digits.push_back({found.values[j], error, found.values[j] <= error});
  }
  const std::vector<Index> lacking = without_digits(digits, std::vector<double>(is_smallest ? 1 : 0, 1));
  if (lacking.empty() || !report.converged()) return;
  std::tie(report.status, report.verified) = std::pair(Status::inaccurate, std::nullopt);
  report.notes.push_back(fmt::format("singular value {} is not accurate: it is {:.1e} of the norm, and may be off by {:.1e}",
                                     lacking[0] + 1, digits[lacking[0]].size, digits[lacking[0]].error));
}

}  // namespace

template <class T>
SvdSolver<T>::SvdSolver(const SvdOptions<T>& options, bool tracking, Judged judged)
    : options_(options), tracking_(tracking), judged_(judged) {
  if (options.which != Which::largest && options.which != Which::smallest)
    throw InputError("singular values are the largest or the smallest");
  if (options_.dimension == 0 && options.start != nullptr) options_.dimension = options.start->columns();
  if (options.start != nullptr) right_start_ = *options.start;
  if (!options.newton.monitor) return;
  options_.newton.monitor = [this, monitor = options.newton.monitor](const Progress& inner) {
    Progress progress = inner;
    progress.snapshot = [&] {
      const Matrix<T> v = short_part(std::get<Matrix<T>>(inner.snapshot()));
      return AnyMatrix(householder_q(is_wide_ ? *tall_ * v : v));
    };
    monitor(progress);
  };
}

template <class T>
Matrix<T> SvdSolver<T>::short_part(const Matrix<T>& x) const {
  return block(x, {x.rows() - tall_->columns(), tall_->columns()}, {0, x.columns()}, basis_layout(x.grid(), tall_->columns(), x.columns()));
}

template <class T>
SingularTriplets<T> SvdSolver<T>::triplets_of(Eigenspace<T> found, const Operator<T>& pencil) const {
  if (const Matrix<T>* gram = pencil.backend().dense()) add_rounding_of_gram(*gram, tall_->rows(), found);
  const Index m = found.basis.columns();
  SingularTriplets<T> result{{}, {}, short_part(found.basis), std::move(found.report)};
  std::vector<std::optional<double>>& bounds = result.report.eigenvalue_error_bounds;
  Matrix<T> image = (1 / unit_) * (*tall_ * result.right);
  result.values = column_norms(image);
  bool is_blurred = false;
  for (Index j = 0; j < m; ++j) {
    if (!bounds[j]) continue;
    const double square = alpha_.value_or(1) * *bounds[j];
    bounds[j] = std::min(square / std::max(result.values[j], tiny), std::sqrt(square));
    is_blurred = is_blurred || is_rough(result.values[j], bounds[j]);
  }
  // The long part of the pencil's vectors is free of the cancellation in A v.
  if (alpha_) result.left = block(found.basis, {0, tall_->rows()}, {0, m}, image.layout());
  std::vector<Index> order = ascending_order(result.values, std::negate());
  if (judged_ == Judged::as_they_are && (is_blurred || alpha_)) {
    // Within the subspace, this tells apart what the squares could not.
    const Matrix<T> q = householder_q(image);
    const DenseSvd<T> small = dense_svd(adjoint_times(q, image));
    for (Matrix<T>* vectors : {&result.left, &result.right, &image}) {
      if (!vectors->empty()) *vectors = times_adjoint(*vectors, small.v_adjoint);
    }
    const bool is_smallest = options_.which == Which::smallest;
    const double angle = m == tall_->columns() ? 0 : result.report.subspace_error_bound.value_or(infinity),
                 by_subspace = angle * (is_smallest ? widest_mismatch : small.values.back()) + tuning::ritz_rounding(m);
    std::vector<std::optional<double>> by_squares;
    for (const Index j : order) by_squares.push_back(bounds[j]);
    for (Index j = 0; j < m; ++j) bounds[j] = by_squares[j] ? std::min(*by_squares[j] + tuning::ritz_rounding(m), by_subspace) : by_squares[j];
    result.values = small.values;
    std::iota(order.begin(), order.end(), 0);
  }
  // In descending order, each long vector loses what the larger ones have left in it.
  result.left = householder_q(columns_at(alpha_ ? result.left : image, order));
  if (options_.which == Which::smallest) {
    std::vector<Index> reversed(m);
    std::iota(reversed.rbegin(), reversed.rend(), 0);
    result.left = columns_at(result.left, reversed);
    std::ranges::reverse(order);
  }
  result.right = columns_at(result.right, order);
  result.values = values_at(result.values, order);
  std::ranges::transform(order, bounds.begin(), [unordered = bounds](Index j) { return unordered[j]; });
  return result;
}

template <class T>
SingularTriplets<T> SvdSolver<T>::solve_pencil(std::optional<double> alpha, const SolveOverrides& overrides) {
  Matrix<T> start;
  if (std::exchange(alpha_, alpha) != alpha || !solver_) {
    if (right_start_.columns() >= overrides.dimension && right_start_.columns() <= tall_->columns())
      start = householder_q(is_wide_ ? tall_->adjoint() * right_start_ : right_start_);
    if (alpha && !start.empty()) start = stacked((1 / unit_ / *alpha) * (*tall_ * start), start);
    solver_ = std::make_unique<EigenspaceSolver<T>>(
        EigenspaceOptions<T>{overrides.dimension.value(), options_.which, start.empty() ? nullptr : &start, nullptr, options_.newton}, tracking_);
  }
  const MatrixPair<T> pencil = alpha ? augmented(*tall_, unit_, *alpha) : MatrixPair<T>{tall_->gram(unit_)};
  SingularTriplets<T> result = triplets_of(solver_->solve(pencil.a, pencil.b ? &*pencil.b : nullptr, overrides), pencil.a);
  right_start_ = is_wide_ ? result.left : result.right;
  return result;
}

template <class T>
SingularTriplets<T> SvdSolver<T>::solve(const RectangularOperator<T>& given, const SolveOverrides& given_overrides) {
  const double begin = MPI_Wtime();
  const bool is_first = unit_ == 0;
  if (is_first && !right_start_.empty()) checked_dimension(options_.dimension, given.columns(), &right_start_);
  if (right_start_.rows() != given.columns()) right_start_ = {};
  const bool has_history = !is_first && !right_start_.empty();
  const std::pair shape(given.rows(), given.columns());
  is_wide_ = shape.first < shape.second;
  tall_ = is_wide_ ? given.adjoint() : given;
  SolveOverrides overrides = given_overrides;
  overrides.dimension = checked_dimension(overrides.dimension.value_or(options_.dimension), tall_->columns(), 0, 0);
  const double size = rough_norm(*tall_);
  if (std::exchange(shape_, shape) != shape || !is_near(size, unit_)) {
    solver_.reset();
    unit_ = size;
  }

  const bool is_smallest = options_.which == Which::smallest, is_rough_enough = accepts_rough_answers(overridden(options_.newton, overrides));
  const std::optional<double> first = !given.has_entries() ? std::nullopt : is_smallest ? alpha_.value_or(first_alpha) : alpha_;
  SingularTriplets<T> result = solve_pencil(first, overrides);
  const std::string start = has_history && result.report.start == "given" ? "previous" : result.report.start;
  for (int pencils = 1; pencils < most_pencils && given.has_entries() && result.report.met_tolerance(); ++pencils) {
    const Report& report = result.report;
    const double edge = std::max(result.values.back(), least_alpha);
    const bool has_lost_digits = judged_ == Judged::as_they_are && !is_rough_enough && is_rough(edge, report.eigenvalue_error_bounds.back()),
               lacks_verdict = overrides.verify.value_or(options_.newton.verify) && report.verified != true;
    if (alpha_ ? is_near(*alpha_, edge) : !has_lost_digits && !lacks_verdict && report.converged()) break;
    SingularTriplets<T> again = solve_pencil(edge, overrides);
    if (!again.report.converged() && report.converged() && report.verified == true) break;
    prepend_work(report, again.report);
    result = std::move(again);
  }
  tall_.reset();

  Report& report = result.report;
  report.start = start;
  if (judged_ == Judged::as_they_are && !is_rough_enough) judge_digits(result, is_smallest);
  if (is_wide_) std::swap(result.left, result.right);
  right_start_ = result.right;
  ModeCandidates<T> found{result.right, {}, result.right.columns()};
  for (Index j = 0; j < found.answered; ++j) {
    std::optional<double>& bound = report.eigenvalue_error_bounds[j];
    if (bound) *bound *= unit_;
    found.values.push_back({result.values[j] *= unit_, bound.value_or(0)});
  }
  if (options_.follow) modes_.follow(found, nullptr, report);
  report.seconds.solve = MPI_Wtime() - begin - report.seconds.verify;
  return result;
}

template <class T>
void SvdSolver<T>::transfer(const RectangularOperator<T>& p) {
  if (!right_start_.empty()) right_start_ = transferred(p, right_start_);
  modes_.transfer([&](const Matrix<T>& x) { return transferred(p, x); });
  solver_.reset();
}

template class SvdSolver<double>;
template class SvdSolver<Complex>;

}  // namespace grassmann
