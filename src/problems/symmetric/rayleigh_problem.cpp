#include "problems/symmetric/rayleigh_problem.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {

template <class T>
RayleighProblem<T>::RayleighProblem(const Pencil<T>& pencil, Index wanted, bool tracking,
                                    Preconditioner<T>* preconditioner, Precision precision, Journal& journal)
    : pencil_(pencil),
      wanted_(wanted),
      tracking_(tracking),
      preconditioner_(preconditioner),
      journal_(journal),
      single_allowed_(precision == Precision::single && journal.safeguarded() && pencil.has_single_form()) {}

template <class T>
Evaluation RayleighProblem<T>::evaluate(Matrix<T>& point) {
  if (pencil_.b != nullptr) point = orthonormalized(std::move(point));
  ritz_ = {};
  ritz_ = rayleigh_ritz(pencil_, point);
  point = ritz_.x;
  const double before = std::exchange(residual_, ritz_.worst_error(wanted_));
  if (in_single_ && residual_ > std::max(0.3 * before, journal_.options().tolerance)) {
    single_allowed_ = in_single_ = false;
    single_ = {};
    pencil_.release_single_a();
  }
  choose_columns();
  choose_shifts();
  choose_weights();
  return {residual_};
}

template <class T>
void RayleighProblem<T>::choose_columns() {
  first_ = 0;
  end_ = ritz_.width();
  if (!journal_.safeguarded()) return;
  while (first_ + 1 < wanted_ && ritz_.error[first_] <= 0.3 * journal_.options().tolerance) ++first_;
  // The guards' residuals enter the next wanted ones only through their squares.
  const double worst_guard = *std::max_element(ritz_.radius.begin() + wanted_ - 1, ritz_.radius.end());
  if (!tracking_ && worst_guard <= 3e-3 * (ritz_.theta.back() - ritz_.theta[wanted_ - 1])) end_ = wanted_;
}

template <class T>
void RayleighProblem<T>::choose_shifts() {
  const std::vector<double>& theta = ritz_.theta;
  const bool safeguarded = journal_.safeguarded();
  negated_shifts_.clear();
  gaps_.clear();
  // Inner guards that converge like wanted columns make a sequence smooth, but only exact shifts make that
  // cheap.
  const Index own_shifts = has_column_shifts() ? inner_width(wanted_, ritz_.width()) : wanted_;
  for (Index j = first_; j < end_; ++j) {
    // No shift comes closer to the edge of the block than its own uncertainty. That keeps the equation
    // definite when a cluster reaches past the guards.
    const double highest = theta.back() - ritz_.radius[std::min(j, wanted_ - 1)];
    const double shift = safeguarded
                             ? std::min(capped_shift(theta, j, wanted_, own_shifts, ritz_.width()), highest)
                             : theta[j];
    negated_shifts_.push_back(-shift);
    gaps_.push_back(theta.back() - shift);
  }
}

template <class T>
void RayleighProblem<T>::choose_weights() {
  // The Krylov solver sees one norm. In it a wanted column counts by its error, and a guard, whose residual
  // may be far larger, for no more than a fraction of the worst wanted one.
  constexpr double guard_share = 0.03;
  const auto norms = column_norms(ritz_.residual);
  weights_.clear();
  shares_.clear();
  for (Index j = first_; j < end_; ++j) {
    const double share = ritz_.error[j] / residual_;
    shares_.push_back(j < wanted_ ? share : std::min(share, guard_share));
    weights_.push_back(shares_.back() > 0 ? shares_.back() / norms[j] : 1);
  }
}

template <class T>
void RayleighProblem<T>::choose_balance() {
  // Under a common preconditioner, the spectrum of each column's equation has one end that goes with its gap,
  // and one that goes with its distance to the bulk. The Krylov solver sees them all, so they are centred on
  // each other.
  balance_.clear();
  if (!journal_.safeguarded() || has_column_shifts()) return;
  for (std::size_t j = 0; j < gaps_.size(); ++j) {
    const double to_bulk = std::max(pencil_.bulk + negated_shifts_[j], gaps_[j]);
    balance_.push_back(1 / std::sqrt(std::max(gaps_[j], epsilon<T>) * std::max(to_bulk, epsilon<T>)));
  }
  const double largest = balance_.back();
  for (double& factor : balance_) factor /= largest;
}

template <class T>
void RayleighProblem<T>::choose_rough_columns(double reduction) {
  // For V normal to X, Xᴴ A V = Rᴴ V. So a product needs no projection along columns with small residuals.
  const double negligible = 0.3 * reduction * gap();
  Index first = 0;
  while (first + 1 < ritz_.width() && ritz_.radius[first] < negligible) ++first;
  single_.rough_x = columns_of(single_.x, {first, ritz_.width() - first});
}

template <class T>
Matrix<T> RayleighProblem<T>::right_hand_side() {
  choose_balance();
  if (tracking_ && journal_.safeguarded() && has_column_shifts())
    coupling_ = GuardCoupling<T>(ritz_, wanted_, inner_width(wanted_, ritz_.width()));
  in_single_ = single_suffices();
  if (in_single_) convert(ritz_.x, single_.x);
  Matrix<T> result = columns_of(ritz_.residual, {first_, end_ - first_});
  // Near the solution, the residual's rounding errors along X are as large as the residual itself.
  if (residual_ < 1e-9 || !journal_.safeguarded())
    remove_components(ritz_.bx(), ritz_.x, result, coefficients_);
  scale_columns(result, weights_);
  return -1 * std::move(result);
}

template <class T>
KrylovRequest RayleighProblem<T>::krylov_request(double residual) const {
  if (!journal_.safeguarded()) return {KrylovMethod::minres, 1e-14, 5000};
  // Convergence is cubic, in the ratio of the residual to the gap.
  const double ratio = ritz_.radius[wanted_ - 1] / std::max(gap(), 1e-300);
  const double floor = has_column_shifts() ? 2e-8 : single_suffices() ? 3e-7 : 1e-7;
  const double attainable = std::max(floor, 0.003 * ratio * ratio);
  const bool preconditioned = preconditioner_ != nullptr;
  const int limit = pencil_.is_dense() ? (preconditioned ? 50 : 120) : (preconditioned ? 200 : 2000);
  return {.method = KrylovMethod::cg,
          .relative_tolerance = forcing_term(residual, journal_.options().tolerance, attainable),
          .iteration_limit = limit,
          .by_column = true};
}

template <class T>
KrylovSolution<T> RayleighProblem<T>::solve(const Matrix<T>& right_hand_side, const KrylovRequest& request,
                                            const std::string& prefix) {
  if (in_single_) choose_rough_columns(request.relative_tolerance);
  // Columns far from the edge of the block start nearer and converge faster, if they are not held to the
  // others' Krylov polynomial. A group is wide enough for its products to run near the peak.
  constexpr Index narrowest = 96, most_groups = 8;
  const Index count = end_ - first_;
  const int groups = tracking_ && has_column_shifts()
                         ? static_cast<int>(std::clamp<Index>(count / narrowest, 1, most_groups))
                         : 1;
  if (groups == 1) return solve_group({0, count}, right_hand_side, request, prefix);
  KrylovSolution<T> whole{zeros_like<T>(right_hand_side)};
  for (int k = 0; k < groups; ++k) {
    const Range group = even_share(count, k, groups);
    const auto part = solve_group(group, columns_of(right_hand_side, group), request, prefix);
    copy_into(part.x, whole.x, 0, group.first);
    whole.iterations = std::max(whole.iterations, part.iterations);
    whole.converged = whole.converged && part.converged;
  }
  return whole;
}

template <class T>
KrylovSolution<T> RayleighProblem<T>::solve_group(Range group, const Matrix<T>& right_hand_side,
                                                  KrylovRequest request, const std::string& prefix) {
  const auto part_of = [&](const std::vector<double>& values) {
    return std::vector(values.begin() + group.first, values.begin() + group.first + group.count);
  };
  if (journal_.safeguarded()) {
    // The forcing term aims at half the tolerance. A test on each column predicts the next residual well
    // enough for a smaller margin.
    constexpr double slack = 1.4;
    request.relative_tolerance *= slack / std::ranges::max(part_of(shares_));
    if (request.relative_tolerance >= 1) return {zeros_like<T>(right_hand_side)};
    next_in_double_ = has_column_shifts() && request.relative_tolerance < single_floor();
  }
  group_shifts_ = part_of(negated_shifts_);
  group_first_ = first_ + group.first;
  if (preconditioner_ != nullptr) preconditioner_->aim(group_first_, part_of(gaps_));
  return krylov_solve(*this, right_hand_side, request, prefix);
}

template <class T>
void RayleighProblem<T>::apply(const Matrix<T>& v, Matrix<T>& image) {
  if (in_single_ && !std::exchange(next_in_double_, false)) {
    convert(v, single_.v);
    ensure_shape(single_.image, v.layout(), v.rows(), v.columns());
    multiply(1, pencil_.single_a(), Op::plain, single_.v, Op::plain, 0, single_.image);
    add_scaled_columns(single_.v, group_shifts_, single_.image);
    remove_components(single_.rough_x, single_.rough_x, single_.image, single_.rough_coefficients);
    convert(single_.image, image);
  } else {
    pencil_.apply_a(v, image);
    if (pencil_.b != nullptr) pencil_.apply_b(v, mass_v_);
    add_scaled_columns(pencil_.b != nullptr ? mass_v_ : v, group_shifts_, image);
    remove_components(ritz_.bx(), ritz_.x, image, coefficients_);
  }
  coupling_.add_to_equation(v, group_first_, image);
}

template <class T>
void RayleighProblem<T>::precondition(const Matrix<T>& v, Matrix<T>& image) {
  if (preconditioner_ != nullptr)
    preconditioner_->apply(v, image);
  else
    copy_into(v, image);
  if (!balance_.empty()) scale_columns(image, balance_);
  if (!in_single_) return remove_components(ritz_.x, ritz_.bx(), image, coefficients_);
  convert(image, single_.image);
  remove_components(single_.x, single_.x, single_.image, single_.coefficients);
  convert(single_.image, image);
}

template <class T>
Matrix<T> RayleighProblem<T>::retract(const Matrix<T>& point, Matrix<T> solution, const Chart& chart) {
  for (double& weight : weights_) weight = 1 / weight;
  scale_columns(solution, weights_);
  Matrix<T> step = zeros_like<T>(point);
  copy_into(solution, step, 0, first_);
  coupling_.complete(step);
  if (pencil_.b == nullptr || chart.kind() == Chart::qr) return apply_chart(chart, point, step);
  // The other charts are defined for the Euclidean metric: restate the step in it.
  const Matrix<T> x = orthonormalized(point);
  Matrix<T> w = point + step;
  const Matrix<T> inverse = Lu<T>(adjoint_times(x, w)).inverse();
  remove_components(x, w);
  return apply_chart(chart, x, w * inverse);
}

template class RayleighProblem<double>;
template class RayleighProblem<Complex>;

}  // namespace grassmann
