// The iterative starts at an end of the spectrum. Each has a file of its name, which opens with its method.
#pragma once

#include "problems/hermitian/inverses.hpp"

namespace grassmann {

/// The lowest Ritz vectors, which may lack copies of a repeated eigenvalue, and an inverse from those after
/// them. Nothing if that would take more than `most_steps`. It goes on to `least_steps` for the sake of the
/// inverse. `standard` is the pencil's standard form.
template <class T>
Spectral<T> lanczos(const Pencil<T>& pencil, const Matrix<Single<T>>& standard, const Window& window,
                    Index least_steps, Index most_steps, Journal& journal);

struct LobpcgGoal {
  Index columns;   ///< How many must be resolved.
  double error;    ///< An error that is enough by itself, for a column with no gap after it.
  int iterations;  ///< At most.
};

/// Improves the Ritz pairs, whose residuals are no longer accurate then. True if the goal was met. The
/// inverse may be empty. `single_a` is A in single precision, or empty for products in double.
template <class T>
bool lobpcg(const Pencil<T>& pencil, const Matrix<Single<T>>& single_a, const Inverse<T>& inverse,
            const LobpcgGoal& goal, Ritz<T>& ritz, Journal& journal);

/// Improves the Ritz pairs until Newton's method can take over, and returns the inverse for that. It is empty
/// if A − σB cannot be factored.
template <class T>
Inverse<T> inverse_iteration(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz, Journal& journal);

/// That inverse, for Ritz pairs that are good enough as they are.
template <class T>
Inverse<T> inverse_past_locked(const Pencil<T>& pencil, Index wanted, const Ritz<T>& ritz);

}  // namespace grassmann
