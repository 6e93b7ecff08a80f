#pragma once

#include <optional>
#include <vector>

#include "linalg/sparse/row_list.hpp"
#include "parallel/ghost_rows.hpp"

namespace grassmann {

/// One contiguous block of rows a rank, which is both block-cyclic and what PETSc wants. No block splits a
/// node of 2, 3 or 6 unknowns.
Layout contiguous_layout(const Grid& grid, Index n);

/// Where the entries of a sparse matrix lie, in compressed rows of the contiguous layout. A product needs
/// some rows of other ranks, the ghosts. Columns are numbered locally: this rank's rows first, then the
/// ghosts.
class SparsePattern {
 public:
  /// Collective. The matrix is n × `width`. A square one has its diagonal among them.
  SparsePattern(const Grid& grid, Index n, Index width, CompressedRows rows);

  const Layout& layout() const { return layout_; }
  Index size() const { return size_; }
  Index first_row() const { return first_row_; }
  Index own_rows() const { return std::ssize(starts_) - 1; }
  /// The rows that this rank has of a block that the matrix multiplies.
  Index own_columns() const { return own_columns_; }
  Index ghost_rows() const { return std::ssize(ghosts_); }
  const std::vector<Index>& starts() const { return starts_; }
  const std::vector<int>& local_columns() const { return columns_; }
  /// For each row, the position of its diagonal entry.
  const std::vector<Index>& diagonal() const { return diagonal_; }
  Index global_column(Index entry) const { return global_of(columns_[entry]); }
  /// Of an entry in one of this rank's rows, if it has one.
  std::optional<Index> position_of(Index row, Index column) const;

  /// Calls visit(row, column, position) for each of this rank's entries, row by row.
  template <class Visitor>
  void for_each(Visitor visit) const {
    for (Index i = 0; i < own_rows(); ++i) {
      for (Index k = starts_[i]; k < starts_[i + 1]; ++k) visit(first_row_ + i, global_column(k), k);
    }
  }
  /// True if this rank's entries lie in the same places.
  bool is_like(const SparsePattern& other) const {
    return this == &other ||
           (starts_ == other.starts_ && columns_ == other.columns_ && ghosts_ == other.ghosts_);
  }

  /// Collective. `rows` has `width` numbers for each of this rank's rows, and room after them for the ghosts.
  void fetch_ghosts(double* rows, Index width) const {
    traffic_.fetch(rows, rows + own_columns_ * width, width);
  }
  /// Collective. The other way: each rank adds to its own rows what the others hold for them as ghosts.
  void add_ghosts_to_owners(double* rows, Index width) const {
    traffic_.add_to_owners(rows + own_columns_ * width, rows, width);
  }

 private:
  void number_locally(Index width);
  Index global_of(Index local) const {
    return local < own_columns_ ? first_column_ + local : ghosts_[local - own_columns_];
  }

  Layout layout_;
  Index size_, first_row_, first_column_, own_columns_;
  std::vector<Index> starts_, diagonal_;
  std::vector<int> columns_;
  std::vector<Index> ghosts_;  ///< Their global rows, ascending.
  GhostRows traffic_;
};

}  // namespace grassmann
