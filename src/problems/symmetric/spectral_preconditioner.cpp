#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

template <class T, class U>
class SpectralPreconditioner final : public Preconditioner<T> {
 public:
  SpectralPreconditioner(HermitianEigen<U> eigen, Index wanted, Index width)
      : eigen_(std::move(eigen)), wanted_(wanted), width_(width) {}

  void aim(Index first, const std::vector<double>& gaps) override {
    first_ = first;
    gaps_ = gaps;
    weights_ = {};
  }

  bool shifts_by_column() const override { return true; }

  void apply(const Matrix<T>& v, Matrix<T>& image) override {
    if (weights_.empty()) weigh(v);
    convert(v, block_);
    ensure_shape(coefficients_, v.layout(), v.rows(), v.columns());
    multiply(1, eigen_.vectors, Op::adjoint, block_, Op::plain, 0, coefficients_);
    const Index count = weights_.local_rows() * weights_.local_columns();
    for (Index k = 0; k < count; ++k) coefficients_.data()[k] *= weights_.data()[k];
    multiply(1, eigen_.vectors, Op::plain, coefficients_, Op::plain, 0, block_);
    convert(block_, image);
  }

  double cost() const override {
    return 1.1 * static_cast<double>(eigen_.vectors.rows()) / static_cast<double>(width_);
  }

 private:
  /// Eigenvectors inside the block count as lying at its edge: one that leaves it is then still corrected.
  void weigh(const Matrix<T>& shape) {
    const std::vector<double>& d = eigen_.values;
    const Index edge = std::min(width_, std::ssize(d) - 1);
    std::vector<double> shifts(shape.columns());
    for (Index j = 0; j < shape.columns(); ++j)
      shifts[j] = decomposition_shift(d, first_ + j, wanted_, width_);
    weights_ = zeros_like<Real<U>>(shape);
    weights_.for_each([&](Index i, Index j, Real<U>& weight) {
      weight = static_cast<Real<U>>(
          1 / std::max({d[std::max(i, edge)] - shifts[j], 0.5 * gaps_[j], 10 * epsilon<U>}));
    });
  }

  HermitianEigen<U> eigen_;
  Index wanted_, width_;
  Index first_ = 0;
  std::vector<double> gaps_;
  Matrix<Real<U>> weights_;
  Matrix<U> block_, coefficients_;
};

template <class U, class T>
Decomposition<T> decompose_in(const Pencil<T>& pencil, Index wanted, Index width) {
  auto eigen = pencil.b == nullptr
                   ? hermitian_eigen(pencil.template dense_shifted<U>(0))
                   : hermitian_eigen(pencil.template dense_shifted<U>(0), pencil.template dense_mass<U>());
  if (eigen.values.empty()) return {};
  const Matrix<U> lowest = block(eigen.vectors, {0, pencil.size()}, {0, width}, pencil.a.layout_for(width));
  return {orthonormalized(converted<T>(lowest)),
          std::make_unique<SpectralPreconditioner<T, U>>(std::move(eigen), wanted, width)};
}

}  // namespace

template <class T>
Decomposition<T> decompose(const Pencil<T>& pencil, Index wanted, Index width, Precision precision) {
  return precision == Precision::single ? decompose_in<Single<T>>(pencil, wanted, width)
                                        : decompose_in<T>(pencil, wanted, width);
}

#define INSTANTIATE(T) template Decomposition<T> decompose(const Pencil<T>&, Index, Index, Precision);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
