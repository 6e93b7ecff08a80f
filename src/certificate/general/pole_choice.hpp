// Method: the poles of a product of Cayley transforms, chosen as the residual-minimising shifts of the ADI
// iteration are. The last few blocks of probes span a rational Krylov space. The pencil's projection onto it
// predicts what each pole would do to them, and shows an eigenvalue that no pole can damp.
#pragma once

#include <deque>

#include "pencil/nonsymmetric.hpp"

namespace grassmann {

/// The side of a line on which the wanted eigenvalues lie.
struct HalfPlane {
  Complex direction;  ///< Of length 1, across the line and inwards.
  double line;        ///< How far from 0 it lies, in that direction.

  /// How far inside a point lies; negative outside.
  double depth(Complex z) const { return std::real(std::conj(direction) * z) - line; }
  Complex at_depth(double depth) const { return (line + depth) * direction; }
  Complex mirror_image(Complex z) const { return z - weight(z); }
  /// The pole inside whose Cayley transform (λ − mirror image) / (λ − pole) vanishes at θ, if θ lies outside.
  Complex pole_against(Complex theta) const;
  /// That transform is 1 + this / (λ − pole).
  Complex weight(Complex pole) const { return 2 * depth(pole) * direction; }
};

struct PoleChoice {
  Complex pole;
  /// The best converged Ritz value that may belong to an eigenvalue inside the half plane.
  std::optional<Complex> suspect{};
  bool is_converged = false;  ///< That value is accurate enough to start a search of its own.
};

class PoleChooser {
 public:
  /// With `in_pairs`, each pole is followed by its conjugate. It refers to the pencil. `known` is an
  /// orthonormal basis of an invariant subspace.
  PoleChooser(const Pencil<Complex>& a, const HalfPlane& region, bool in_pairs, Matrix<Complex> known);

  PoleChoice next(const Matrix<Complex>& probes);

 private:
  /// The length that the probes would have after the pole, given their parts along these Ritz values.
  double predicted_length(Complex pole, const std::vector<Complex>& values, std::vector<double> parts) const;

  const Pencil<Complex>& a_;
  HalfPlane region_;
  bool in_pairs_;
  Matrix<Complex> known_;
  Matrix<Complex> known_images_;  ///< An orthonormal basis of B times that subspace.
  std::deque<Matrix<Complex>> earlier_;
};

}  // namespace grassmann
