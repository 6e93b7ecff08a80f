#include "grassmann/problems/invariant.hpp"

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

template class BasicInvariantTracker<double>;
template class BasicInvariantTracker<Complex>;

}  // namespace grassmann
