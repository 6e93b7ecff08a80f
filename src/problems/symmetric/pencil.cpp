#include "problems/symmetric/pencil.hpp"

#include "grassmann/error.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/sparse/sparse.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace grassmann {

void refuse_indefinite_mass() {
  throw InputError("the mass matrix B is not positive definite: it is indefinite or singular");
}

template <class T>
OwnedMat Pencil<T>::sparse_shifted(double sigma) const {
  return sparse_combination(a_factor, a.sparse(), -sigma * b_factor, b != nullptr ? b->sparse() : nullptr);
}

template <class T>
void Pencil<T>::require_definite_mass() const {
  if (b->dense() != nullptr) {
    Matrix<T> factor = dense_mass<T>();
    if (!cholesky(factor)) refuse_indefinite_mass();
  } else if (b->sparse() != nullptr) {
    const OwnedMat scaled = sparse_combination(b_factor, b->sparse(), 0, nullptr);
    const auto factor = SparseFactor::if_affordable(grid(), scaled, SparseFactor::Kind::symmetric);
    if (factor && (factor->singular() || factor->negative_count() > 0)) refuse_indefinite_mass();
  }
}

template struct Pencil<double>;
template struct Pencil<Complex>;

}  // namespace grassmann
