#include "problems/svd/solver.hpp"

namespace grassmann {

SingularTriplets<double> svd(const RectangularOperator<double>& a, const SvdOptions<double>& options) {
  return SvdSolver<double>(options, false).solve(a);
}

SingularTriplets<Complex> svd(const RectangularOperator<Complex>& a, const SvdOptions<Complex>& options) {
  return SvdSolver<Complex>(options, false).solve(a);
}

template <class T>
SvdTracker<T>::SvdTracker(const SvdOptions<T>& options)
    : solver_(std::make_unique<SvdSolver<T>>(options, true)) {}

template <class T>
SvdTracker<T>::SvdTracker(SvdTracker&&) noexcept = default;

template <class T>
SvdTracker<T>& SvdTracker<T>::operator=(SvdTracker&&) noexcept = default;

template <class T>
SvdTracker<T>::~SvdTracker() = default;

template <class T>
SingularTriplets<T> SvdTracker<T>::next(const RectangularOperator<T>& a, const SolveOverrides& overrides) {
  return solver_->solve(a, overrides);
}

template <class T>
void SvdTracker<T>::transfer(const RectangularOperator<T>& p) {
  solver_->transfer(p);
}

template class SvdTracker<double>;
template class SvdTracker<Complex>;

}  // namespace grassmann
