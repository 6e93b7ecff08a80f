#include "pencil/nonsymmetric.hpp"

#include "linalg/dense/balance.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
Index rows_with_mass(const Pencil<T>& pencil) {
  const Matrix<T> image =
      pencil.mass_times(Op::plain, random_matrix<T>(pencil.layout_for(1), pencil.size(), 1, 0));
  Index rows = 0;
  image.for_each([&](Index, Index, T entry) { rows += entry != T{} ? 1 : 0; });
  return reduced(image.grid(), rows);
}

template <class T>
LinearMap<T> reduced_map(const Pencil<T>& pencil) {
  if (!pencil.has_mass())
    return [&pencil](const Matrix<T>& x, Matrix<T>& y) { pencil.apply(Op::plain, x, y); };
  if (rows_with_mass(pencil) < pencil.size()) return {};
  const Pencil<T> mass{
      .a = pencil.metric.given(), .a_factor = 1 / pencil.metric.facts().norm, .hermitian = false};
  const SharedSolver<T> solver = make_factor_solver(mass);
  if (solver->set_shift(mass, {}) != FactorOutcome::factored) return {};
  const LinearMap<T> solve = solver->solve(mass, {});
  const Matrix<T> probe = random_matrix<T>(mass.layout_for(1), mass.size(), 1, 0);
  if (!(tuning::least_finite_share * norm(applied(solve, probe)) < norm(probe))) return {};
  return [&pencil, solve](const Matrix<T>& x, Matrix<T>& y) { solve(pencil.times(x), y); };
}

template <class T>
double largest_row_quotient(const Pencil<T>& pencil) {
  const auto row_sums = [](const OperatorBackend<T>& matrix, double norm) {
    const Operator<double> sizes = magnitudes(matrix, norm, 1);
    return Equilibration(sizes.backend()).sums(sizes.backend(), Op::plain);
  };
  const RowValues own = row_sums(pencil.a.backend(), 1 / pencil.a_factor),
                  masses = row_sums(*pencil.metric.matrix(), pencil.metric.facts().norm);
  double largest = 0;
  for (Index i = own.first; own.holds(i); ++i) {
    if (masses[i] > 0) largest = std::max(largest, own[i] / masses[i]);
  }
  return reduced(pencil.grid(), largest, MPI_MAX);
}

#define INSTANTIATE(T)                                 \
  template Index rows_with_mass(const Pencil<T>&);     \
  template LinearMap<T> reduced_map(const Pencil<T>&); \
  template double largest_row_quotient(const Pencil<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
