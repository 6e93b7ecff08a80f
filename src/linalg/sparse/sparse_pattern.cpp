#include "linalg/sparse/sparse_pattern.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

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

  if (own_columns_ < width) number_locally(width);

  const Axis axis = contiguous_layout(grid, width).row_axis(width);
  std::vector<RowAddress> addresses;
  for (const Index ghost : ghosts_)
    addresses.push_back({axis.owner(ghost), static_cast<int>(axis.to_local(ghost))});
  traffic_ = GhostRows(grid, addresses);
}

/// A bit for each column marks the ghosts, so that a scattered pattern needs no sorting and no search.
void SparsePattern::number_locally(Index width) {
  using Word = std::uint64_t;
  constexpr int word = 64;
  const auto is_own = [&](Index j) { return j >= first_column_ && j < first_column_ + own_columns_; };
  std::vector<Word> marks(width / word + 1);
  for (const int j : columns_) marks[j / word] |= Word{!is_own(j)} << j % word;
  std::vector<int> ghosts_before(marks.size());
  for (Index k = 0; k < std::ssize(marks); ++k) {
    ghosts_before[k] = static_cast<int>(ghosts_.size());
    for (Word left = marks[k]; left != 0; left &= left - 1)
      ghosts_.push_back(k * word + std::countr_zero(left));
  }
  ghosts_.shrink_to_fit();
  for (int& j : columns_) {
    j = static_cast<int>(is_own(j) ? j - first_column_
                                   : own_columns_ + ghosts_before[j / word] +
                                         std::popcount(marks[j / word] & ((Word{1} << j % word) - 1)));
  }
}

std::optional<Index> SparsePattern::position_of(Index row, Index column) const {
  const auto end = columns_.begin() + starts_[row - first_row_ + 1];
  const auto found = std::partition_point(columns_.begin() + starts_[row - first_row_], end,
                                          [&](int local) { return global_of(local) < column; });
  return found != end && global_of(*found) == column ? std::optional(found - columns_.begin()) : std::nullopt;
}

}  // namespace grassmann
