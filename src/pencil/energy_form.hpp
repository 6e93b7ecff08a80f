// Method: where stiff springs or fine beams make A x cancel, rounding x alone leaves a residual as large as
// the eigenvalue. That lies in the stiff directions, and is harmless. So such a pencil gets its products in
// doubled precision, and weights W = A − σB + δ D in place of the diagonal D. A factor of W in double is
// exact enough to measure residuals by, and to precondition.
#pragma once

#include "pencil/shifted_solver.hpp"

namespace grassmann {

template <class T>
struct EnergyForm {
  Pencil<T> pencil;  ///< It shows no entries, so that no count by a factorisation is tried.
  SharedSolver<T> solver;
};

/// For a pencil with entries. Empty if σ does not lie under its spectrum, to within rounding, or if a factor
/// costs too much.
template <class T>
std::optional<EnergyForm<T>> energy_form(const Pencil<T>& pencil, double sigma);

}  // namespace grassmann
