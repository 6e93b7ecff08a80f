#include "subspace/footprint.hpp"

#include <fmt/format.h>

#include "linalg/capacity.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/node.hpp"

namespace grassmann {

template <class T>
void Footprint::fit(Pencil<T>& pencil, Index width, Index lean_width, bool tracking) {
  without_factors_.reset();
  if (pencil.is_dense()) return;
  const Grid& grid = pencil.grid();
  if (!before_) before_ = reduced(grid, resident_bytes(), MPI_MAX);
  const auto vectors = [&](Index columns, bool is_lean) {
    return sizeof(T) * static_cast<double>(pencil.size()) / grid.size() *
           columns_at_peak(std::min(columns, pencil.size()), pencil.hermitian, tracking, is_lean);
  };
  // A factor needs some of the rest.
  constexpr double generous_share = 0.8;
  pencil.is_lean = *before_ + vectors(width, false) > generous_share * grid.state().memory_per_rank;
  const double needed = pencil.is_lean ? vectors(lean_width, true) : vectors(width, false);
  // A rank that holds more than its share of the node already must have the node's leave.
  const double held = *before_ < grid.state().memory_per_rank ? *before_ : 0;
  require_memory(grid, held + needed,
                 fmt::format("a block of {} vectors in a space of dimension {}", lean_width, pencil.size()));
  without_factors_ = *before_ + needed;
  pencil.analysis->reserve(held + needed);
  if (pencil.complex_analysis) pencil.complex_analysis->reserve(held + needed);
}

template void Footprint::fit(Pencil<double>&, Index, Index, bool);
template void Footprint::fit(Pencil<Complex>&, Index, Index, bool);

}  // namespace grassmann
