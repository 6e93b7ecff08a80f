// The passes of a ShiftSet, and its rules for keeping them. hermitian_shifts.cpp chooses where to factor.
#include "subspace/shift_set.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// How far a new pencil has moved the Rayleigh quotients of some earlier eigenvectors, relative to their
/// distance from the shift. Their earlier `values` are in the user's units.
template <class T>
double rayleigh_drift(const Pencil<T>& pencil, const Matrix<T>& vectors, const std::vector<double>& values,
                      double sigma, bool at_end) {
  std::vector<Index> sample;
  const Index count = std::min(sample_columns, std::ssize(values));
  for (Index k = 0; k < count; ++k) sample.push_back(k * std::ssize(values) / count);
  const Matrix<T> x = columns_at(vectors, sample);
  const std::vector<double> energies = column_dots(x, pencil.times(x)),
                            masses = column_dots(x, pencil.mass_times(Op::plain, x));
  const std::vector<double> distances =
      mapped(values, [&](double value) { return std::abs(value / pencil.unit() - sigma); });
  // The search space takes care of the vectors right at the shift.
  const double least = std::max(tiny, (at_end ? least_drift_distance : 1) * std::ranges::max(distances));
  double drift = 0;
  for (Index k = 0; k < count; ++k) {
    const double moved = std::abs(energies[k] / masses[k] - values[sample[k]] / pencil.unit());
    drift = std::max(drift, moved / std::max(distances[sample[k]], least));
  }
  return drift;
}

}  // namespace

template <class T>
void ShiftSet<T>::adopt(SharedSolver<T> solver) {
  poles_.assign(solver ? 1 : 0, {0, solver});
  precision_.reset();
  record_ = {};
}

template <class T>
FactorOutcome ShiftSet<T>::add_factor(const Pencil<T>& pencil, const Shift<T>& shift) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  const FactorOutcome outcome = solver->set_shift(pencil, shift);
  is_too_costly_ = outcome == FactorOutcome::too_costly;
  if (outcome != FactorOutcome::factored) return outcome;
  if (empty() && pencil.hermitian) record_.diagonal = pencil.shifted_diagonal(shift.value);
  poles_.push_back({as_scalar<T>({shift.value, shift.imaginary_part}) * pencil.unit(), solver});
  precision_ = shift.precision;
  return outcome;
}

template <class T>
LinearMap<T> ShiftSet<T>::solve(const Pencil<T>& pencil, const ColumnShifts& columns) const {
  if (poles_.size() <= 1) return or_identity(empty() ? nullptr : poles_[0].solver->solve(pencil, columns));
  return [&pencil, poles = poles_, shifts = columns.shifts](const Matrix<T>& v, Matrix<T>& image) {
    copy_into(zeros_like<T>(v), image);
    for (const Pole& pole : poles) {
      std::vector<Index> own;
      for (Index j = 0; j < v.columns(); ++j) {
        const auto distance = [&](const Pole& to) { return std::abs(to.shift / pencil.unit() - shifts[j]); };
        if (shifts.empty() || &pole == &*std::ranges::min_element(poles, {}, distance)) own.push_back(j);
      }
      if (own.empty()) continue;
      Matrix<T> places(coefficient_layout(v.layout()), std::ssize(own), v.columns());
      places.for_each([&](Index k, Index j, T& entry) { entry = own[k] == j ? 1 : 0; });
      add_product(1, applied(pole.solver->solve(pencil, {}), columns_at(v, own)), places, image);
    }
  };
}

template <class T>
void ShiftSet<T>::served(const Report& report) {
  if (report.newton_steps == 0) return;
  const double each = static_cast<double>(report.krylov_iterations) / report.newton_steps;
  // While the solves get cheaper, their earlier excess says nothing about what a rebuild would save.
  if (each < record_.fewest) record_.wasted = 0;
  record_.fewest = std::min(record_.fewest, each);
  const double fresh = has_column_shifts() ? std::min(record_.fewest, fresh_iterations) : record_.fewest;
  record_.wasted += (each - fresh) * report.newton_steps;
}

/// `log_condition` estimates the logarithm of the condition number of the old matrix's inverse times the new
/// one. The factor is kept while the extra passes that this predicts are under what a pencil has cost on
/// average since it was made, its own cost included.
template <class T>
bool ShiftSet<T>::keeps_factor(double log_condition, double cost) {
  const double contraction = fresh_contraction + std::tanh(log_condition / 4);
  if (!(contraction < slowest_kept_contraction)) return false;
  const double extra = fresh_passes * (std::log(fresh_contraction) / std::log(contraction) - 1);
  if (extra * record_.pencils > cost + record_.wasted) return false;
  record_.wasted += extra;
  ++record_.pencils;
  return true;
}

template <class T>
void ShiftSet<T>::refresh(const Pencil<T>& pencil, const Region& region, const Matrix<T>& answer,
                          const std::vector<double>& values) {
  if (empty()) return;
  if (!has_factors() || !pencil.hermitian) {
    // For a small matrix a rebuild is all overhead, and costs as much as a whole solve.
    if (record_.wasted > std::max(costs(answer.columns()).set_up, fresh_passes)) clear();
    return;
  }
  // Only an exact factor keeps its corrections to the constraints.
  if (pencil.always_negative > 0) return clear();
  // Both the diagonal and the Rayleigh quotients of the last answer bound the condition number from below.
  const double sigma = std::real(shift(pencil));
  RowValues ratios = pencil.shifted_diagonal(sigma);
  std::ranges::transform(ratios.values, record_.diagonal.values, ratios.values.begin(),
                         [](double now, double then) { return now == then ? 1 : now / then; });
  record_.drift += std::log1p(rayleigh_drift(pencil, answer, values, sigma, region.is_end()));
  const double local = local_change_share * std::log(spread_of(pencil.grid(), ratios));
  if (!keeps_factor(std::max(record_.drift, local), costs(region.wanted).set_up)) clear();
}

#define INSTANTIATE(T)                                                                   \
  template void ShiftSet<T>::adopt(SharedSolver<T>);                                     \
  template FactorOutcome ShiftSet<T>::add_factor(const Pencil<T>&, const Shift<T>&);     \
  template LinearMap<T> ShiftSet<T>::solve(const Pencil<T>&, const ColumnShifts&) const; \
  template void ShiftSet<T>::served(const Report&);                                      \
  template void ShiftSet<T>::refresh(const Pencil<T>&, const Region&, const Matrix<T>&,  \
                                     const std::vector<double>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
