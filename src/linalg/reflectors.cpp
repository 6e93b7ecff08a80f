#include "linalg/reflectors.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {
namespace {

Index panel_width(Index n) {
  return std::clamp<Index>(n / 8, 1, 192);
}

/// The upper triangular T with H₁ H₂ … = I − V T Vᴴ, where Hⱼ = I − τⱼ vⱼ vⱼᴴ.
template <class T>
Matrix<T> triangular_factor(const Matrix<T>& v, const T* tau) {
  const Matrix<T> gram = adjoint_times(v, v);
  Matrix<T> t = zeros_like<T>(gram);
  for (Index j = 0; j < t.columns(); ++j) {
    for (Index k = 0; k < j; ++k) {
      const T factor = -tau[j] * gram.local(k, j);
      for (Index i = 0; i <= k; ++i) t.local(i, j) += t.local(i, k) * factor;
    }
    t.local(j, j) = tau[j];
  }
  return t;
}

}  // namespace

template <class T>
Reflectors<T>::Reflectors(const Matrix<T>& reduced, const std::vector<T>& factors)
    : layout_(reduced.grid(), Distribution::rows) {
  const Index n = reduced.rows();
  const Index width = panel_width(n);
  const Index cycle = layout_.block_size * layout_.grid.size();
  for (Index first = 0; first < n - 1; first += width) {
    const Index top = first / cycle * cycle;
    // A last, narrower panel is padded with identities.
    const Index count = std::min(width, n - 1 - first);
    std::vector<T> tau(width);
    std::copy_n(factors.begin() + first, count, tau.begin());
    Matrix<T> v(layout_, n - top, width);
    copy_block(reduced, {top, n - top}, {first, count}, v, 0, 0);
    v.for_each([&](Index i, Index j, T& entry) {
      if (top + i <= first + j + 1) entry = top + i == first + j + 1 ? 1 : 0;
    });
    Matrix<T> triangle = triangular_factor(v, tau.data());
    blocks_.push_back({std::move(v), std::move(triangle)});
  }
}

template <class T>
void Reflectors<T>::apply(Op op, Matrix<T>& x) {
  ensure_shape(overlaps_, coefficient_layout(layout_), panel_width(x.rows()), x.columns());
  ensure_shape(coefficients_, overlaps_.layout(), overlaps_.rows(), x.columns());
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const auto& [v, triangle] = blocks_[op == Op::adjoint ? k : blocks_.size() - 1 - k];
    T* const start = x.data() + x.row_axis().count_below(x.rows() - v.rows());
    Matrix<T> bottom = Matrix<T>::view(layout_, v.rows(), x.columns(), start, x.leading_dimension());
    multiply(1, v, Op::adjoint, bottom, Op::plain, 0, overlaps_);
    multiply(1, triangle, op, overlaps_, Op::plain, 0, coefficients_);
    add_product(-1, v, coefficients_, bottom);
  }
}

template class Reflectors<float>;
template class Reflectors<std::complex<float>>;

}  // namespace grassmann
