// The cold starts of Hermitian problems. Each has a file of its name, which opens with its method.
#pragma once

#include "newton/journal.hpp"
#include "pencil/shifted_solver.hpp"
#include "starts/shift_search.hpp"
#include "subspace/search_space.hpp"

namespace grassmann {

/// A start that brings its own shifted solver.
template <class T>
struct StartWithSolver {
  Matrix<T> vectors;  ///< Nearly B-orthonormal, and nearly eigenvectors. Empty if the method gave up.
  SharedSolver<T> solver{};
  std::optional<double> next_eigenvalue{};  ///< At an end: a lower bound on the first one that is not wanted.
};

/// The block's eigenvectors, by a decomposition of the standard form in the precision given. `with_solver`
/// computes all the others too, for an eigenbasis solver.
template <class T>
StartWithSolver<T> decompose(const Pencil<T>& pencil, const Window& window, Precision precision,
                             bool with_solver);

/// The same at an end, from a tridiagonal form in single precision.
template <class T>
StartWithSolver<T> tridiagonalize(const Pencil<T>& pencil, const Window& window);

/// The lowest Ritz vectors, which may lack copies of a repeated eigenvalue, and a solver from those after
/// them. Nothing if that would take more than `most_steps`. It goes on to `least_steps` for the sake of the
/// solver. `standard` is the pencil's standard form.
template <class T>
StartWithSolver<T> lanczos(const Pencil<T>& pencil, const Matrix<Single<T>>& standard, const Window& window,
                           Index least_steps, Index most_steps, Journal& journal);

struct LobpcgGoal {
  Index columns;   ///< How many must be resolved.
  double error;    ///< An error that is enough by itself, for a column with no gap after it.
  int iterations;  ///< At most.
};

/// Improves the lowest Ritz pairs, whose residuals are no longer accurate then. True if the goal was met. The
/// solver may be null. `single_a` is A in single precision, or empty for products in double.
template <class T>
bool lobpcg(const Pencil<T>& pencil, const Matrix<Single<T>>& single_a, const SharedSolver<T>& solver,
            const LobpcgGoal& goal, Ritz<T>& ritz, Journal& journal);

/// Improves the lowest Ritz pairs until Newton's method can take over, and returns the solver for that. It is
/// null if A − σB cannot be factored.
template <class T>
SharedSolver<T> inverse_iteration(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz, Journal& journal);

/// That solver, for Ritz pairs that are good enough as they are.
template <class T>
SharedSolver<T> factor_past_locked(const Pencil<T>& pencil, Index wanted, const Ritz<T>& ritz);

/// Adds a block Krylov space of (A − σB)⁻¹ B with at least so many columns to the search space.
template <class T>
void block_lanczos(const Pencil<T>& pencil, const ShiftedSolver<T>& solver, Index block, Index columns,
                   SearchSpace<T>& space, Journal& journal);

struct LanczosGoal {
  Index wanted = 0, width = 0;
  Index block = 0;      ///< It finds no more copies of an eigenvalue than this.
  double residual = 0;  ///< Relative to each wanted eigenvalue of the inverse.
};

/// An orthonormal basis for the eigenvalues nearest to the factor's shift, which moves if it lies on one.
template <class T>
Matrix<T> restarted_lanczos(const Pencil<T>& pencil, FactorAtShift<T>& factor, const LanczosGoal& goal,
                            Journal& journal);

}  // namespace grassmann
