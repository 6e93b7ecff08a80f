#include "subspace/footprint.hpp"

#include <fmt/format.h>

#include "linalg/capacity.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/node.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {
namespace {

/// The measured number of blocks at the peak: the point with its images and residuals, the Krylov method's
/// vectors, and the copies that products and solves work on.
Index blocks_at_peak(bool hermitian, bool tracking, bool is_lean) {
  return hermitian ? 20 + (tracking && !is_lean ? 3 : 0) : tracking ? 18 : 14;
}

/// A rank's share of so many blocks, and of the space beside them.
template <class T>
double bytes_of_vectors(const Pencil<T>& pencil, Index blocks, Index width, bool is_lean) {
  width = std::min(width, pencil.size());
  const Index columns = blocks * width + (pencil.hermitian ? tuning::room_for(width, !is_lean) : 0);
  return sizeof(T) * static_cast<double>(pencil.size()) / pencil.grid().size() * static_cast<double>(columns);
}

}  // namespace

template <class T>
void Footprint::fit(Pencil<T>& pencil, Index width, Index lean_width, bool tracking) {
  width_ = 0;
  if (pencil.is_dense()) return;
  const Grid& grid = pencil.grid();
  if (!before_) before_ = reduced(grid, resident_bytes(), MPI_MAX);
  const auto vectors = [&](Index columns, bool is_lean) {
    return bytes_of_vectors(pencil, blocks_at_peak(pencil.hermitian, tracking, is_lean), columns, is_lean);
  };
  // A factor needs some of the rest.
  constexpr double generous_share = 0.8;
  pencil.is_lean = *before_ + vectors(width, false) > generous_share * grid.state().memory_per_rank;
  const double needed = pencil.is_lean ? vectors(lean_width, true) : vectors(width, false);
  // A rank that holds more than its share of the node already must have the node's leave.
  const double held = *before_ < grid.state().memory_per_rank ? *before_ : 0;
  require_memory(grid, held + needed,
                 fmt::format("a block of {} vectors in a space of dimension {}", lean_width, pencil.size()));
  width_ = pencil.is_lean ? lean_width : width;
  tracking_ = tracking;
  pencil.analysis->reserve(held + needed);
  if (pencil.complex_analysis) pencil.complex_analysis->reserve(held + needed);
}

template <class T>
std::optional<double> Footprint::forecast(const Pencil<T>& pencil) const {
  if (width_ == 0) return std::nullopt;
  const double factors =
      pencil.analysis->bytes() + (pencil.complex_analysis ? pencil.complex_analysis->bytes() : 0);
  // Exact factors let the start all but finish, without the Krylov method's vectors.
  const bool ends_with_start =
      pencil.hermitian && !tracking_ && factors > 0 && pencil.is_cheap_in_double(width_);
  const Index blocks = ends_with_start ? 10 : blocks_at_peak(pencil.hermitian, tracking_, pencil.is_lean);
  return *before_ + bytes_of_vectors(pencil, blocks, width_, pencil.is_lean) + factors;
}

template std::optional<double> Footprint::forecast(const Pencil<double>&) const;
template std::optional<double> Footprint::forecast(const Pencil<Complex>&) const;
template void Footprint::fit(Pencil<double>&, Index, Index, bool);
template void Footprint::fit(Pencil<Complex>&, Index, Index, bool);

}  // namespace grassmann
