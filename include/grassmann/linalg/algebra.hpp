/// @file
/// Arithmetic on distributed matrices, enough to write a cost function. Every function is collective and
/// takes operands in any layout on the same grid; matching layouts save a redistribution.
#pragma once

#include <cstdint>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A B. A tall B or A passes its layout on to the result.
template <class T>
Matrix<T> operator*(const Matrix<T>& a, const Matrix<T>& b);

/// Aᴴ B.
template <class T>
Matrix<T> adjoint_times(const Matrix<T>& a, const Matrix<T>& b);

/// Aᴴ.
template <class T>
Matrix<T> adjoint(const Matrix<T>& a);

/// Where the entries of a Hermitian matrix are given.
enum class Triangle { both, lower, upper };

/// The block-cyclic Hermitian matrix that has this triangle of the square A. The other one is not read.
template <class T>
Matrix<T> mirrored(const Matrix<T>& a, Triangle triangle);

/// A + B.
template <class T>
Matrix<T> operator+(Matrix<T> a, const Matrix<T>& b);
/// A − B.
template <class T>
Matrix<T> operator-(Matrix<T> a, const Matrix<T>& b);
/// A multiple of A.
template <class T>
Matrix<T> operator*(double factor, Matrix<T> a);

/// Re tr(Aᴴ B).
template <class T>
double dot(const Matrix<T>& a, const Matrix<T>& b);

/// The Frobenius norm.
template <class T>
double norm(const Matrix<T>& a);

/// The diagonal of Re(A Bᴴ), on every rank.
template <class T>
std::vector<double> row_dots(const Matrix<T>& a, const Matrix<T>& b);

/// The Q factor of A = Q R, where R has a positive diagonal.
template <class T>
Matrix<T> orthonormalized(Matrix<T> a);

/// A copy of A in another layout.
template <class T>
Matrix<T> redistributed(const Matrix<T>& a, const Layout& layout);

/// Standard normal entries that depend on the seed and the position alone, not on the layout.
template <class T>
Matrix<T> random_matrix(const Layout& layout, Index rows, Index columns, std::uint64_t seed);

}  // namespace grassmann
