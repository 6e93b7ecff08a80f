#include "starts/shift_search.hpp"

#include "grassmann/error.hpp"
#include "pencil/refusals.hpp"
#include "starts/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::hermitian;

/// Shifts to try, in descending order, for an estimate of an eigenvalue that may be too high by `margin`.
std::vector<double> candidate_shifts(double estimate, double margin, double resolution) {
  std::vector<double> shifts;
  // Many matrices are positive semidefinite, and for a stiff one no other guess comes near.
  bool zero_pending = estimate > 0;
  margin = std::max(margin, resolution);
  for (int k = 0; k < most_shifts; ++k, margin *= 2 * k + 2) {
    if (zero_pending && estimate - margin < -resolution) shifts.push_back(-resolution);
    zero_pending = zero_pending && estimate - margin > 0;
    shifts.push_back(estimate - margin);
  }
  return shifts;
}

double rounding_in(Precision precision) {
  return precision == Precision::single ? epsilon<float> : epsilon<double>;
}

/// The first of these shifts under which the factorisation finds nothing but the first `lifted` Ritz vectors.
template <class T>
FactorAtShift<T> first_that_serves(const Pencil<T>& pencil, const std::vector<double>& shifts,
                                   const Ritz<T>& ritz, const ShiftSearch& search, Precision precision) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  Shift<T> shift{.precision = precision, .use = ShiftUse::solving_and_counting, .definite = true};
  if (search.lifted > 0) shift.lifted = columns_of(ritz.bx(), {0, search.lifted});
  for (const double sigma : shifts) {
    shift.value = sigma;
    shift.lifts = mapped(part_of(ritz.theta, {0, search.lifted}), [&](double theta) {
      const Index k = search.column;
      return 2 *
             (std::min(ritz.theta.back(), ritz.theta[k] + 2 * ritz.sensitivity[k]) - std::min(sigma, theta));
    });
    const ShiftOutcome outcome = solver->set_shift(pencil, shift);
    if (outcome == ShiftOutcome::too_costly) break;
    if (outcome != ShiftOutcome::ready) continue;
    const Index expected = solver->has_lifted() ? 0 : std::min(search.lifted, ritz.count_below(sigma));
    if (solver->inertia().value().negative == pencil.always_negative + expected) return {solver, sigma};
  }
  return {};
}

/// Tries a known floor of the spectrum before any shift that lies under it.
std::vector<double> with_floor(double floor, std::vector<double> shifts) {
  const auto reached = std::ranges::find_if(shifts, [&](double shift) { return shift < floor; });
  if (reached != shifts.end()) shifts.insert(reached, floor);
  return shifts;
}

/// At the centre of the window, or as near to it as keeps clear of the Ritz values.
template <class T>
FactorAtShift<T> central_factor(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                                FactorAtShift<T> at_hand, Precision precision) {
  const double clearance =
      shift_clearance * ritz.gap(0) * std::min(1.0, 2.0 * lanczos_block / static_cast<double>(ritz.width()));
  const auto is_clear = [&](double sigma) {
    return std::ranges::none_of(ritz.theta,
                                [&](double theta) { return std::abs(theta - sigma) < clearance; });
  };
  if (!pencil.has_cheap_products() || pencil.stiff ||
      ritz.gap(0) < least_single_reach * std::ranges::max(ritz.sensitivity))
    precision = Precision::full;
  if (at_hand.solver && is_clear(at_hand.sigma) && precision == Precision::full) return at_hand;
  at_hand = {};
  double sigma = window.centre();
  for (Index k = 0; k < ritz.width() && !is_clear(sigma); ++k) sigma += 2 * clearance;
  return factor_near(pencil, sigma, precision);
}

}  // namespace

template <class T>
FactorAtShift<T> factor_under(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search,
                              Precision precision) {
  const Index k = search.column;
  const double resolution = roundings_under * rounding_in(precision) * ritz.sensitivity[k];
  const double floor = pencil.survey_diagonal().lower_bound - resolution;
  return first_that_serves(pencil,
                           with_floor(floor, candidate_shifts(ritz.theta[k], search.margin, resolution)),
                           ritz, search, precision);
}

template <class T>
FactorAtShift<T> factor_past_resolved(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                                      Precision precision) {
  // Lifting a column that is not resolved would hide the very directions that it still lacks. Without guards,
  // the whole block is taken on trust.
  Index k = 0;
  while (k + 1 < wanted && ritz.is_resolved(k)) ++k;
  const Index lifted = ritz.width() == wanted ? wanted : ritz.is_resolved(k) ? k + 1 : k;
  return factor_under(pencil, ritz, {k, ritz.radius(k), lifted}, precision);
}

template <class T>
FactorAtShift<T> factor_under_spectrum(const Pencil<T>& pencil, std::optional<double> guess,
                                       Precision precision) {
  const auto [quotient, sensitivity, lower_bound] = pencil.survey_diagonal();
  const double resolution = roundings_under_zero * rounding_in(precision) * sensitivity;
  std::vector<double> shifts =
      candidate_shifts(quotient, 2 * std::max(std::abs(quotient), sensitivity / 2), resolution);
  shifts = with_floor(lower_bound - resolution, std::move(shifts));
  if (guess) shifts.insert(shifts.begin(), *guess);
  return first_that_serves(pencil, shifts, {}, {}, precision);
}

template <class T>
double cautious_shift(const Pencil<T>& pencil, const Ritz<T>& ritz) {
  const double resolution = roundings_under * ritz.rounding[0];
  const double margin = std::max(residuals_under * ritz.radius(0), spread_under * ritz.gap(0));
  return std::max(ritz.theta[0] > 0 ? -resolution : ritz.theta[0] - margin,
                  pencil.survey_diagonal().lower_bound - resolution);
}

void refuse_interior_without_factor() {
  throw FactorTooCostly(
      "interior eigenvalues need a sparse factorisation by MUMPS, which is missing or would cost too much");
}

template <class T>
FactorAtShift<T> factor_near(const Pencil<T>& pencil, double shift, Precision precision) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  double move = roundings_under * rounding_in(precision) *
                std::max(std::abs(shift), pencil.scaling ? pencil.scaling->sigma : 1);
  for (int moves = 0; moves <= most_shift_moves; ++moves) {
    const double sigma = moves == 0 ? shift : shift + std::exchange(move, move / shift_move);
    const ShiftOutcome outcome = solver->set_shift(pencil, {.value = sigma, .precision = precision});
    if (outcome == ShiftOutcome::ready) return {solver, sigma};
    if (outcome == ShiftOutcome::too_costly) refuse_interior_without_factor();
  }
  refuse_singular_pencil();
}

template <class T>
SharedSolver<T> factors_around(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                               FactorAtShift<T> at_hand, Precision precision) {
  const double half_length = (window.band.high - window.band.low) / 2;
  const Index inside =
      first_in_shell(mapped(ritz.distance, [&](double distance) { return distance + half_length; }));
  if (inside >= window.wanted)
    return central_factor(pencil, ritz, window, std::move(at_hand), precision).solver;

  std::vector<std::pair<double, SharedSolver<T>>> solvers;
  const auto add = [&](const FactorAtShift<T>& factor) { solvers.emplace_back(factor.sigma, factor.solver); };
  if (inside > 0) add(central_factor(pencil, ritz, window, at_hand, Precision::full));
  at_hand = {};
  for (const bool below : {true, false}) {
    const auto edge = std::find_if(ritz.theta.begin() + inside, ritz.theta.end(),
                                   [&](double theta) { return (theta < window.centre()) == below; });
    if (edge != ritz.theta.end())
      add(factor_near(pencil, *edge + (below ? gap_inset : -gap_inset) * ritz.gap(inside)));
  }
  return make_nearest_shift_solver<T>(std::move(solvers));
}

#define INSTANTIATE(T)                                                                                       \
  template FactorAtShift<T> factor_under(const Pencil<T>&, const Ritz<T>&, const ShiftSearch&, Precision);   \
  template FactorAtShift<T> factor_past_resolved(const Pencil<T>&, const Ritz<T>&, Index, Precision);        \
  template FactorAtShift<T> factor_under_spectrum(const Pencil<T>&, std::optional<double>, Precision);       \
  template double cautious_shift(const Pencil<T>&, const Ritz<T>&);                                          \
  template FactorAtShift<T> factor_near(const Pencil<T>&, double, Precision);                                \
  template SharedSolver<T> factors_around(const Pencil<T>&, const Ritz<T>&, const Window&, FactorAtShift<T>, \
                                          Precision);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
