#include "certificate/hermitian/eigenvalue_count.hpp"

#include "certificate/hermitian/tuning.hpp"
#include "pencil/refusals.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// Empty if it costs too much. A matrix that is exactly singular is tried again with a little more margin.
template <class T>
std::optional<Inertia> inertia_at(const Pencil<T>& pencil, Shift<T> shift, bool& has_lifted) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  shift.use = ShiftUse::counting;
  FactorOutcome outcome = solver->set_shift(pencil, shift);
  if (outcome == FactorOutcome::singular) {
    shift.margin += std::copysign(factor_rounding<T>(pencil.size()), shift.margin);
    outcome = solver->set_shift(pencil, shift);
  }
  if (outcome == FactorOutcome::singular) refuse_singular_pencil();
  has_lifted = solver->has_lifted();
  if (outcome == FactorOutcome::indefinite) return Inertia{1, 0};
  return outcome == FactorOutcome::factored ? solver->inertia() : std::nullopt;
}

}  // namespace

template <class T>
std::optional<EigenvalueCount> count_by_inertia(const Pencil<T>& pencil, Interval band, double margin,
                                                const Ritz<T>& ritz, Index lifted) {
  const bool is_end = band.low == -infinity;
  Shift<T> upper{.value = band.high, .margin = -margin, .definite = is_end && !ritz.x.empty()};
  for (Index j = 0; j < lifted && upper.definite; ++j) {
    upper.lifts.push_back(2 * std::abs(band.high - ritz.theta[j]) + lift_in_residuals * ritz.radius(j) +
                          lift_in_margins * margin * ritz.sensitivity[j]);
  }
  if (!upper.lifts.empty()) upper.lifted = columns_of(ritz.bx(), {0, lifted});
  bool has_lifted = false;
  const std::optional<Inertia> below =
      is_end ? Inertia{pencil.always_negative, 0}
             : inertia_at(pencil, {.value = band.low, .margin = margin}, has_lifted);
  const std::optional<Inertia> above =
      below ? inertia_at(pencil, std::move(upper), has_lifted) : std::nullopt;
  if (!below || !above) return std::nullopt;
  return EigenvalueCount{band, margin, above->negative - below->negative + (has_lifted ? lifted : 0),
                         std::max(below->uncertainty, above->uncertainty), has_lifted};
}

#define INSTANTIATE(T)                                                                         \
  template std::optional<EigenvalueCount> count_by_inertia(const Pencil<T>&, Interval, double, \
                                                           const Ritz<T>&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
