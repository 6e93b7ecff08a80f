// Method: every form of the Riccati equation asks for the stable Lagrangian subspace of a Hamiltonian matrix.
// In continuous time that is H = [A −G; −Q −Aᵀ]. In discrete time it is the Cayley transform of the extended
// symplectic pencil, which needs no inverse of A or R.
#pragma once

#include "problems/riccati/plant.hpp"

namespace grassmann {

/// A checked Riccati equation, after a symplectic scaling by powers of two. The scaled equation has the
/// solution D X D, with a norm nearer to 1.
class Hamiltonian {
 public:
  using Block = Matrix<double>;

  explicit Hamiltonian(const RiccatiEquation& equation);

  Index size() const { return plant_.a.rows(); }
  const Grid& grid() const { return plant_.a.grid(); }
  const Plant& plant() const { return plant_; }

  /// H, with Q + shift ‖H‖ I in place of Q. Empty in discrete time if the pencil is singular at −1.
  Block matrix(double shift = 0) const;

  /// The diagonal of D.
  const std::vector<double>& scaling() const { return d_; }

  Block to_scaled(Block x) const;
  Block to_original(Block x) const;

  /// What the error of X is measured against: its own norm, or more where the cross term cancels Q, so that X
  /// is nothing but their rounding.
  double solution_size(const Block& x) const;

  /// The Newton step Z from X solves Sᵀ Z + Z S = C. Discrete time has a Stein equation, which the Cayley
  /// transform of the closed loop brings to this form.
  struct Defect {
    Block s, c;
    Block closed_loop;  ///< (A − B K) E⁻¹, where that is not S itself.
    double relative;    ///< The larger of the relative residuals in the scaled and the original equation.
    double original;    ///< That of the original equation.
  };

  /// For a scaled, symmetric X. The residuals are infinite if X gives no gain, or no step.
  Defect defect(const Block& x) const;

  /// K in the original units, for a scaled X. Empty if there is none.
  Block gain(const Block& x) const;

 private:
  /// What the residual is measured against.
  struct Norms {
    double a = 0, b = 0, g = 0, q = 0, r = 0, s = 0, e = 1;
    bool discrete = false;

    Norms() = default;
    Norms(const Plant& plant, double g_norm);
    double relative(const Block& residual, const Block& x, const Block& gain) const;
  };

  Plant plant_;
  Block u_, v_;  ///< Those of Plant::diagonalize_descriptor, which comes before the scaling.
  std::vector<double> d_;
  Norms original_, scaled_;
};

}  // namespace grassmann
