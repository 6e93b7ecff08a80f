#pragma once

#include "pencil/standard_form.hpp"
#include "subspace/window.hpp"

namespace grassmann {

/// The shifts that the window's columns have among these ascending eigenvalues.
inline DecomposedBlock decomposed_block(const std::vector<double>& values, const Window& window) {
  DecomposedBlock block;
  for (Index j = 0; j < window.width && window.is_end(); ++j)
    block.shifts.push_back(window.shift(values, j, window.inner_width()));
  return block;
}

}  // namespace grassmann
