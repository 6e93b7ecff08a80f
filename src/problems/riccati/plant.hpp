// The data of a Riccati equation in any of its forms, and what a given X makes of them.
#pragma once

#include <vector>

#include "grassmann/problems/riccati.hpp"

namespace grassmann {

struct Plant {
  using Block = Matrix<double>;

  Block a, b, q, r;
  Block s, e;  ///< Empty for zero and for the identity.
  bool discrete = false;
  Block e_inverse;
  Block r_inverse;  ///< In continuous time.

  /// Block-cyclic copies. Throws InputError if the matrices do not make an equation.
  explicit Plant(const RiccatiEquation& equation);

  /// Where no change of units makes E well conditioned, turns to the singular vectors of E = U Σ Vᵀ, which
  /// does. The solution becomes Uᵀ X U, and the gain K V. Returns U and V, or empty matrices.
  std::pair<Block, Block> diagonalize_descriptor();

  /// Measures state i in units of d[i], which turns the solution into D X D.
  void rescale(const std::vector<double>& d);

  /// The plant with E x as its state. It has the same solution, and no E.
  Plant without_descriptor() const;

  /// K for a symmetric X; empty where R + Bᵀ X B is singular in discrete time.
  Block gain(const Block& x) const { return control(x).gain; }

  struct Feedback {
    Block gain;         ///< K
    Block closed_loop;  ///< A − B K
    Block residual;
  };

  /// Empty where the gain is. It goes through the gain: with
  /// few inputs Bᵀ X is far smaller than ‖B‖ ‖X‖, and the rounding of a formed B R⁻¹ Bᵀ would drown its term.
  Feedback feedback(const Block& x) const;

  /// How far an eigenvalue, given in this unit, lies on the unstable side of the boundary.
  double growth(Complex z, double unit) const { return discrete ? std::abs(z) - 1 / unit : z.real(); }

 private:
  struct Control {
    Block gain, coupling;  ///< The residual has the term −coupling · gain.
  };
  Control control(const Block& x) const;
  Block after_e(Block v) const;
};

/// D X D.
Matrix<double> congruence(Matrix<double> x, const std::vector<double>& d);

/// The inverse of a symmetric weight on the inputs; empty if it is singular to working precision.
Matrix<double> weight_inverse(Matrix<double> r);

}  // namespace grassmann
