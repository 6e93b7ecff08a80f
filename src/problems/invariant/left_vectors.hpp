// Method: the left eigenvectors are the right ones of Aᴴ − λBᴴ, which the one iteration finds through the
// same factors. That their eigenvalues match the verified ones shows that they are the wanted ones.
#pragma once

#include "problems/invariant/plan.hpp"
#include "problems/invariant/stages.hpp"

namespace grassmann {

/// Fills in the answer's left eigenvectors and condition numbers, or marks it as inaccurate. B is the user's,
/// and may be null. `warm` carries the left subspace from one pencil to the next.
template <class T>
void add_left_vectors(const Pencil<T>& pencil, const Operator<T>* b, invariant::Shape shape, Region region,
                      NewtonOptions options, InvariantStart<T>& warm, InvariantAnswer<T>& answer);

/// Yᴴ Σ sign λᵖ Dₚ X on each eigenspace, for the terms Dₚ in turn, of which any may be null.
template <class T>
std::vector<Complex> eigenvalue_derivatives(const std::vector<Complex>& values, const Report& report,
                                            const Matrix<Complex>& left, const Matrix<Complex>& right,
                                            const std::vector<std::pair<double, const Operator<T>*>>& terms);

}  // namespace grassmann
