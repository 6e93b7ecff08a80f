#include "linalg/capacity.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

constexpr double gibibyte = 1 << 30;

double largest_share(Axis axis) {
  axis.part = 0;
  return static_cast<double>(axis.local_size());
}

[[noreturn]] void refuse_indices(const Grid& grid, double entries, const std::string& what) {
  throw InputError(
      fmt::format("{} overflows ScaLAPACK's 32-bit local indices; it needs at least {} ranks", what,
                  std::ceil(entries * grid.size() / static_cast<double>(grid.state().largest_index))));
}

}  // namespace

void require_memory(const Grid& grid, double bytes, const std::string& what) {
  const double available = grid.state().memory_per_rank;
  if (bytes <= available) return;
  throw InputError(
      fmt::format("{} needs {:.1f} GiB of memory on each of {} ranks, and each has {:.1f} GiB; "
                  "use more nodes",
                  what, bytes / gibibyte, grid.size(), available / gibibyte));
}

void require_capacity(const Layout& layout, Index rows, Index columns, std::size_t entry_bytes,
                      double copies) {
  const auto name = [&] { return fmt::format("a dense {} x {} matrix", rows, columns); };
  if (rows < 0 || columns < 0) throw InputError(name() + " has a negative size");
  if (layout.block_size < 1) throw InputError("the block size must be positive");
  const double entries = largest_share(layout.row_axis(rows)) * largest_share(layout.column_axis(columns));
  const double bytes = entries * static_cast<double>(entry_bytes) * copies;
  if (bytes > layout.grid.state().memory_per_rank) require_memory(layout.grid, bytes, name());
  const Index largest_index = layout.grid.state().largest_index;
  if (std::max(rows, columns) > largest_index)
    throw InputError(fmt::format("{} is too large: ScaLAPACK's 32-bit indices allow {} rows and columns",
                                 name(), largest_index));
  if (entries > static_cast<double>(largest_index)) refuse_indices(layout.grid, entries, name());
}

void require_workspace(const Layout& layout, Index n, double shares, const std::string& what) {
  const double entries = shares * largest_share(layout.row_axis(n)) * largest_share(layout.column_axis(n));
  if (entries > static_cast<double>(layout.grid.state().largest_index))
    refuse_indices(layout.grid, entries, fmt::format("the workspace for {} of size {}", what, n));
}

}  // namespace grassmann
