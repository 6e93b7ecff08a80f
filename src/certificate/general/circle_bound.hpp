// Method: a bound on yᴴ G for a block G and any unit left eigenvector y of a map M whose eigenvalue μ has
// |μ| ≥ 1. Let G = V C and M V = V H + E. Then yᴴ G = yᴴ E (μ − H)⁻¹ C. If all Ritz values lie inside the
// unit circle, the length of E (μ − H)⁻¹ C is greatest on that circle, where it is sampled. Unlike the length
// of a power Mᵏ G, it soon becomes small even if eigenvalues lie just inside the circle.
#pragma once

#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

/// All matrices are replicated, and E is given by its coordinates in an orthonormal basis.
class CircleBound {
 public:
  template <class T>
  CircleBound(const Matrix<T>& h, const Matrix<T>& c, const Matrix<T>& e);

  /// Empty if yᴴ G is shown to be shorter than `length`, even though M V = V H + E may be off by `error`.
  /// Otherwise E (μ − H)⁻¹ C at a few points where it is longest, side by side. That is what V lacks most.
  Matrix<Complex> obstacle(double length, double error) const;

  /// True if a Ritz value on or outside the circle has a residual under this share of itself.
  bool has_outer_eigenvalue(double share) const;

 private:
  /// (H − μ)⁻¹ C. It overwrites the diagonal of that copy of H.
  Matrix<Complex> solution_at(Complex point, Matrix<Complex>& t) const;
  /// What the bound is at each point. The ranks share that work.
  std::vector<double> bounds_at(const std::vector<Complex>& points, double error) const;

  Matrix<Complex> t_, c_, e_;  ///< In the Schur vectors of H.
  std::vector<Complex> ritz_values_;
  bool is_real_;  ///< The lower half of the circle then mirrors the upper.
};

}  // namespace grassmann
