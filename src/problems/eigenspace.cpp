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

template <class T>
void EigenspaceTracker<T>::transfer(const RectangularOperator<T>& p) {
  solver_->transfer(p);
}

template <class T>
EigenspaceDerivative<T> EigenspaceTracker<T>::derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                                         const MatrixPair<T>& change) {
  return solver_->newton_equation(at, pencil).derivative(change);
}

template <class T>
EigenspaceAdjoint<T> EigenspaceTracker<T>::adjoint_derivative(const Eigenspace<T>& at,
                                                              const MatrixPair<T>& pencil,
                                                              const EigenspaceGradient<T>& gradient) {
  return solver_->newton_equation(at, pencil).adjoint(gradient);
}

namespace {

/// One that has solved nothing, and brings pencils to the normal form that suits these eigenvalues.
template <class T>
EigenspaceTracker<T> tracker_around(const std::vector<double>& eigenvalues) {
  const double target = eigenvalues.empty()
                            ? 0
                            : std::ranges::min(eigenvalues, {}, [](double value) { return std::abs(value); });
  return EigenspaceTracker<T>({.which = Which::nearest, .target = target});
}

}  // namespace

template <class T>
EigenspaceDerivative<T> derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                   const MatrixPair<T>& change) {
  return tracker_around<T>(at.eigenvalues).derivative(at, pencil, change);
}

template <class T>
EigenspaceAdjoint<T> adjoint_derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                        const EigenspaceGradient<T>& gradient) {
  return tracker_around<T>(at.eigenvalues).adjoint_derivative(at, pencil, gradient);
}

#define INSTANTIATE(T)                                                                         \
  template class EigenspaceTracker<T>;                                                         \
  template EigenspaceDerivative<T> derivative(const Eigenspace<T>&, const MatrixPair<T>&,      \
                                              const MatrixPair<T>&);                           \
  template EigenspaceAdjoint<T> adjoint_derivative(const Eigenspace<T>&, const MatrixPair<T>&, \
                                                   const EigenspaceGradient<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
