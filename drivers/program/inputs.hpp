// Opening and checking a command's files, before the long work begins.
#pragma once

#include "io/matrix_file.hpp"
#include "program/arguments.hpp"

namespace grassmann::program {

/// `hints` says what is known of this file; the options that hold for all files are added to it.
MatrixFile open_input(const Grid& grid, const Arguments& arguments, const std::string& path,
                      ParseHints hints);

/// For a matrix of a sequence, or any other that is square.
inline ParseHints square_hints(const Arguments& arguments) {
  return {.square = true,
          .triangle = arguments.triangle,
          .numbered_like = arguments.inputs[0],
          .header = arguments.header};
}

/// Replaces each three-dimensional .npy among the matrices by its slices, and warns of an order
/// that looks like a shell's.
void expand_sequence(const Grid& grid, Arguments& arguments);

struct SequenceShape {
  Index n = 0;
  bool complex = false;  ///< True if any matrix is.
  Storage storage = Storage::dense;
};

/// Checks that the matrices are square and of one size, and reads all but the first for their errors. A dense
/// solve needs memory for `copies` matrices.
SequenceShape survey_sequence(const Grid& grid, const Arguments& arguments, bool allow_complex,
                              double copies);

/// The dimension that -m or the start gives, checked against n and against the memory that its blocks need.
Index survey_dimension(const Grid& grid, const Arguments& arguments, Index n);

/// The start, checked for full rank. Empty if there is none.
template <class T>
Matrix<T> read_start(const Grid& grid, const Arguments& arguments, Index rows);

}  // namespace grassmann::program
