// Diagonal scalings by powers of two, which change no digit.
#pragma once

#include <functional>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// The diagonal D that brings each row of D⁻¹ A D near its column in length; empty if that would not shrink
/// the matrix much.
std::vector<double> balancing(const Matrix<double>& a);

/// The E with which diag(E, E⁻¹) does that for [A G; Q −Aᵀ], and keeps it Hamiltonian. G and Q are symmetric.
std::vector<double> symplectic_balancing(const Matrix<double>& a, const Matrix<double>& g,
                                         const Matrix<double>& q);

/// A = D⁻¹ A D.
void apply_balancing(const std::vector<double>& d, Matrix<double>& a);

/// An orthonormal basis of D X, whose leading columns span what those of D X do.
Matrix<double> rescaled_basis(Matrix<double> x, const std::vector<double>& d);

/// The power of two that brings a size nearest to 1; 1 for a size of 0.
double unit_factor(double size);

/// Calls visit(i, j, size) for this rank's entries of a square matrix, or of a sum of several.
using EntrySizes = std::function<void(const std::function<void(Index, Index, double)>& visit)>;

/// The diagonals of L A R.
struct Equilibration {
  std::vector<double> left, right;

  explicit Equilibration(Index n = 0) : left(n, 1), right(n, 1) {}

  /// The sums of the sizes in each row of L A R, or in each column.
  std::vector<double> sums(const Grid& grid, const EntrySizes& a, bool of_rows) const;

  /// Brings all those sums near 1.
  void improve(const Grid& grid, const EntrySizes& a);
};

}  // namespace grassmann
