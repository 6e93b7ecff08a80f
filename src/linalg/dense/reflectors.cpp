#include "linalg/dense/reflectors.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {
namespace {

/// Wide panels multiply fastest, but their triangular factors add flops in proportion to their share of n.
Index reflectors_a_panel(Index n) {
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
    : layout_(reduced.grid(), Distribution::rows), width_(reflectors_a_panel(reduced.rows())) {
  const Index n = reduced.rows();
  const Index cycle = layout_.block_size * layout_.grid.size();
  for (Index first = 0; first < n - 1; first += width_) {
    const Index top = first / cycle * cycle;
    // A last, narrower panel is padded with identities.
    const Index count = std::min(width_, n - 1 - first);
    std::vector<T> tau(width_);
    std::copy_n(factors.begin() + first, count, tau.begin());
    Matrix<T> v(layout_, n - top, width_);
    copy_block(reduced, {top, n - top}, {first, count}, v, 0, 0);
    v.for_each([&](Index i, Index j, T& entry) {
      if (top + i <= first + j + 1) entry = top + i == first + j + 1 ? 1 : 0;
    });
    Matrix<T> y = v * triangular_factor(v, tau.data());
    blocks_.push_back({std::move(v), std::move(y)});
  }
}

template <class T>
void Reflectors<T>::apply(Op op, Matrix<T>& x) {
  const bool adjoint = op == Op::adjoint;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const auto& [v, y] = blocks_[adjoint ? k : blocks_.size() - 1 - k];
    T* const start = x.data() + x.row_axis().count_below(x.rows() - v.rows());
    Matrix<T> bottom = Matrix<T>::view(layout_, v.rows(), x.columns(), start, x.leading_dimension());
    remove_components(adjoint ? v : y, adjoint ? y : v, bottom, overlaps_);
  }
}

template <class T>
void Reflectors<T>::keep_first(Index count) {
  blocks_.resize(std::min((count + width_ - 1) / width_, std::ssize(blocks_)));
}

template class Reflectors<float>;
template class Reflectors<std::complex<float>>;

}  // namespace grassmann
