#include "linalg/fortran.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann::fortran {

Descriptor describe(const Layout& layout, Index rows, Index columns, Index leading_dimension) {
  const Grid::State& grid = layout.grid.state();
  const BlacsContext& context = layout.distribution == Distribution::cyclic ? grid.cyclic
                                : layout.distribution == Distribution::rows ? grid.rows
                                                                            : grid.replicated;
  const auto block = static_cast<int>(layout.block_size);
  constexpr int dense = 1;
  return {dense,
          context.get(),
          static_cast<int>(rows),
          static_cast<int>(columns),
          block,
          block,
          0,
          0,
          static_cast<int>(leading_dimension)};
}

void require_success(int info, const char* routine) {
  if (info != 0) throw Error(fmt::format("{} failed with info = {}", routine, info));
}

}  // namespace grassmann::fortran
