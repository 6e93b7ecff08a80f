#include "linalg/dense/krylov_basis.hpp"

#include "linalg/dense/new_directions.hpp"
#include "linalg/random.hpp"

namespace grassmann {

namespace {

/// A singular B does not see the parts of the columns in its null space, which grow with every step. The
/// basis ends at this length, long before their squares overflow.
constexpr double longest_column = 1e30;

}  // namespace

template <class T>
Matrix<T> KrylovBasis<T>::beyond(Matrix<T> z) {
  return new_directions(first_columns(v_, size_), dual(), std::move(z));
}

template <class T>
Matrix<T> KrylovBasis<T>::append(Matrix<T> x) {
  Columns added = maps_.extend(std::move(x));
  copy_into(added.v, v_, 0, size_);
  copy_into(added.mv, mv_, 0, size_);
  if (!added.bv.empty()) {
    ensure_shape(bv_, v_.layout(), v_.rows(), v_.columns());
    copy_into(added.bv, bv_, 0, size_);
  }
  size_ += added.v.columns();
  return std::move(added.mv);
}

template <class T>
void KrylovBasis<T>::include(const Matrix<T>& x) {
  if (!x.empty()) append(redistributed(x, v_.layout()));
}

template <class T>
Matrix<T> KrylovBasis<T>::fill() {
  while (size_ < capacity()) {
    if (next_.empty()) {
      // At the beginning, and whenever the space has become invariant.
      seed_ = mix(seed_, 1);
      next_ = beyond(random_matrix<T>(v_.layout(), v_.rows(), sizes_.block, seed_));
      if (!next_.empty() && maps_.purify) next_ = beyond(applied(maps_.purify, next_));
    }
    // Part of a block would lose the Krylov structure, which a basis of the whole space does not need.
    const Index fitting = std::min(next_.columns(), capacity() - size_);
    if (fitting == 0 || (fitting < next_.columns() && capacity() < sizes_.dimension)) break;
    const Index before = size_;
    Matrix<T> image = append(columns_of(next_, {0, fitting}));
    if (maps_.purify && before > 0 && !(norm(columns_of(v_, {before, fitting})) < longest_column)) {
      size_ = before;
      next_ = {};
      break;
    }
    next_ = beyond(std::move(image));
  }
  return adjoint_times(dual(), first_columns(mv_, size_));
}

template <class T>
void KrylovBasis<T>::restart(const Matrix<T>& q) {
  for (Matrix<T>* part : {&v_, &mv_, &bv_}) {
    if (!part->empty()) copy_into(first_columns(*part, size_) * q, *part);
  }
  size_ = q.columns();
}

template class KrylovBasis<double>;
template class KrylovBasis<Complex>;

}  // namespace grassmann
