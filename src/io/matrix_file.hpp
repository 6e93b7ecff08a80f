#pragma once

#include <functional>

#include "grassmann/io/matrix_io.hpp"
#include "io/parser.hpp"

namespace grassmann {

/// A matrix file whose header all ranks know. Every function is collective. Raw arrays and HDF5 are read by
/// all ranks side by side, and other formats by rank 0; either way in batches, which go straight to their
/// owners.
class MatrixFile {
 public:
  MatrixFile(Grid grid, std::string path, ParseHints hints = {});

  const std::string& path() const { return path_; }
  const Grid& grid() const { return grid_; }
  const FileHeader& header() const { return header_; }
  const std::vector<std::string>& column_names() const { return column_names_; }
  const std::vector<std::string>& row_labels() const { return row_labels_; }
  const std::vector<std::string>& notes() const { return notes_; }

  /// Complete once the entries have been read.
  const Digits& digits() const { return digits_; }

  void require_square() const;
  void require_real() const;

  /// Throws InputError unless this many copies of the dense matrix fit.
  void require_dense_capacity(double copies) const;

  bool is_stored_sparse(Storage storage) const;

  /// Reads all entries for the sake of the errors, and keeps none.
  void check();

  template <class T>
  Matrix<T> dense();

  template <class T>
  Operator<T> sparse();

 private:
  /// Calls `consume` equally often on all ranks.
  void for_each_batch(const std::function<void(const Parser::Batch&)>& consume);
  void read_parsed(const std::function<void(const Parser::Batch&)>& consume);
  void read_raw(const std::function<void(const Parser::Batch&)>& consume) const;

  bool is_used(Index row, Index column) const;

  Grid grid_;
  std::string path_;
  MatrixName name_;
  ParseHints hints_;
  FileHeader header_;
  Digits digits_;
  std::vector<std::string> column_names_, row_labels_, notes_;
  std::unique_ptr<Parser> parser_;  ///< On rank 0, until the entries have been read.
};

/// Collective. Empty if the archive has no matrix of that name.
std::optional<FileHeader> header_of_member(const Grid& grid, const std::string& file,
                                           const std::string& member);

/// Collective. How many matrices a path stands for: more than one only for a three-dimensional .npy.
Index stacked_matrices(const Grid& grid, const std::string& path);

}  // namespace grassmann
