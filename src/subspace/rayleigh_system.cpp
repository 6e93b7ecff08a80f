#include "subspace/rayleigh_system.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
RayleighEquation<T>::RayleighEquation(const StepContext<T>& context, const Ritz<T>& ritz)
    : context_(context),
      ritz_(ritz),
      tolerance_(context.journal.tolerance()),
      error_(context.worst_error(ritz)),
      active_{0, ritz.width()} {
  if (context.steps != Steps::exact) choose_columns(context.errors(ritz));
  choose_shifts();
  weights_ = part_of(context.weights(ritz, guard_share), active_);
  shares_ = part_of(column_norms(ritz.residual), active_);
  for (Index j = 0; j < active_.count; ++j) shares_[j] *= weights_[j] / error_;
  if (context.steps == Steps::tracking && has_column_shifts())
    coupling_ = std::make_shared<GuardCoupling<T>>(ritz, context.region.wanted,
                                                   context.region.over(ritz.width()).inner_width());
}

template <class T>
void RayleighEquation<T>::choose_columns(const std::vector<double>& errors) {
  const Index wanted = context_.region.wanted;
  Index first = 0;
  while (first + 1 < wanted && errors[first] <= converged_share * tolerance_) ++first;
  double worst_guard = 0;
  for (Index j = wanted - 1; j < ritz_.width(); ++j) worst_guard = std::max(worst_guard, ritz_.radius(j));
  const bool guards_idle = context_.steps == Steps::inexact &&
                           worst_guard <= idle_guard_share * (ritz_.theta.back() - ritz_.theta[wanted - 1]);
  active_ = {first, (guards_idle ? wanted : ritz_.width()) - first};
}

template <class T>
void RayleighEquation<T>::choose_shifts() {
  const std::vector<double>& theta = ritz_.theta;
  const Region region = context_.region.over(ritz_.width());
  // Inner guards that converge like wanted columns make a sequence smooth, but only exact shifts make that
  // cheap.
  const Index own_shifts = has_column_shifts() ? region.inner_width() : region.wanted;
  for (Index j = active_.first; j < active_.first + active_.count; ++j) {
    // No shift comes closer to the edge of the block than its own uncertainty. That keeps the equation
    // definite when a cluster reaches past the guards.
    const double highest = theta.back() - ritz_.radius(std::min(j, region.wanted - 1));
    shifts_.push_back(context_.steps == Steps::exact ? theta[j]
                                                     : std::min(region.shift(theta, j, own_shifts), highest));
    gaps_.push_back(theta.back() - shifts_.back());
  }
}

template <class T>
KrylovRequest RayleighEquation<T>::request() const {
  const Pencil<T>& pencil = context_.pencil;
  const bool indefinite = pencil.always_negative > 0;
  if (context_.steps == Steps::exact) {
    // MINRES takes an indefinite equation, but no indefinite preconditioner.
    const bool by_minres = context_.shifts.empty() || context_.shifts.is_definite();
    return {by_minres ? KrylovMethod::minres : KrylovMethod::gmres, working_accuracy, plain_limit};
  }
  const double ratio = ritz_.radius(context_.region.wanted - 1) / std::max(gap(), tiny);
  const double floor =
      context_.suits_single(ritz_) && !has_column_shifts() ? single_product_rounding : floor_of_a_step;
  return {.method = indefinite ? KrylovMethod::gmres : KrylovMethod::cg,
          .relative_tolerance = column_slack * forcing_term(error_, tolerance_,
                                                            std::max(floor, cubic_constant * ratio * ratio)),
          .iteration_limit = has_column_shifts()       ? column_shift_limit
                             : context_.shifts.empty() ? plain_limit
                                                       : preconditioned_limit,
          .by_column = !indefinite,
          .polish = has_column_shifts()};
}

template <class T>
LinearMap<T> RayleighEquation<T>::product(Range group, double reduction,
                                          const std::shared_ptr<const SingleBasis>& single) const {
  const Index first = active_.first + group.first;
  const auto shifts = part_of(shifts_, group);
  const auto coupled = [&](LinearMap<T> map) -> LinearMap<T> {
    return [map = std::move(map), coupling = coupling_, first](const Matrix<T>& v, Matrix<T>& image) {
      map(v, image);
      coupling->add_to_equation(v, first, image);
    };
  };
  LinearMap<T> full = then_projected(coupled(context_.pencil.shifted_product(shifts)), std::cref(ritz_.bx()),
                                     std::cref(ritz_.x));
  if (!single) return full;

  // For V normal to X, Xᴴ A V = Rᴴ V. So a product needs no projection along columns with small residuals.
  Index smooth = 0;
  while (smooth + 1 < ritz_.width() && ritz_.radius(smooth) < smooth_column_share * reduction * gap())
    ++smooth;
  const Range rough{smooth, ritz_.width() - smooth};
  LinearMap<T> cheap = coupled(
      through_precision<T>(then_projected(context_.pencil.single_shifted_product(shifts, context_.single_a),
                                          columns_of(single->bx, rough), columns_of(single->x, rough))));
  if (!has_column_shifts() || reduction >= single_product_rounding / std::sqrt(gap())) return cheap;
  // Under column shifts the first Krylov direction is nearly the whole step, so only its product needs
  // double.
  return [full = std::move(full), cheap = std::move(cheap), is_first = true](const Matrix<T>& v,
                                                                             Matrix<T>& image) mutable {
    (std::exchange(is_first, false) ? full : cheap)(v, image);
  };
}

template <class T>
LinearMap<T> RayleighEquation<T>::preconditioner(Range group,
                                                 const std::shared_ptr<const SingleBasis>& single) const {
  using S = Single<T>;
  // Under a common preconditioner, the spectrum of each column's equation has one end that goes with its gap,
  // and one that goes with its distance to the bulk. The Krylov solver sees them all, so they are centred on
  // each other.
  std::vector<double> balance;
  for (Index j = group.first;
       j < group.first + group.count && context_.steps != Steps::exact && !has_column_shifts(); ++j) {
    const double gap = std::max(gaps_[j], epsilon<T> * ritz_.sensitivity[active_.first + j]);
    balance.push_back(1 / std::sqrt(gap) / std::sqrt(std::max(context_.pencil.bulk - shifts_[j], gap)));
  }
  for (double& factor : balance) factor /= balance.back();
  return [=, &ritz = ritz_,
          map = context_.shifts.solve(
              context_.pencil,
              {active_.first + group.first, part_of(shifts_, group), {-infinity, ritz_.theta.back()}}),
          coefficients = Matrix<T>(), block = Matrix<S>(),
          single_coefficients = Matrix<S>()](const Matrix<T>& v, Matrix<T>& image) mutable {
    map(v, image);
    if (!balance.empty()) scale_columns(image, balance);
    if (!single) return remove_components(ritz.x, ritz.bx(), image, coefficients);
    convert(image, block);
    remove_components(single->x, single->bx, block, single_coefficients);
    convert(block, image);
  };
}

template <class T>
std::vector<StepSystem<T>> RayleighEquation<T>::systems() const {
  Matrix<T> right_hand_side = columns_of(ritz_.residual, active_), coefficients;
  if (error_ < reprojection_error || context_.steps == Steps::exact || context_.pencil.stiff)
    remove_components(ritz_.bx(), ritz_.x, right_hand_side, coefficients);
  scale_columns(right_hand_side, mapped(weights_, std::negate()));
  std::shared_ptr<const SingleBasis> single;
  if (context_.suits_single(ritz_))
    single = std::make_shared<SingleBasis>(
        SingleBasis{converted<Single<T>>(ritz_.x), converted<Single<T>>(ritz_.bx())});

  // Columns far from the edge of the block start nearer and converge faster, if they are not held to the
  // others' Krylov polynomial.
  const bool grouped = context_.steps == Steps::tracking && has_column_shifts();
  const auto groups =
      static_cast<int>(std::clamp<Index>(active_.count / narrowest_group, 1, grouped ? most_groups : 1));
  const KrylovRequest whole = request();
  std::vector<StepSystem<T>> systems;
  for (int k = 0; k < groups; ++k) {
    const Range group = even_share(active_.count, k, groups);
    KrylovRequest own = whole;
    own.relative_tolerance /=
        whole.by_column ? std::ranges::max(part_of(shares_, group)) : std::max(1.0, length(shares_));
    if (context_.steps == Steps::exact) own = whole;
    systems.push_back({columns_of(right_hand_side, group), product(group, own.relative_tolerance, single),
                       preconditioner(group, single), own});
  }
  return systems;
}

template <class T>
Matrix<T> RayleighEquation<T>::step(Matrix<T> solution) const {
  scale_columns(solution, reciprocals(weights_));
  Matrix<T> step = zeros_like<T>(ritz_.x);
  copy_into(solution, step, 0, active_.first);
  coupling_->complete(step);
  return step;
}

template <class T>
Ritz<T> updated_in_single(const StepContext<T>& context, const Ritz<T>& ritz, const Matrix<T>& moved,
                          const Matrix<T>& step) {
  if (!context.suits_single(ritz) || context.pencil.scaling) return {};
  const auto is_small = [&](const std::vector<double>& drift, double share) {
    for (Index j = 0; j < context.region.wanted; ++j) {
      if (!(drift[j] <= share * context.journal.tolerance() * std::sqrt(ritz.sensitivity[j]))) return false;
    }
    return true;
  };
  std::vector<double> drift = column_norms(step);
  for (Index j = 0; j < ritz.width(); ++j)
    drift[j] = std::hypot(ritz.drift[j], single_product_rounding * drift[j]);
  if (!is_small(drift, drift_share)) return {};

  Matrix<T> image = ritz.image();
  Matrix<T> change = converted<T>(context.single_a * converted<Single<T>>(step));
  // xᴴ A w is known in double too, from A x. Putting that in keeps the rounding out of the Ritz values.
  std::vector<double> corrections = column_dots(image, step);
  std::ranges::transform(corrections, column_dots(ritz.x, change), corrections.begin(), std::minus());
  add_scaled_columns(ritz.bx(), corrections, change);
  add(1, change, image);
  const Span<T> span{moved, std::move(image), context.pencil.metric.times(moved), drift};
  Ritz<T> next = rayleigh_ritz(context.pencil, span, moved.columns());
  // A wanted column may have taken over the drift of a guard.
  return !next.x.empty() && is_small(next.drift, 2 * drift_share) ? std::move(next) : Ritz<T>();
}

#define INSTANTIATE(T)                                                                        \
  template class RayleighEquation<T>;                                                         \
  template Ritz<T> updated_in_single(const StepContext<T>&, const Ritz<T>&, const Matrix<T>&, \
                                     const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
