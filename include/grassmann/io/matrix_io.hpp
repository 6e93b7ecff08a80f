/// @file
/// Matrix files. Every function is collective, and no rank holds a whole matrix.
#pragma once

#include <string>

#include "grassmann/linalg/operator.hpp"

namespace grassmann {

/// Reads Matrix Market, NumPy .npy, PETSc binary, CSV or plain text, recognised by content. T is double or
/// Complex. Throws InputError with the file, the line and the cause.
template <class T>
Matrix<T> read_matrix(const Grid& grid, const std::string& path);

/// How a matrix that is read is kept.
enum class Storage {
  automatic,  ///< Sparse if the file is, and the matrix is large.
  dense,
  sparse,
};

/// Reads a square matrix, which stays sparse if that suits it.
template <class T>
Operator<T> read_operator(const Grid& grid, const std::string& path, Storage storage = Storage::automatic);

/// Writes in the format of the extension: .npy, .mtx, .csv, .tsv or .txt. The file appears whole or not at
/// all.
template <class T>
void write_matrix(const Matrix<T>& a, const std::string& path);

}  // namespace grassmann
