// A dense pencil whose B has the inverse factor G is the standard problem G A Gᴴ y = λ y, with x = Gᴴ y. Its
// decompositions give shifted solvers that serve every shift at once.
#pragma once

#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

/// G A Gᴴ in precision U.
template <class U, class T>
Matrix<U> standard_form(const Pencil<T>& pencil) {
  Matrix<U> standard = pencil.template dense_shifted<U>(0);
  if (const auto factor = pencil.metric.template inverse_factor<U>()) lower_congruence(*factor, standard);
  return standard;
}

/// Gᴴ Y.
template <class T>
Matrix<T> from_standard_form(const Metric<T>& metric, Matrix<Single<T>> y) {
  if (const auto factor = metric.template inverse_factor<Single<T>>())
    multiply_lower(*factor, Op::adjoint, y);
  return converted<T>(y);
}

/// Gᴴ M G, for a map M of the standard form. A null G is the identity.
template <class T>
LinearMap<T> through_factor(std::shared_ptr<const Matrix<Single<T>>> factor, LinearMap<T> map) {
  if (!factor) return map;
  return [factor, map = std::move(map)](const Matrix<T>& v, Matrix<T>& image) {
    Matrix<Single<T>> block = converted<Single<T>>(v);
    multiply_lower(*factor, Op::plain, block);
    map(converted<T>(block), image);
    convert(image, block);
    multiply_lower(*factor, Op::adjoint, block);
    convert(block, image);
  };
}

/// Where a block at the lower end lay in the spectrum that was decomposed. Later pencils are solved with
/// these shifts and not with their own, so that a drift of the whole spectrum does no harm.
struct DecomposedBlock {
  std::vector<double> shifts{};  ///< One for each column. Empty for a block in the interior.

  Index width() const { return std::ssize(shifts); }
  /// Columns past the block share the shift of its last.
  double shift(Index column) const { return shifts[std::min(column, width() - 1)]; }
};

template <class U>
struct Eigenbasis {
  std::vector<double> values{};  ///< Ascending, from the lowest.
  Matrix<U> vectors{};           ///< Those from `skipped` on.
  Index skipped = 0;
  /// If the vectors stop short of the top, all the others count as having this eigenvalue.
  std::optional<double> rest{};
  /// G, if the vectors are those of the standard form and not of the pencil.
  std::shared_ptr<const Matrix<Single<U>>> factor{};
};

/// V (D − θⱼ)⁻¹ Vᴴ for column j. Eigenvectors inside the block count as lying at its edge, so that one that
/// leaves the block is still corrected. `set_up` is as in `dense_costs`.
template <class T, class U>
SharedSolver<T> make_eigenbasis_solver(const Pencil<T>& pencil, Eigenbasis<U> basis, DecomposedBlock block,
                                       double set_up);

template <class S>
struct TridiagonalBasis {
  TridiagonalForm<S> form;
  std::vector<double> values{};  ///< Those of the block, and one more.
  Matrix<S> lowest{};            ///< The eigenvectors of T for the block.
};

/// The same map from G A Gᴴ = Q T Qᴴ, by solves with T − θⱼ. It takes half as long to build, and a little
/// longer to apply.
template <class T>
SharedSolver<T> make_tridiagonal_solver(const Pencil<T>& pencil, TridiagonalBasis<Single<T>> basis,
                                        DecomposedBlock block);

}  // namespace grassmann
