#include "grassmann/problems/invariant.hpp"

#include "problems/invariant/left_vectors.hpp"
#include "problems/invariant/solver.hpp"

namespace grassmann {

InvariantSubspace invariant_subspace(const Operator<double>& a, const InvariantOptions& options) {
  return InvariantSolver<double>(options).solve(a);
}

BasicInvariantSubspace<Complex> invariant_subspace(const Operator<Complex>& a,
                                                   const BasicInvariantOptions<Complex>& options) {
  return InvariantSolver<Complex>(options).solve(a);
}

InvariantSubspace invariant_subspace(const Operator<double>& a, const Operator<double>& b,
                                     const InvariantOptions& options) {
  return InvariantSolver<double>(options).solve(a, &b);
}

BasicInvariantSubspace<Complex> invariant_subspace(const Operator<Complex>& a, const Operator<Complex>& b,
                                                   const BasicInvariantOptions<Complex>& options) {
  return InvariantSolver<Complex>(options).solve(a, &b);
}

template <class T>
BasicInvariantTracker<T>::BasicInvariantTracker(const BasicInvariantOptions<T>& options)
    : solver_(std::make_unique<InvariantSolver<T>>(options)) {}

template <class T>
BasicInvariantTracker<T>::BasicInvariantTracker(BasicInvariantTracker&&) noexcept = default;

template <class T>
BasicInvariantTracker<T>& BasicInvariantTracker<T>::operator=(BasicInvariantTracker&&) noexcept = default;

template <class T>
BasicInvariantTracker<T>::~BasicInvariantTracker() = default;

template <class T>
BasicInvariantSubspace<T> BasicInvariantTracker<T>::next(const Operator<T>& a) {
  return solver_->solve(a);
}

template <class T>
BasicInvariantSubspace<T> BasicInvariantTracker<T>::next(const Operator<T>& a,
                                                         const SolveOverrides& overrides) {
  return solver_->solve(a, nullptr, overrides);
}

template <class T>
BasicInvariantSubspace<T> BasicInvariantTracker<T>::next(const Operator<T>& a, const Operator<T>& b,
                                                         const SolveOverrides& overrides) {
  return solver_->solve(a, &b, overrides);
}

template <class T>
void BasicInvariantTracker<T>::transfer(const RectangularOperator<T>& p) {
  solver_->transfer(p);
}

template <class T>
std::vector<Complex> derivative(const BasicInvariantSubspace<T>& at, const MatrixPair<T>& change) {
  return eigenvalue_derivatives<T>(at.eigenvalues, at.report, at.left_eigenvectors, at.eigenvectors,
                                   {{1, &change.a}, {-1, change.b ? &*change.b : nullptr}});
}

#define INSTANTIATE(T)                     \
  template class BasicInvariantTracker<T>; \
  template std::vector<Complex> derivative(const BasicInvariantSubspace<T>&, const MatrixPair<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
