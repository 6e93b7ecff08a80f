#pragma once

#include <vector>

#include "grassmann/linalg/layout.hpp"
#include "linalg/huge_pages.hpp"

namespace grassmann {

/// This rank's rows of a pattern, with ascending global columns.
struct CompressedRows {
  Index first_row = 0;
  std::vector<Index> starts{0};
  std::vector<int> columns{};

  Index rows() const { return std::ssize(starts) - 1; }
};

/// Consecutive rows as they are put together. A column may come twice in a row, and in any order.
template <class T>
struct RowList : CompressedRows {
  std::vector<T> values{};

  void reserve(Index entries) {
    reserve_in_huge_pages(columns, entries), reserve_in_huge_pages(values, entries);
  }
  void add(Index column, T value) { columns.push_back(static_cast<int>(column)), values.push_back(value); }
  void end_row() { starts.push_back(std::ssize(columns)); }
};

}  // namespace grassmann
