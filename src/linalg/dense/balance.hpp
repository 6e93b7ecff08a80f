// Diagonal scalings by powers of two, which change no digit.
#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// The diagonal D that brings each row of D⁻¹ A D near its column in length; empty if that would not shrink
/// the matrix much. With `symplectic`, D = diag(E, E⁻¹), which keeps a Hamiltonian matrix Hamiltonian.
std::vector<double> balancing(const Matrix<double>& a, bool symplectic = false);

/// A = D⁻¹ A D.
void apply_balancing(const std::vector<double>& d, Matrix<double>& a);

/// An orthonormal basis of D X, whose leading columns span what those of D X do.
Matrix<double> rescaled_basis(Matrix<double> x, const std::vector<double>& d);

std::vector<double> reciprocals(std::vector<double> values);

}  // namespace grassmann
