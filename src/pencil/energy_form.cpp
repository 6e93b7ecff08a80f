#include "pencil/energy_form.hpp"

namespace grassmann {

template <class T>
std::optional<EnergyForm<T>> energy_form(const Pencil<T>& pencil, double sigma) {
  using tuning::energy_margin_growth;
  const SharedSolver<T> solver = make_factor_solver(pencil);
  Shift<T> shift{.value = sigma, .use = ShiftUse::solving_and_counting, .definite = true};
  const auto is_definite = [&](double margin) {
    shift.margin = margin;
    return solver->set_shift(pencil, shift) == FactorOutcome::factored && solver->is_definite();
  };
  double margin = epsilon<T>;
  for (; !is_definite(margin); margin *= energy_margin_growth) {
    if (margin > factor_rounding<T>(pencil.size()) || pencil.analysis->was_too_costly()) return std::nullopt;
  }
  // That margin covers the factor's rounding, so with a wider one the factor is within a small ratio of W.
  if (!is_definite(energy_margin_growth * margin)) return std::nullopt;

  EnergyForm<T> form{pencil.with_doubled_products(), solver};
  form.pencil.stiff = true;
  form.pencil.energy = {sigma, shift.margin, solver->solve(pencil, {})};
  return form;
}

#define INSTANTIATE(T) template std::optional<EnergyForm<T>> energy_form(const Pencil<T>&, double);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
