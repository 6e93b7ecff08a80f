#pragma once

#include <vector>

#include "grassmann/problems/riccati.hpp"

namespace grassmann {

/// A checked Riccati equation, as H = [A −G; −Q −Aᵀ], after a symplectic scaling by powers of two. The scaled
/// equation has the solution E X E, with a norm nearer to 1.
class Hamiltonian {
 public:
  using Block = Matrix<double>;

  explicit Hamiltonian(const RiccatiEquation& equation);

  Index size() const { return a_.rows(); }
  const Grid& grid() const { return a_.grid(); }
  const Block& a() const { return a_; }
  const Block& b() const { return b_; }
  const Block& q() const { return q_; }

  /// H, with Q + shift ‖H‖ I in place of Q.
  Block matrix(double shift = 0) const;

  /// The diagonal of E.
  const std::vector<double>& scaling() const { return e_; }

  Block to_scaled(Block x) const;
  Block to_original(Block x) const;

  struct Defect {
    Block closed_loop;  ///< A − G X
    Block residual;     ///< Aᵀ X + X A − X G X + Q
    double relative;    ///< The larger of the relative residuals in the scaled and the original equation.
    double original;    ///< That of the original equation.
  };

  /// For a scaled, symmetric X. It goes through the gain: with few inputs Bᵀ X is far smaller than ‖B‖ ‖X‖,
  /// and the rounding of a formed G would drown X G X.
  Defect defect(const Block& x) const;

  /// R⁻¹ Bᵀ X, in the original units, for a scaled X.
  Block gain(const Block& x) const;

 private:
  struct Norms {
    double a = 0, g = 0, q = 0;
    double relative(double residual, double x) const;
  };

  void rescale(const std::vector<double>& e);

  Block a_, b_, g_, q_, r_inverse_;
  std::vector<double> e_;
  Norms original_, scaled_;
};

}  // namespace grassmann
