#include "problems/svd/solver.hpp"

#include <fmt/format.h>

#include "certificate/success.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/dense/svd.hpp"
#include "problems/svd/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::svd;

bool is_near(double a, double b) {
  return a <= widest_mismatch * b && b <= widest_mismatch * a;
}

/// A lower bound that is seldom off by much, or 1 for a matrix of zeros.
template <class T>
double rough_norm(const RectangularOperator<T>& a) {
  Matrix<T> image = a * random_matrix<T>({a.grid(), Distribution::rows}, a.columns(), 1, 0);
  normalize_columns(image);
  const double size = norm(a.adjoint() * image);
  if (!std::isfinite(size))
    throw InputError("the matrix holds NaN or Inf, or is so large that products with it overflow");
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

/// Inverse iteration on A Aᴴ + α² for some columns of `left`, by the factors of the augmented matrix.
template <class T>
void iterate_inversely(const RectangularOperator<T>& a, double unit, double alpha, Range columns,
                       Matrix<T>& left) {
  const Pencil<T> matrix{.a = augmented(a, unit, alpha).a, .stiff = true};
  ShiftSet<T> shifts;
  if (!shifts.place_at(matrix, 0)) return;
  for (int step = 0; step < inverse_steps; ++step) {
    Matrix<T> whole(matrix.layout_for(columns.count), matrix.size(), columns.count);
    copy_into(-alpha * columns_of(left, columns), whole);
    copy_block(applied(shifts.solve(matrix, {}), whole), {0, a.rows()}, {0, columns.count}, left, 0,
               columns.first);
  }
}

/// Forming AᴴA has rounded each entry, by the root of the number of its terms.
template <class T>
void add_rounding_of_gram(const OperatorBackend<T>& gram, Index terms, Eigenspace<T>& found) {
  Matrix<T> weighted = found.basis;
  const RowValues squares = diagonal_of(gram);
  weighted.for_each([&](Index i, Index, T& entry) { entry *= std::sqrt(squares[i]); });
  const std::vector<double> reach = column_dots(weighted, weighted);
  for (std::size_t j = 0; j < reach.size(); ++j) {
    if (std::optional<double>& bound = found.report.eigenvalue_error_bounds[j])
      *bound += epsilon<T> * std::sqrt(static_cast<double>(terms)) * std::max(found.eigenvalues[j], reach[j]);
  }
}

template <class T>
Matrix<T> reversed(const Matrix<T>& a) {
  std::vector<Index> order(a.columns());
  std::iota(order.rbegin(), order.rend(), 0);
  return columns_at(a, order);
}

bool is_rough(double value, std::optional<double> bound, double rounding = 0) {
  return bound && !(*bound <= roughest_by_squares * value + rounding);
}

/// Of all triplets.
template <class T>
void keep_first(Index count, SingularTriplets<T>& found) {
  Report& report = found.report;
  const double gap = std::abs(found.values[count] - found.values[count - 1]),
               error = report.eigenvalue_error_bounds[count].value_or(0) +
                       report.eigenvalue_error_bounds[count - 1].value_or(0);
  report.unique = gap > error;
  report.subspace_error_bound = gap > error ? std::optional(error / gap) : std::nullopt;
  found.values.resize(count);
  report.eigenvalue_error_bounds.resize(count);
  for (Matrix<T>* vectors : {&found.left, &found.right}) *vectors = columns_of(*vectors, {0, count});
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
  report.notes.push_back(
      fmt::format("singular value {} is not accurate: it is {:.1e} of the norm, and may be off by {:.1e}",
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
  return block(x, {x.rows() - tall_->columns(), tall_->columns()}, {0, x.columns()},
               basis_layout(x.grid(), tall_->columns(), x.columns()));
}

template <class T>
std::vector<double> SvdSolver<T>::bounds_within(const Matrix<T>& v, const Matrix<T>& image,
                                                const std::vector<double>& values,
                                                const Report& report) const {
  const double angle = v.columns() == v.rows() ? 0 : report.subspace_error_bound.value_or(infinity);
  // No vector of the exact subspace loses more than the cosine of that angle.
  if (options_.which == Which::largest)
    return mapped(values, [&](double value) { return angle < 0.5 ? 2 * angle * angle * value : infinity; });
  // The square of a value is off by that of the residual, over its gap to the unwanted ones (Mathias, 1998),
  // or by the residual times the tangent of the angle.
  Matrix<T> residual = redistributed((1 / unit_) * (tall_->adjoint() * image), v.layout());
  remove_components(v, residual);
  const double length = norm(residual) + epsilon<T> * values[0];
  return mapped(values, [&](double value) {
    const double error = length * std::min(angle < 0.5 ? 2 * angle : infinity,
                                           length / std::max(values[0] * values[0] - value * value, tiny));
    return std::min({angle * widest_mismatch, error / std::max(value, tiny), std::sqrt(error)});
  });
}

template <class T>
void SvdSolver<T>::refine_left(SingularTriplets<T>& found) const {
  // It has to lie over the values that are refined, and far under those that have left errors in them.
  const double last = std::max(found.values.back(), least_alpha);
  const double alpha = last < first_alpha * alpha_.value_or(1) ? widest_mismatch * last : first_alpha * last;
  const Index small = std::ranges::lower_bound(found.values, alpha) - found.values.begin();
  if (small == 0) return;
  if (!tall_->has_entries()) {
    found.report.notes.emplace_back(
        "the left vectors of the smallest values are rough, as the matrix has no entries to factor");
    return;
  }
  Index zeros = 0;
  while (zeros < small && found.values[zeros] <= found.report.eigenvalue_error_bounds[zeros].value_or(0))
    ++zeros;
  if (zeros > 0) {
    // A zero tells nothing of its left vector.
    const Matrix<T> first = columns_of(found.left, {0, zeros});
    copy_into(random_matrix<T>(first.layout(), first.rows(), zeros, options_.newton.seed), found.left);
    iterate_inversely(*tall_, unit_, std::max(found.values[zeros - 1], least_alpha), {0, zeros}, found.left);
  }
  if (small > zeros) iterate_inversely(*tall_, unit_, alpha, {zeros, small - zeros}, found.left);
  found.left = reversed(householder_q(reversed(found.left)));
}

template <class T>
SingularTriplets<T> SvdSolver<T>::triplets_of(Eigenspace<T> found, const Operator<T>& pencil) const {
  if (!alpha_ && pencil.backend().has_entries()) add_rounding_of_gram(pencil.backend(), tall_->rows(), found);
  const Index m = found.basis.columns();
  SingularTriplets<T> result{{}, {}, orthonormalized(short_part(found.basis)), std::move(found.report)};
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
  if (judged_ == Judged::as_they_are && m == tall_->columns() && result.report.status == Status::inaccurate)
    std::tie(result.report.status, result.report.verified, result.report.notes) =
        std::tuple(Status::converged, true, std::vector<std::string>());
  if (judged_ == Judged::as_they_are && (is_blurred || alpha_)) {
    // Within the subspace, this tells apart what the squares could not.
    const Matrix<T> q = householder_q(image);
    const DenseSvd<T> small = dense_svd(adjoint_times(q, image));
    for (Matrix<T>* vectors : {&result.left, &result.right, &image}) {
      if (!vectors->empty()) *vectors = times_adjoint(*vectors, small.v_adjoint);
    }
    const std::vector<double> sharper = bounds_within(result.right, image, small.values, result.report);
    const std::vector<std::optional<double>> by_squares = bounds;
    for (Index j = 0; j < m; ++j) {
      bounds[j] = by_squares[order[j]];
      if (bounds[j]) bounds[j] = std::min(*bounds[j], sharper[j]) + tuning::ritz_rounding(m);
    }
    result.values = small.values;
    std::iota(order.begin(), order.end(), 0);
  }
  // In descending order, each long vector loses what the larger ones have left in it.
  result.left = orthonormalized(columns_at(alpha_ ? result.left : image, order));
  if (options_.which == Which::smallest) {
    result.left = reversed(result.left);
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
        EigenspaceOptions<T>{overrides.dimension.value(), options_.which, start.empty() ? nullptr : &start,
                             nullptr, options_.newton},
        tracking_);
    if (has_history_) solver_->resume();
  }
  const MatrixPair<T> pencil = alpha ? augmented(*tall_, unit_, *alpha) : MatrixPair<T>{tall_->gram(unit_)};
  SingularTriplets<T> result =
      triplets_of(solver_->solve(pencil.a, pencil.b ? &*pencil.b : nullptr, overrides), pencil.a);
  right_start_ = is_wide_ ? result.left : result.right;
  return result;
}

template <class T>
SingularTriplets<T> SvdSolver<T>::solve(const RectangularOperator<T>& given,
                                        const SolveOverrides& given_overrides) {
  const double begin = MPI_Wtime();
  const bool is_first = unit_ == 0;
  if (is_first && !right_start_.empty())
    checked_dimension(options_.dimension, given.columns(), &right_start_);
  if (right_start_.rows() != given.columns()) right_start_ = {};
  has_history_ = !is_first && !right_start_.empty();
  const std::pair shape(given.rows(), given.columns());
  is_wide_ = shape.first < shape.second;
  tall_ = is_wide_ ? given.adjoint() : given;
  SolveOverrides overrides = given_overrides;
  overrides.dimension =
      checked_dimension(overrides.dimension.value_or(options_.dimension), tall_->columns(), 0, 0);
  // The whole space costs no more than one with all but a few guards, and leaves nothing to lose by squaring.
  const Index wanted = *overrides.dimension, n = tall_->columns();
  if (wanted + tuning::guard_count(wanted) >= n) overrides.dimension = n;
  const double size = rough_norm(*tall_);
  if (std::exchange(shape_, shape) != shape || !is_near(size, unit_)) {
    solver_.reset();
    unit_ = size;
  }

  const bool is_smallest = options_.which == Which::smallest,
             is_rough_enough = accepts_rough_answers(overridden(options_.newton, overrides));
  // A dense Gram matrix is solved at once at either end, but products are slow to find the lower one.
  const std::optional<double> first = !given.has_entries() || overrides.dimension == n ? std::nullopt
                                      : is_smallest && given.is_sparse() ? alpha_.value_or(first_alpha)
                                                                         : alpha_;
  SingularTriplets<T> result = solve_pencil(first, overrides);
  const std::string start = result.report.start;
  for (int pencils = 1; pencils < most_pencils && overrides.dimension < n && given.has_entries() &&
                        result.report.met_tolerance();
       ++pencils) {
    const Report& report = result.report;
    const double edge = std::max(result.values.back(), least_alpha);
    const bool has_lost_digits = judged_ == Judged::as_they_are && !is_rough_enough &&
                                 is_rough(edge, report.eigenvalue_error_bounds.back(),
                                          2 * tuning::ritz_rounding(result.right.columns())),
               lacks_verdict = overrides.verify.value_or(options_.newton.verify) && report.verified != true;
    if ((alpha_ && is_near(*alpha_, edge)) || (!has_lost_digits && !lacks_verdict && report.converged()))
      break;
    // For a dense matrix, the whole space costs less than the factors of the augmented one.
    const bool takes_all = has_lost_digits && !given.is_sparse();
    if (takes_all) overrides.dimension = n;
    SingularTriplets<T> again = solve_pencil(takes_all ? std::nullopt : std::optional(edge), overrides);
    if (!takes_all && !again.report.converged() && report.converged() && report.verified == true) break;
    prepend_work(report, again.report);
    result = std::move(again);
  }
  if (is_smallest && result.report.met_tolerance() && overrides.dimension < n) refine_left(result);
  if (overrides.dimension > wanted) keep_first(wanted, result);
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
