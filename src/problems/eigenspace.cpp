#include "grassmann/problems/eigenspace.hpp"

#include "problems/hermitian/solver.hpp"

namespace grassmann {

Eigenspace<double> eigenspace(const Operator<double>& a, const EigenspaceOptions<double>& options) {
  return EigenspaceSolver<double>(options, false).solve(a, nullptr);
}

Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const EigenspaceOptions<Complex>& options) {
  return EigenspaceSolver<Complex>(options, false).solve(a, nullptr);
}

Eigenspace<double> eigenspace(const Operator<double>& a, const Operator<double>& b,
                              const EigenspaceOptions<double>& options) {
  return EigenspaceSolver<double>(options, false).solve(a, &b);
}

Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const Operator<Complex>& b,
                               const EigenspaceOptions<Complex>& options) {
  return EigenspaceSolver<Complex>(options, false).solve(a, &b);
}

template <class T>
EigenspaceTracker<T>::EigenspaceTracker(const EigenspaceOptions<T>& options)
    : solver_(std::make_unique<EigenspaceSolver<T>>(options, true)) {}

template <class T>
EigenspaceTracker<T>::EigenspaceTracker(EigenspaceTracker&&) noexcept = default;

template <class T>
EigenspaceTracker<T>& EigenspaceTracker<T>::operator=(EigenspaceTracker&&) noexcept = default;

template <class T>
EigenspaceTracker<T>::~EigenspaceTracker() = default;

template <class T>
Eigenspace<T> EigenspaceTracker<T>::next(const Operator<T>& a) {
  return solver_->solve(a, nullptr);
}

template <class T>
Eigenspace<T> EigenspaceTracker<T>::next(const Operator<T>& a, const Operator<T>& b) {
  return solver_->solve(a, &b);
}

template <class T>
Eigenspace<T> EigenspaceTracker<T>::next(const Operator<T>& a, const SolveOverrides& overrides) {
  return solver_->solve(a, nullptr, overrides);
}

template <class T>
Eigenspace<T> EigenspaceTracker<T>::next(const Operator<T>& a, const Operator<T>& b,
                                         const SolveOverrides& overrides) {
  return solver_->solve(a, &b, overrides);
}

template class EigenspaceTracker<double>;
template class EigenspaceTracker<Complex>;

}  // namespace grassmann
