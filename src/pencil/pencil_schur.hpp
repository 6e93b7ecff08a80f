// Method: the Schur form of C = (A − σB)⁻¹ B stands in for the QZ form, which ScaLAPACK lacks. C has the
// pencil's deflating subspaces, and the eigenvalues μ = 1/(λ − σ). Rounding would scatter the zeros that
// belong to infinite λ, by the root of ε where there are constraints, so a staircase of rank decisions
// removes them first.
#pragma once

#include "linalg/dense/lu.hpp"
#include "linalg/dense/schur.hpp"
#include "pencil/nonsymmetric.hpp"

namespace grassmann {

/// What rounding leaves of the eigenvalues that come from C.
struct SpectrumResolution {
  double shift = 0;
  double noise = 0;  ///< The error of C, from the solves and from the rank decisions.
  bool has_infinite = false;

  /// A finite eigenvalue of more than this magnitude may have been taken for an infinite one.
  double reach() const { return has_infinite ? 1 / noise - std::abs(shift) : infinity; }
  /// How far an eigenvalue near z may have moved, even if it is well conditioned.
  double blur_at(Complex z) const { return noise * std::norm(z - shift); }
};

/// All finite eigenvalues of a dense pencil.
struct Spectrum {
  std::vector<Complex> eigenvalues;
  SpectrumResolution resolution{};
};

/// Marks those in a Schur form's list that the given eigenvalues claim, each the nearest that is left.
std::vector<bool> claimed_by(const std::vector<Complex>& inside, const std::vector<Complex>& spectrum);

template <class T>
class PencilSchur {
 public:
  /// For a dense pencil. Throws InputError if it is singular.
  explicit PencilSchur(const Pencil<T>& a);

  /// The finite eigenvalues, which come first on the diagonal of `form()`.
  std::vector<Complex> eigenvalues() const;

  /// The Schur form of C. It costs as much again as `eigenvalues()`.
  Schur<T> form() const;

  Index finite() const { return finite_; }
  const SpectrumResolution& resolution() const { return resolution_; }
  double shift() const { return resolution_.shift; }
  const std::shared_ptr<const Lu<T>>& factor() const { return factor_; }

  /// λ for each μ of the finite part of a Schur form, with a pair's positive imaginary part first.
  std::vector<Complex> to_pencil(std::vector<Complex> inverted) const;

 private:
  void choose_shift(const Pencil<T>& a);

  SpectrumResolution resolution_;
  double growth_ = 0;  ///< About ‖(A − σB)⁻¹‖.
  std::shared_ptr<const Lu<T>> factor_;
  Matrix<T> q_,
      t_;  ///< C = Q T Qᴴ, where T is strictly upper triangular after its first `finite_` rows.
  Index finite_ = 0;
};

}  // namespace grassmann
