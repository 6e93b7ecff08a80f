// The solve of a pencil whose products cancel so far that double precision leaves its lowest eigenvalues
// without digits. It is the usual iteration and certificate, on the form of energy_form.hpp.
#pragma once

#include "problems/hermitian/stages.hpp"

namespace grassmann {

/// Replaces the answer and the verdicts if it converges, and tells whether it has. It needs a σ under the
/// spectrum. The region is an interval if it has a length. Any region is cut from the lowest eigenvalues, so
/// one that lies far above them fails.
template <class T>
bool solve_in_doubled_precision(const Pencil<T>& pencil, const Region& region, double sigma,
                                HermitianAnswer<T>& answer, Journal& journal);

/// The same for an answer in double, if cancellation has cost it digits.
template <class T>
void reconsider_in_doubled_precision(const Pencil<T>& pencil, const Region& region,
                                     HermitianAnswer<T>& answer, Journal& journal);

}  // namespace grassmann
