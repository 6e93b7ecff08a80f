#include "subspace/guard_coupling.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {

template <class T>
GuardCoupling<T>::GuardCoupling(const Ritz<T>& ritz, Index wanted, Index first_outer)
    : wanted_(wanted), outer_{first_outer, ritz.width() - first_outer}, theta_(ritz.theta) {
  const double last_wanted = theta_[wanted - 1];
  double size = 0;
  for (Index g = first_outer; g < ritz.width(); ++g)
    size += ritz.radius(g) * ritz.radius(g) / (theta_[g] - last_wanted);
  // That bounds the norm of the term, and the gap bounds the rest of the equation from below.
  if (size < tuning::largest_coupling * (theta_.back() - last_wanted))
    residual_ = columns_of(ritz.residual, outer_);
}

template <class T>
Matrix<T> GuardCoupling<T>::coordinates(const Matrix<T>& v, Index first) const {
  Matrix<T> c = adjoint_times(residual_, v);
  c.for_each([&](Index g, Index j, T& entry) {
    entry = first + j < wanted_ ? entry / (theta_[outer_.first + g] - theta_[first + j]) : T{};
  });
  return c;
}

template <class T>
void GuardCoupling<T>::add_to_equation(const Matrix<T>& v, Index first, Matrix<T>& image) const {
  if (!residual_.empty()) add_product(-1, residual_, coordinates(v, first), image);
}

template <class T>
void GuardCoupling<T>::complete(Matrix<T>& step) const {
  if (!residual_.empty()) add_product(1, columns_of(step, outer_), coordinates(step, 0), step);
}

template class GuardCoupling<double>;
template class GuardCoupling<Complex>;

}  // namespace grassmann
