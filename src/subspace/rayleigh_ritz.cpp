// The Newton steps in a RayleighRitz space.
#include "subspace/rayleigh_ritz.hpp"

#include "newton/tuning.hpp"
#include "subspace/interior_system.hpp"
#include "subspace/rayleigh_system.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
const Matrix<Single<T>>& RayleighRitz<T>::single_a() {
  const bool suits_interior = shifts_.has_column_shifts() && pencil_.rounds_harmlessly();
  if (stage_.precision == Precision::full || has_room() || !pencil_.has_standard_form() ||
      !(region_.is_end() || suits_interior))
    single_a_ = {};
  else if (single_a_.empty())
    single_a_ = pencil_.template dense_shifted<Single<T>>(0);
  return single_a_;
}

template <class T>
StepContext<T> RayleighRitz<T>::context() {
  const Steps steps = stage_.is_exact() ? Steps::exact : is_tracking_ ? Steps::tracking : Steps::inexact;
  static const Matrix<Single<T>> none;
  return {pencil_, region_, steps, shifts_, stage_.is_exact() ? none : single_a(), journal_};
}

template <class T>
Ritz<T> RayleighRitz<T>::guards(Index count) {
  Matrix<T> x = space_->vectors({leading_ - locked_.width(), count});
  return x.empty() ? Ritz<T>() : ranked(as_ritz(pencil_, std::move(x)), region_);
}

template <class T>
void RayleighRitz<T>::follow_point() {
  space_->follow(part_of(ritz_.theta, {locked_.width(), leading_ - locked_.width()}));
}

template <class T>
bool RayleighRitz<T>::centre_on(Ritz<T> point) {
  leading_ = point.width();
  locked_ = point.first(locked_.width());
  // Further guards come nearly for free. They help the probes, and the start of the next pencil.
  const bool has_converged = point.worst_error(region_.wanted) <= journal_.tolerance();
  const Ritz<T> guards = this->guards(region_.width - leading_ + (has_converged ? lanczos_block : 0));
  const bool is_outranked =
      guards.width() > 0 &&
      guards.distance[0] < point.distance.back() - roundings_in_a_tie * point.rounding.back();
  const double before = context().worst_error(ritz_);
  ritz_ = joined(std::move(point), guards);
  // Newton's method is slow to turn a column through a wide angle, which the Rayleigh–Ritz step does at once.
  const double error = context().worst_error(ritz_);
  if (!is_outranked && (has_converged || error <= newton::loosest_forcing * before)) return false;
  Ritz<T> stepped = ritz_;
  const Index columns = leading_;
  progress_.has_grown = true;
  if (take_best() && (is_outranked || context().worst_error(ritz_) < error)) return is_outranked;
  std::tie(ritz_, leading_) = std::pair(std::move(stepped), columns);
  follow_point();
  return false;
}

template <class T>
Evaluation RayleighRitz<T>::move_to(const Matrix<T>& basis) {
  bool is_new_start = false;
  const Index width = basis.columns();
  // The pairs of a finished iteration are in the order of the result.
  if (region_.is_end() != wanted_.is_end()) ritz_ = ranked(std::move(ritz_), region_);
  const bool is_comparable = width <= ritz_.width() && basis.layout() == ritz_.x.layout();
  if (const Matrix<T> step = is_comparable ? basis - first_columns(ritz_.x, width) : basis; norm(step) != 0) {
    Ritz<T> next =
        region_.is_end() && is_comparable ? updated_in_single(context(), ritz_, basis, step) : Ritz<T>();
    if (next.x.empty()) next = rayleigh_ritz(pencil_, basis);
    if (next.x.empty()) return {infinity};
    if (has_room())
      is_new_start = centre_on(ranked(std::move(next), region_)) && ++progress_.new_starts <= most_idle_moves;
    else
      start_at(std::move(next));
  }
  Evaluation evaluation = context().evaluation(ritz_, stage_.is_last || !pencil_.has_entries());
  evaluation.is_new_start = is_new_start;
  return evaluation;
}

template <class T>
void RayleighRitz<T>::finish() {
  if (region_.is_end() != wanted_.is_end()) {
    // A guard that breaks the constraints may have a value under the wanted ones, and is dropped.
    const double last = std::ranges::max(part_of(ritz_.theta, {0, wanted_.wanted}));
    std::vector<Index> order = ascending_order(ritz_.theta);
    std::erase_if(order, [&](Index j) { return j >= wanted_.wanted && ritz_.theta[j] < last; });
    ritz_ = ritz_.pairs_at(order);
    ritz_.distance = ritz_.theta;
    leading_ = std::min(leading_, ritz_.width());
  }
  if (pencil_.has_entries() && sharpen(pencil_, wanted_.wanted, ritz_))
    ritz_ = ranked(std::move(ritz_), wanted_);
}

template <class T>
Point<T> RayleighRitz<T>::point() {
  Matrix<T> s(coefficient_layout(ritz_.x.layout()), leading_, leading_);
  s.for_each([&](Index i, Index j, T& entry) { entry = i == j ? ritz_.theta[j] : 0; });
  return {first_columns(ritz_.x, leading_),
          std::move(s),
          first_columns(ritz_.residual, leading_),
          first_columns(ritz_.bx(), leading_),
          first_columns(ritz_.x, leading_),
          {},
          part_of(context().weights(ritz_, guard_share), {0, leading_}),
          region_.is_end()};
}

template <class T>
Matrix<T> RayleighRitz<T>::correct(const Matrix<T>& s, const Matrix<T>& r, double negligible) {
  const std::vector<double> lengths = column_norms(r), theta = part_of(ritz_.theta, {0, leading_});
  std::vector<Index> active;
  for (Index j = 0; j < leading_; ++j) {
    if (lengths[j] > negligible) active.push_back(j);
  }
  // A guard has only to keep its neighbours out of the point's way, so its residual rides until it settles.
  const Ritz<T> guards =
      this->guards(progress_.seeds > 0 ? 0 : std::min(progress_.unsettled_guards, region_.width - leading_));
  std::vector<Index> riding;
  for (Index g = 0; g < guards.width(); ++g) {
    if (guards.error[g] > journal_.tolerance()) riding.push_back(g);
  }
  std::vector<double> shifts = values_at(theta, active);
  Matrix<T> pass = columns_at(r, active);
  if (!riding.empty()) pass = side_by_side(pass, columns_at(guards.residual, riding));
  for (const Index g : riding) shifts.push_back(guards.theta[g]);
  const std::vector<double> before = space_->values();
  progress_.is_correcting = true;
  add_pass(std::move(pass), shifts);
  const std::vector<double>& after = space_->values();
  progress_.unsettled_guards = 0;
  const Index first = leading_ - locked_.width();
  for (Index k = first; k < std::min(region_.width - locked_.width(), std::ssize(after)); ++k) {
    const double move =
        k < std::ssize(before) ? region_.distance(before[k]) - region_.distance(after[k]) : infinity;
    if (std::abs(move) > settled_share * ritz_.gap(0)) progress_.unsettled_guards = k - first + 1;
  }
  progress_.has_grown = false;

  std::vector<double> blurs(leading_);
  for (Index j = 0; j < leading_; ++j) blurs[j] = roundings_in_a_tie * ritz_.rounding[j];
  Matrix<T> w = space_->solve(r, theta, blurs), along;
  remove_components(first_columns(ritz_.x, leading_), first_columns(ritz_.bx(), leading_), w, along);
  if (pencil_.always_negative == 0) return w;
  // The projection does not see Lagrange multipliers. A plain pass on what is left of r mends them.
  Matrix<T> rest = r - applied(pencil_.shifted_product(theta), w);
  remove_components(first_columns(ritz_.bx(), leading_), first_columns(ritz_.x, leading_), rest, along);
  return w + correct_plainly(s, rest);
}

template <class T>
Matrix<T> RayleighRitz<T>::correct_plainly(const Matrix<T>& /*s*/, const Matrix<T>& r) {
  return applied(interior_preconditioner(context(), ritz_, 0, part_of(ritz_.theta, {0, leading_}), leading_),
                 r);
}

template <class T>
std::vector<StepSystem<T>> RayleighRitz<T>::block_systems(double error, double tolerance) {
  return region_.is_end() ? RayleighEquation<T>(context(), ritz_).systems()
                          : interior_systems(context(), ritz_, error, tolerance);
}

template <class T>
Matrix<T> RayleighRitz<T>::block_step(Matrix<T> solution) {
  return region_.is_end() ? RayleighEquation<T>(context(), ritz_).step(std::move(solution))
                          : interior_step(context(), ritz_, solution);
}

template class RayleighRitz<double>;
template class RayleighRitz<Complex>;

}  // namespace grassmann
