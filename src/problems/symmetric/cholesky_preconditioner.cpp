#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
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
  // Resolved columns are lifted out of the way, so the shift may lie above them. Lifting the others would
  // hide the very directions that they still lack. Without guards, the whole block is taken on trust.
  Index k = 0;
  while (k + 1 < wanted && ritz.is_resolved(k)) ++k;
  const Index lifted = ritz.width() == wanted ? wanted : ritz.is_resolved(k) ? k + 1 : k;
  const Matrix<U> bx = converted<U>(columns_of(ritz.bx(), {0, lifted}));
  for (const double sigma :
       candidate_shifts(ritz.theta[k], ritz.radius[k], 100 * epsilon<U> * ritz.unit[k])) {
    Matrix<U> shifted = pencil.template dense_shifted<U>(sigma);
    const double lift = 2 * (ritz.theta.back() - std::min(sigma, ritz.theta[0]));
    if (lifted > 0) add_outer_product(lift, bx, shifted);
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
