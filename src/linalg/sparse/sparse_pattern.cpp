#include "linalg/sparse/sparse_pattern.hpp"

#include <algorithm>
#include <span>

namespace grassmann {

Layout contiguous_layout(const Grid& grid, Index n) {
  constexpr Index node = 6;
  const Index nodes = (n + node - 1) / node;
  return {grid, Distribution::rows, node * std::max<Index>(1, (nodes + grid.size() - 1) / grid.size())};
}

SparsePattern::SparsePattern(const Grid& grid, Index n, Index width, CompressedRows rows)
    : layout_(contiguous_layout(grid, n)),
      size_(n),
      first_row_(std::min(n, layout_.row_axis(n).to_global(0))),
      first_column_(std::min(width, contiguous_layout(grid, width).row_axis(width).to_global(0))),
      own_columns_(contiguous_layout(grid, width).row_axis(width).local_size()),
      starts_(std::move(rows.starts)),
      columns_(std::move(rows.columns)) {
  for (Index i = 0; i < own_rows() && width == n; ++i)
    diagonal_.push_back(
        std::lower_bound(&columns_[starts_[i]], columns_.data() + starts_[i + 1], first_row_ + i) -
        columns_.data());

  const auto is_own = [&](Index row) { return row >= first_column_ && row < first_column_ + own_columns_; };
  const bool has_all = own_columns_ == width;
  if (!has_all) std::ranges::remove_copy_if(columns_, std::back_inserter(ghosts_), is_own);
  std::ranges::sort(ghosts_);
  ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  ghosts_.shrink_to_fit();

  for (int& column : std::span(columns_.data(), has_all ? 0 : columns_.size())) {
    column = static_cast<int>(
        is_own(column) ? column - first_column_
                       : own_columns_ + (std::ranges::lower_bound(ghosts_, column) - ghosts_.begin()));
  }

  const Axis axis = contiguous_layout(grid, width).row_axis(width);
  std::vector<RowAddress> addresses;
  for (const Index ghost : ghosts_)
    addresses.push_back({axis.owner(ghost), static_cast<int>(axis.to_local(ghost))});
  traffic_ = GhostRows(grid, addresses);
}

std::optional<Index> SparsePattern::position_of(Index row, Index column) const {
  const auto end = columns_.begin() + starts_[row - first_row_ + 1];
  const auto found = std::partition_point(columns_.begin() + starts_[row - first_row_], end,
                                          [&](int local) { return global_of(local) < column; });
  return found != end && global_of(*found) == column ? std::optional(found - columns_.begin()) : std::nullopt;
}

}  // namespace grassmann
