#include "problems/invariant/left_vectors.hpp"
#include "problems/quadratic/solver.hpp"

namespace grassmann {

template <class T>
QuadraticModes quadratic(const QuadraticPencil<T>& pencil, const QuadraticOptions& options) {
  return QuadraticSolver<T>(options).solve(pencil);
}

template <class T>
std::vector<Complex> derivative(const QuadraticModes& at, const QuadraticPencil<T>& change) {
  return eigenvalue_derivatives<T>(
      at.eigenvalues, at.report, at.left_eigenvectors, at.eigenvectors,
      {{-1, &change.stiffness}, {-1, change.damping ? &*change.damping : nullptr}, {-1, &change.mass}});
}

template <class T>
QuadraticTracker<T>::QuadraticTracker(const QuadraticOptions& options)
    : solver_(std::make_unique<QuadraticSolver<T>>(options)) {}

template <class T>
QuadraticTracker<T>::QuadraticTracker(QuadraticTracker&&) noexcept = default;

template <class T>
QuadraticTracker<T>& QuadraticTracker<T>::operator=(QuadraticTracker&&) noexcept = default;

template <class T>
QuadraticTracker<T>::~QuadraticTracker() = default;

template <class T>
QuadraticModes QuadraticTracker<T>::next(const QuadraticPencil<T>& pencil, const SolveOverrides& overrides) {
  return solver_->solve(pencil, overrides);
}

template <class T>
void QuadraticTracker<T>::transfer(const RectangularOperator<T>& p) {
  solver_->transfer(p);
}

#define INSTANTIATE(T)                                                                   \
  template class QuadraticTracker<T>;                                                    \
  template QuadraticModes quadratic(const QuadraticPencil<T>&, const QuadraticOptions&); \
  template std::vector<Complex> derivative(const QuadraticModes&, const QuadraticPencil<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
