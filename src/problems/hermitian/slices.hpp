// Method: the work on a block grows with the square of its width, so hundreds of modes are found a slice at a
// time. Each slice is the verified answer for a target, which reaches back past the last cut. The next cut
// lies in a gap, so no mode is taken twice, and vectors of two slices are orthogonal as far as they are
// exact.
#pragma once

#include <functional>

#include "newton/journal.hpp"
#include "problems/cover.hpp"

namespace grassmann {

/// The `wanted` eigenvalues from one end, or those in an interval, of which there are about so many.
struct SlicedRequest {
  Which which;
  Interval interval;
  Index wanted;
};

/// `solve` takes the window of one slice, and its target. Empty if the spectrum has no gaps to cut in.
template <class T>
std::optional<Eigenspace<T>> solve_in_slices(const SlicedRequest& request,
                                             const std::function<Eigenspace<T>(Which, double)>& solve,
                                             Journal& journal);

}  // namespace grassmann
