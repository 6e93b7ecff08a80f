#include "linalg/capacity.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "grassmann/error.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

constexpr double gibibyte = 1 << 30;
constexpr double largest_index = std::numeric_limits<int>::max();

double largest_share(Axis axis) {
  axis.part = 0;
  return static_cast<double>(axis.local_size());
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
  if (entries > largest_index || static_cast<double>(std::max(rows, columns)) > largest_index) {
    throw InputError(fmt::format("{} overflows ScaLAPACK's 32-bit local indices; it needs at least {} ranks",
                                 name(), std::ceil(entries * layout.grid.size() / largest_index)));
  }
}

}  // namespace grassmann
