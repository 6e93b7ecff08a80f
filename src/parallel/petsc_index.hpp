#pragma once

#include <limits>

#include "parallel/grid_state.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

inline std::int64_t largest_petsc_index(const Grid& grid) {
  return sizeof(PetscInt) == sizeof(int) ? grid.state().largest_index : std::numeric_limits<PetscInt>::max();
}

}  // namespace grassmann
