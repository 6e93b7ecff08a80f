#pragma once

#include "linalg/blocks.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/hermitian_product.hpp"

namespace grassmann {

/// A V = V T + β v eₖᵀ, with V kept orthonormal.
template <class S>
class LanczosRecurrence {
 public:
  LanczosRecurrence(const Matrix<S>& a, Index most_steps, std::uint64_t seed)
      : multiply_(a),
        basis_({a.grid(), Distribution::rows}, a.rows(), most_steps + 1),
        next_(random_matrix<S>(basis_.layout(), a.rows(), 1, seed)) {
    append(0, norm(next_));
  }

  Index steps() const { return std::ssize(t_.diagonal); }

  /// Its last subdiagonal entry is β.
  const Tridiagonal& projection() const { return t_; }

  /// False if the Krylov space has closed, and only rounding errors are left.
  bool step() {
    const Index k = steps();
    multiply_(columns({k, 1}), next_);
    // Only the last two overlaps are large, so one pass over the whole basis is enough after them.
    double alpha = orthogonalize(std::max<Index>(k - 1, 0), k);
    alpha += orthogonalize(0, k);
    const double beta = norm(next_);
    t_.diagonal.push_back(alpha);
    t_.subdiagonal.push_back(beta);
    constexpr double breakdown = 100 * epsilon<S>;
    if (!(beta > breakdown)) return false;
    append(k + 1, beta);
    return true;
  }

  /// V Y, for a replicated Y.
  Matrix<S> combination(const Matrix<S>& y) { return columns({0, y.rows()}) * y; }

 private:
  /// A view, since a copy would cost as much as the product it is for.
  Matrix<S> columns(Range range) {
    S* const first = basis_.data() + range.first * basis_.leading_dimension();
    return Matrix<S>::view(basis_.layout(), basis_.rows(), range.count, first, basis_.leading_dimension());
  }

  void append(Index column, double length) {
    scale(next_, 1 / length);
    copy_into(next_, basis_, 0, column);
  }

  /// Removes the parts along columns `first` to `last`, and returns the last of them.
  double orthogonalize(Index first, Index last) {
    const Matrix<S> part = columns({first, last - first + 1});
    remove_components(part, part, next_, overlaps_);
    return std::real(overlaps_.local(last - first, 0));
  }

  HermitianProduct<S> multiply_;
  Matrix<S> basis_, next_, overlaps_;
  Tridiagonal t_;
};

}  // namespace grassmann
