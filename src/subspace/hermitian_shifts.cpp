// Where a ShiftSet factors a Hermitian pencil: under the wanted eigenvalues at an end, and amid them inside.
#include "pencil/refusals.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {
namespace {

using namespace tuning;

double rounding_in(Precision precision) {
  return precision == Precision::single ? epsilon<float> : epsilon<double>;
}

/// How far a shift keeps from Ritz value k, whose eigenvalue may lie nearer to it. Any closer, and the
/// inverse would show little but that one's vector. In a graded block the later values say nothing about
/// that.
template <class T>
double clearance_of(const Ritz<T>& ritz, Index k) {
  const double spread = std::min(ritz.gap(k), ritz.sensitivity[k]);
  return std::max({errors_in_a_clearance * ritz.likely_error(k), shift_inset * spread,
                   roundings_in_a_clearance * epsilon<T> * ritz.sensitivity[k]});
}

/// True if a shift that far from Ritz value k can hardly tell it from those after it.
template <class T>
bool is_far(const Ritz<T>& ritz, Index k, double offset) {
  return offset > far_ratio * std::max(ritz.gap(k), clearance_of(ritz, k));
}

/// Descending shifts to try, for an estimate of an eigenvalue that may be too high by `margin`.
std::vector<double> candidate_shifts(double estimate, double margin, double resolution, double lower_bound) {
  std::vector<double> shifts;
  margin = std::max(margin, resolution);
  // Many matrices are positive semidefinite, and for a stiff one no other guess comes near.
  std::vector<double> floors{lower_bound - resolution};
  if (estimate > 0) floors.push_back(-resolution);
  for (int k = 0; k < most_shifts; ++k, margin *= 2 * k + 2) shifts.push_back(estimate - margin);
  for (const double floor : floors) {
    const auto reached = std::ranges::find_if(shifts, [&](double shift) { return shift < floor; });
    if (reached != shifts.end()) shifts.insert(reached, floor);
  }
  return shifts;
}

/// The first pair of a thin shell that holds all the later ones: the edges of a wide gap, whose few
/// eigenvalues come before it. The number of wanted pairs if they reach no such shell.
template <class T>
Index first_in_shell(const Ritz<T>& ritz, const Region& region) {
  for (Index j = 0; j < region.wanted; ++j) {
    if (!is_far(ritz, j, std::abs(ritz.theta[j] - region.centre()))) continue;
    // The outer part of any block is thin, but is not set off from what lies inside.
    return j == 0 || ritz.distance[j] - ritz.distance[j - 1] > ritz.gap(j) ? j : region.wanted;
  }
  return region.wanted;
}

/// Rounding the matrix to single precision must leave a block that reaches so far from its shift where it is.
template <class T>
bool suits_single(const Ritz<T>& ritz, const Region& region, double sigma) {
  return std::abs(ritz.theta.back() - sigma) >= least_single_reach * ritz.sensitivity[region.wanted - 1];
}

}  // namespace

template <class T>
bool ShiftSet<T>::place_under(const Pencil<T>& pencil, const std::vector<double>& shifts, const Ritz<T>& ritz,
                              Precision precision, Index past) {
  Shift<T> shift{.precision = precision, .use = ShiftUse::solving_and_counting, .definite = true};
  if (past > 0) shift.lifted = columns_of(ritz.bx(), {0, past});
  for (const double sigma : shifts) {
    clear();
    shift.value = sigma;
    shift.lifts = mapped(part_of(ritz.theta, {0, past}), [&](double theta) {
      return 2 * (std::min(ritz.theta.back(), ritz.theta[past] + 2 * ritz.sensitivity[past]) -
                  std::min(sigma, theta));
    });
    if (add_factor(pencil, shift) == FactorOutcome::too_costly) break;
    if (empty()) continue;
    const ShiftedSolver<T>& solver = *poles_[0].solver;
    const Index under = std::min(past, ritz.count_below(sigma));
    if (solver.inertia().value().negative != pencil.always_negative + (solver.has_lifted() ? 0 : under))
      continue;
    last_shift_ = sigma * pencil.unit();
    past_ = under;
    return true;
  }
  clear();
  return false;
}

template <class T>
bool ShiftSet<T>::add_factor_near(const Pencil<T>& pencil, double shift, Precision precision) {
  const double move = roundings_in_a_clearance * rounding_in(precision) *
                      std::max(std::abs(shift), pencil.scaling ? pencil.scaling->sigma : 1);
  for (const double moves : {0.0, 1.0, widest_growth_ratio}) {
    const FactorOutcome outcome = add_factor(pencil, {.value = shift + moves * move, .precision = precision});
    if (outcome != FactorOutcome::singular) return outcome == FactorOutcome::factored;
  }
  refuse_singular_pencil();
}

template <class T>
bool ShiftSet<T>::place_inside(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz,
                               Precision precision) {
  clear();
  double sigma = region.centre();
  if (ritz.x.empty()) return add_factor_near(pencil, sigma, precision);
  // Near a Ritz value, the errors of its vector would be magnified past the others.
  const double clearance =
      shift_move * std::max(ritz.gap(0) - ritz.gap(region.wanted - 1), settled_share * ritz.gap(0));
  const auto is_near = [&](double theta) { return std::abs(theta - sigma) < clearance; };
  for (Index k = 0; k < ritz.width() && std::ranges::any_of(ritz.theta, is_near); ++k) sigma += 2 * clearance;

  const Index shell = first_in_shell(ritz, region);
  if (shell == region.wanted) return add_factor_near(pencil, sigma, precision);
  if (shell > 0 && !add_factor_near(pencil, sigma, Precision::full)) return false;
  // Even an edge that the block lacks may hold a wanted eigenvalue.
  const double reach = ritz.distance[shell] - clearance_of(ritz, shell);
  return add_factor_near(pencil, region.within(reach).high, Precision::full) &&
         add_factor_near(pencil, region.within(reach).low, Precision::full);
}

template <class T>
bool ShiftSet<T>::place(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz,
                        Precision precision, Index past) {
  const bool is_blind = ritz.x.empty();
  if (!is_blind && precision == Precision::single &&
      !suits_single(ritz, region, region.is_end() ? ritz.theta[0] : region.centre())) {
    needs_double_ = true;
    // The values that such a factor has led to say nothing.
    if (precision_ == Precision::single) return place(pencil, region, {}, Precision::full);
  }
  if (needs_double_) precision = Precision::full;
  if (!region.is_end()) return place_inside(pencil, region, ritz, precision);

  const auto [quotient, unit, lower_bound] = pencil.survey_diagonal();
  const double resolution =
      rounding_in(precision) * (is_blind ? 2 * unit : roundings_in_a_clearance * ritz.sensitivity[past]);
  const double estimate = is_blind ? quotient : ritz.theta[past],
               margin = is_blind ? std::max(2 * std::abs(quotient), unit) : clearance_of(ritz, past);
  // A point that has missed the end of the spectrum may be too far from it.
  return place_under(pencil, candidate_shifts(estimate, margin, resolution, lower_bound), ritz, precision,
                     past) ||
         (!is_blind && past == 0 && !is_too_costly_ && place(pencil, region, {}, precision));
}

template <class T>
bool ShiftSet<T>::place_again(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz,
                              Precision precision) {
  if (!region.is_end() || !last_shift_) return place(pencil, region, ritz, precision);
  const double sigma = *last_shift_ / pencil.unit();
  const Index past = ritz.x.empty() ? 0 : std::min(past_, region.wanted - 1);
  const bool serves =
      ritz.x.empty() || (sigma < ritz.theta[past] && !is_far(ritz, past, ritz.theta[past] - sigma));
  return (serves && place_under(pencil, {sigma}, ritz, needs_double_ ? Precision::full : precision, past)) ||
         (!is_too_costly_ && place(pencil, region, ritz, precision, past));
}

template <class T>
bool ShiftSet<T>::place_cautiously(const Pencil<T>& pencil, SharedSolver<T> solver, const Ritz<T>& ritz) {
  clear();
  const double resolution = roundings_in_a_clearance * ritz.rounding[0],
               margin = std::max(errors_in_a_clearance * ritz.radius(0), clearance_of(ritz, 0));
  const double sigma = std::max(ritz.theta[0] > 0 ? -resolution : ritz.theta[0] - margin,
                                pencil.survey_diagonal().lower_bound - resolution);
  if (solver->set_shift(pencil, {.value = sigma}) == FactorOutcome::factored) adopt(std::move(solver));
  return !empty();
}

template <class T>
bool ShiftSet<T>::is_misplaced(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz) const {
  const std::vector<double> offsets = mapped(ritz.theta, [&](double theta) {
    double offset = infinity;
    for (const Pole& pole : poles_) offset = std::min(offset, std::abs(pole.shift / pencil.unit() - theta));
    return offset;
  });
  if (precision_ == Precision::single && !suits_single(ritz, region, std::real(shift(pencil)))) return true;
  const Index shell = region.is_end() ? past_ : first_in_shell(ritz, region);
  if (shell < region.wanted) return is_far(ritz, shell, offsets[shell]);
  return is_far(ritz, 0, offsets[0]) || widest_growth_ratio * std::ranges::min(offsets) < ritz.gap(0);
}

#define INSTANTIATE(T)                                                                                 \
  template bool ShiftSet<T>::place(const Pencil<T>&, const Region&, const Ritz<T>&, Precision, Index); \
  template bool ShiftSet<T>::place_again(const Pencil<T>&, const Region&, const Ritz<T>&, Precision);  \
  template bool ShiftSet<T>::place_cautiously(const Pencil<T>&, SharedSolver<T>, const Ritz<T>&);      \
  template bool ShiftSet<T>::is_misplaced(const Pencil<T>&, const Region&, const Ritz<T>&) const;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
