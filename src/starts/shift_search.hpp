// Where to factor A − σB: under the wanted eigenvalues at an end, and amid them in the interior.
#pragma once

#include "pencil/shifted_solver.hpp"
#include "subspace/window.hpp"

namespace grassmann {

template <class T>
struct FactorAtShift {
  SharedSolver<T> solver{};  ///< Null if no shift was found, or a factorisation would cost too much.
  double sigma = 0;
};

/// Where to look for a shift at an end: `margin` or more under Ritz value `column`. The first `lifted` Ritz
/// vectors are taken on trust, and may lie under it.
struct ShiftSearch {
  Index column = 0;
  double margin = 0;
  Index lifted = 0;
};

/// At the first σ found that has nothing but lifted columns under it.
template <class T>
FactorAtShift<T> factor_under(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search,
                              Precision precision);

/// The same, as near the wanted Ritz values as the resolved columns allow.
template <class T>
FactorAtShift<T> factor_past_resolved(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                                      Precision precision);

/// At a σ under the whole spectrum, without Ritz values to go by. The guess is tried first.
template <class T>
FactorAtShift<T> factor_under_spectrum(const Pencil<T>& pencil, std::optional<double> guess,
                                       Precision precision);

/// A shift that is very likely under the whole spectrum, for a solver that cannot tell whether it is.
template <class T>
double cautious_shift(const Pencil<T>& pencil, const Ritz<T>& ritz);

/// At `shift`, or a few roundings above it if the matrix is singular there. Throws Error if a factorisation
/// costs too much, and InputError if the pencil is singular.
template <class T>
FactorAtShift<T> factor_near(const Pencil<T>& pencil, double shift, Precision precision = Precision::full);

/// For an interior block: one factor amid it, and one for each edge of a gap that the wanted columns reach.
/// `at_hand` may be empty, and is used if its shift suits. Single precision is used only where it is enough.
template <class T>
SharedSolver<T> factors_around(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                               FactorAtShift<T> at_hand, Precision precision);

[[noreturn]] void refuse_interior_without_factor();

}  // namespace grassmann
