// Diagonal scalings by powers of two, which change no digit.
#pragma once

#include <optional>
#include <vector>

#include "linalg/operator_entries.hpp"

namespace grassmann {

/// The diagonal D that brings each row of D⁻¹ A D near its column in length; empty if that would not shrink
/// the matrix much.
template <class T>
std::optional<RowValues> balancing(const OperatorBackend<T>& a);
std::vector<double> balancing(const Matrix<double>& a);

/// The E with which diag(E, E⁻¹) does that for [A G; Q −Aᵀ], and keeps it Hamiltonian. G and Q are symmetric.
std::vector<double> symplectic_balancing(const Matrix<double>& a, const Matrix<double>& g,
                                         const Matrix<double>& q);

/// A = D⁻¹ A D.
void apply_balancing(const std::vector<double>& d, Matrix<double>& a);

/// The power of two that brings a size nearest to 1; 1 for a size of 0.
double unit_factor(double size);

/// The diagonals of L A R. Its functions take the magnitudes of A's entries.
struct Equilibration {
  RowValues left, right;

  /// No change, for matrices that are stored as this one is.
  explicit Equilibration(const OperatorBackend<double>& sizes);

  /// The sums in each row of L A R, or with Op::adjoint in each column.
  RowValues sums(const OperatorBackend<double>& sizes, Op op) const;

  /// Brings all those sums near 1.
  void improve(const OperatorBackend<double>& sizes);
};

}  // namespace grassmann
