#include "linalg/cholesky.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

/// Holds the inverse itself: one block product scales far better than two triangular solves.
template <class T, class U>
class InversePreconditioner final : public Preconditioner<T> {
 public:
  InversePreconditioner(Matrix<U> inverse, Index width) : inverse_(std::move(inverse)), width_(width) {}

  void apply(const Matrix<T>& v, Matrix<T>& image) override {
    convert(v, block_);
    ensure_shape(product_, v.layout(), v.rows(), v.columns());
    multiply(1, inverse_, Op::plain, block_, Op::plain, 0, product_);
    convert(product_, image);
  }

  double cost() const override {
    return 0.4 * static_cast<double>(inverse_.rows()) / static_cast<double>(width_);
  }

 private:
  Matrix<U> inverse_, block_, product_;
  Index width_;
};

template <class U, class T>
OwnedPreconditioner<T> build(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted) {
  // The lift takes the resolved columns out of the way, so the shift may lie above them.
  Index k = 0;
  while (k + 1 < wanted && ritz.is_resolved(k)) ++k;
  const Matrix<U> bx = converted<U>(ritz.bx());
  for (const double sigma : candidate_shifts(ritz.theta[k], ritz.radius[k], 10 * epsilon<U> * ritz.unit[k])) {
    Matrix<U> shifted = pencil.template dense_shifted<U>(sigma);
    add_outer_product(2 * (ritz.theta.back() - std::min(sigma, ritz.theta[0])), bx, shifted);
    if (!cholesky(shifted)) continue;
    invert_from_cholesky(shifted);
    return std::make_unique<InversePreconditioner<T, U>>(std::move(shifted), ritz.width());
  }
  return nullptr;
}

}  // namespace

template <class T>
OwnedPreconditioner<T> cholesky_preconditioner(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                                               Precision precision) {
  return precision == Precision::single ? build<Single<T>>(pencil, ritz, wanted)
                                        : build<T>(pencil, ritz, wanted);
}

#define INSTANTIATE(T) \
  template OwnedPreconditioner<T> cholesky_preconditioner(const Pencil<T>&, const Ritz<T>&, Index, Precision);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
