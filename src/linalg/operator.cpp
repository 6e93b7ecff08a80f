#include "grassmann/linalg/operator.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

template <class T>
class DenseBackend final : public OperatorBackend<T> {
 public:
  DenseBackend(const Matrix<T>& borrowed, Matrix<T> owned)
      : OperatorBackend<T>({borrowed.grid(), Distribution::rows}, borrowed.rows()),
        owned_(std::move(owned)),
        matrix_(owned_.empty() ? &borrowed : &owned_) {}

  const Matrix<T>* dense() const override { return matrix_; }

 private:
  void multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const override {
    multiply(alpha, *matrix_, op, x, Op::plain, 0, y);
  }

  Matrix<T> owned_;
  const Matrix<T>* matrix_;
};

/// `owned` is empty, or holds the entries that `a` refers to.
template <class T>
std::shared_ptr<const OperatorBackend<T>> dense_backend(const Matrix<T>& a, Matrix<T> owned) {
  if (a.empty() || a.rows() != a.columns()) {
    throw InputError(
        fmt::format("the matrix is {} x {}, and must be square and not empty", a.rows(), a.columns()));
  }
  if (a.layout() != Layout(a.grid())) owned = redistributed(a, a.grid());
  return std::make_shared<DenseBackend<T>>(a, std::move(owned));
}

template <class T>
class CallbackBackend final : public OperatorBackend<T> {
 public:
  using Product = typename Operator<T>::Product;

  CallbackBackend(const Grid& grid, Index size, Product plain, Product adjoint)
      : OperatorBackend<T>({grid, Distribution::rows}, size),
        plain_(std::move(plain)),
        adjoint_(std::move(adjoint)) {
    if (size < 1 || !plain_) throw InputError("a matrix-free operator needs a positive size and a product");
  }

  bool has_adjoint() const override { return static_cast<bool>(adjoint_); }

 private:
  void multiply_block(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const override {
    if (op == Op::adjoint && !adjoint_) throw InputError("this method needs the adjoint of the operator");
    // Not y itself: that may be a view, which a callback that assigns to it would cut loose.
    ensure_shape(image_, x.layout(), x.rows(), x.columns());
    collectively(this->grid(), [&] { (op == Op::plain ? plain_ : adjoint_)(x, image_); });
    require_same_shape(image_, x);
    copy_into(image_, y);
    scale(y, alpha);
  }

  Product plain_, adjoint_;
  mutable Matrix<T> image_;
};

}  // namespace

template <class T>
void OperatorBackend<T>::apply(double alpha, Op op, const Matrix<T>& x, Matrix<T>& y) const {
  if (x.rows() != size_) {
    throw InputError(
        fmt::format("an operator of size {} cannot multiply a block of {} rows", size_, x.rows()));
  }
  ensure_shape(y, x.layout(), x.rows(), x.columns());
  if (dense() != nullptr || x.layout() == tall_) return multiply_block(alpha, op, x, y);
  Matrix<T> image(tall_, x.rows(), x.columns());
  multiply_block(alpha, op, redistributed(x, tall_), image);
  copy_into(image, y);
}

template <class T>
Operator<T>::Operator(const Matrix<T>& dense) : backend_(dense_backend(dense, {})) {}

template <class T>
Operator<T>::Operator(Matrix<T>&& dense) {
  const auto view =
      Matrix<T>::view(dense.layout(), dense.rows(), dense.columns(), dense.data(), dense.leading_dimension());
  backend_ = dense_backend(view, std::move(dense));
}

template <class T>
Operator<T>::Operator(const Grid& grid, Index size, Product apply, Product apply_adjoint)
    : backend_(std::make_shared<CallbackBackend<T>>(grid, size, std::move(apply), std::move(apply_adjoint))) {
}

template <class T>
Index Operator<T>::size() const {
  return backend_->size();
}

template <class T>
const Grid& Operator<T>::grid() const {
  return backend_->grid();
}

template <class T>
Matrix<T> Operator<T>::operator*(const Matrix<T>& x) const {
  return backend_->times(1, Op::plain, x);
}

#define INSTANTIATE(T)               \
  template class OperatorBackend<T>; \
  template class Operator<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
