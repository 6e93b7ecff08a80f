#pragma once

#include <functional>

#include "grassmann/io/matrix_io.hpp"
#include "grassmann/linalg/rectangular_operator.hpp"
#include "io/parser.hpp"
#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann {

/// A matrix file whose header all ranks know. Every function is collective. What can be divided is read by
/// all ranks side by side, and the rest by rank 0; either way in batches, which go straight to their owners.
class MatrixFile {
 public:
  MatrixFile(Grid grid, std::string path, ParseHints hints = {});

  const std::string& path() const { return path_; }
  const Grid& grid() const { return grid_; }
  const FileHeader& header() const { return header_; }
  const std::vector<std::string>& column_names() const { return column_names_; }
  const std::vector<std::string>& row_labels() const { return row_labels_; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// Null unless it is a list of entries.
  const std::shared_ptr<const Numbering>& numbering() const { return numbering_; }

  /// Complete once the entries have been read.
  const Digits& digits() const { return digits_; }

  void require_square() const;
  void require_real() const;

  /// Throws InputError unless this many copies of the dense matrix fit.
  void require_dense_capacity(double copies) const;

  bool is_stored_sparse(Storage storage) const;

  /// Reads all entries for the sake of the errors, and keeps none.
  void check();

  /// Reads them now, for one later call of `dense` or `sparse`. A sparse matrix shares that pattern if it has
  /// the same, and otherwise replaces it. Returns the bytes that this holds on a rank.
  double keep(Storage storage, std::shared_ptr<const SparsePattern>& pattern);

  template <class T>
  Matrix<T> dense();

  template <class T>
  Operator<T> sparse() {
    return sparse_of(sparse_rows<T>());
  }
  template <class T>
  SparseRows<T> sparse_rows();

  /// Of any shape.
  template <class T>
  RectangularOperator<T> rectangular(Storage storage);

 private:
  /// Calls `consume` equally often on all ranks.
  void for_each_batch(const std::function<void(const Parser::Batch&)>& consume);
  void read_parsed(const std::function<void(const Parser::Batch&)>& consume);
  void read_raw(const std::function<void(const Parser::Batch&)>& consume) const;

  /// Each rank that reads gets its parser and its part.
  void share_out(bool all_ranks_read);
  /// Also the digits that the parts have seen.
  void share_findings();
  void take_header();
  /// True if the ranks can read their own compressed rows or columns.
  bool has_lines() const;
  std::variant<RowList<double>, RowList<Complex>> read_lines();
  template <class T>
  std::vector<Entry<T>> own_entries();

  bool is_used(Index row, Index column) const;

  Grid grid_;
  std::string path_;
  MatrixName name_;
  ParseHints hints_;
  FileHeader header_;
  Digits digits_;
  std::vector<std::string> column_names_, row_labels_, notes_;
  std::shared_ptr<const Numbering> numbering_;
  std::unique_ptr<Parser> parser_;  ///< On the ranks that read, until the entries have been read.
  std::variant<std::monostate, Matrix<double>, Matrix<Complex>, SparseRows<double>, SparseRows<Complex>>
      kept_;
};

/// Collective. Empty if the archive has no matrix of that name.
std::optional<FileHeader> header_of_member(const Grid& grid, const std::string& file,
                                           const std::string& member);

/// Collective. How many matrices a path stands for: more than one only for a three-dimensional .npy.
Index stacked_matrices(const Grid& grid, const std::string& path);

}  // namespace grassmann
