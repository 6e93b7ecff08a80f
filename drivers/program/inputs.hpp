// Opening and checking a command's files, before the long work begins.
#pragma once

#include "io/matrix_file.hpp"
#include "program/arguments.hpp"

namespace grassmann::program {

/// `hints` says what is known of this file; the options that hold for all files are added to it.
MatrixFile open_input(const Grid& grid, const Arguments& arguments, const std::string& path,
                      ParseHints hints);

/// Replaces each three-dimensional .npy among the matrices by its slices, and warns of an order
/// that looks like a shell's.
void expand_sequence(const Grid& grid, Arguments& arguments);

/// The dimension that -m or the start gives, checked against the memory that its blocks need. The
/// vectors have n rows, and there are as many eigenvalues unless that is given.
Index survey_dimension(const Grid& grid, const Arguments& arguments, Index n, Index eigenvalues = 0);

/// The start, checked for full rank. Empty if there is none.
template <class T>
Matrix<T> read_start(const Grid& grid, const Arguments& arguments, Index rows);

}  // namespace grassmann::program
