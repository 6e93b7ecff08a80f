// The ELPA back end for Hermitian eigenproblems in double precision.
#pragma once

#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// False if the library was built without ELPA, or if ELPA cannot take an n×n matrix in this layout.
bool elpa_takes(const Layout& layout, Index n);

/// ELPA reduces to a tridiagonal form at once, or through a band.
enum class ElpaStages { one = 1, two = 2 };

/// The faster for the lowest `count` of n eigenvectors.
ElpaStages faster_elpa_stages(Index n, Index count);

/// An n×n matrix whose first `count` columns are the lowest eigenvectors. `values` gets all n eigenvalues. A
/// holds both triangles, owns its entries, and is destroyed.
template <class T>
Matrix<T> elpa_eigenvectors(Matrix<T>& a, Index count, ElpaStages stages, std::vector<double>& values);

}  // namespace grassmann
