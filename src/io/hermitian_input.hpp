// Reading a matrix that must be Hermitian. Asymmetry that the file's own rounding explains is averaged away,
// with a note. Any more is an InputError, whose message ends with `advice`.
#pragma once

#include "io/matrix_file.hpp"

namespace grassmann {

/// Where a matrix came from.
struct Provenance {
  Grid grid;
  std::string name;
  Digits digits;
  bool is_complex = false, is_file = false;
};

/// For a matrix with entries that has been read already.
template <class T>
Operator<T> symmetrized(const Operator<T>& given, const Provenance& source, const std::string& advice,
                        std::vector<std::string>& notes);

template <class T>
Matrix<T> read_hermitian_matrix(MatrixFile& file, const std::string& advice, std::vector<std::string>& notes);

template <class T>
Operator<T> read_hermitian_operator(MatrixFile& file, Storage storage, const std::string& advice,
                                    std::vector<std::string>& notes);

}  // namespace grassmann
