// Shows that no eigenvalue was missed: a band holds as many as the wanted columns have Ritz values in it.
#pragma once

#include "problems/interior/census.hpp"

namespace grassmann {

/// Takes the census of a band, to within a tolerable uncertainty.
template <class T>
using Counter = std::function<Census<T>(const Band& band, double tolerable)>;

/// For the `wanted` nearest to a target. Sets `verified` and `unique`, and returns the count that they rest
/// on, if the answer is right and there is one.
template <class T>
std::optional<Census<T>> certify_nearest(const Pencil<T>& pencil, const RankedRitz<T>& ritz, Index wanted,
                                         const Band& target, const Counter<T>& count, Journal& journal);

/// True if the first columns are those that the census of an interval has counted.
template <class T>
bool certify_interval(const Pencil<T>& pencil, const RankedRitz<T>& ritz, const Census<T>& census);

/// How far the Ritz value of column j is likely to lie from its eigenvalue, rounding included.
template <class T>
double doubt(const RankedRitz<T>& ritz, Index j);

/// Sets the bounds in the report for all of these pairs. `census` is null unless they have been verified.
template <class T>
void bound_interior_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Census<T>* census,
                           Report& report);

}  // namespace grassmann
