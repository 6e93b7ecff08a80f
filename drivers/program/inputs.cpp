#include "program/inputs.hpp"

#include <fmt/core.h>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"
#include "linalg/capacity.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"

namespace grassmann::program {

MatrixFile open_input(const Grid& grid, const Arguments& arguments, const std::string& path, bool square) {
  MatrixFile file(grid, path, {square, arguments.decimal_mark});
  if (square) file.require_square();
  return file;
}

SequenceShape survey_sequence(const Grid& grid, const Arguments& arguments, bool allow_complex,
                              double copies) {
  std::vector<std::string> paths = arguments.inputs;
  if (arguments.masses.size() > 1 && arguments.masses.size() != paths.size()) {
    throw InputError(fmt::format("--mass is given {} times for {} matrices; give it once, or once for each",
                                 arguments.masses.size(), paths.size()));
  }
  std::ranges::unique_copy(arguments.masses, std::back_inserter(paths));
  SequenceShape shape;
  for (std::size_t k = 0; k < paths.size(); ++k) {
    MatrixFile file = open_input(grid, arguments, paths[k], true);
    if (!allow_complex) file.require_real();
    if (k == 0)
      shape = {file.header().rows, false,
               file.is_stored_sparse(arguments.storage) ? Storage::sparse : Storage::dense};
    if (file.header().rows != shape.n) {
      refuse_file(paths[k], fmt::format("the matrix has size {}, but {} has size {}", file.header().rows,
                                        paths[0], shape.n));
    }
    shape.complex = shape.complex || file.header().complex;
    if (shape.storage == Storage::dense) file.require_dense_capacity(copies);
    if (k > 0 && k != arguments.inputs.size()) file.check();
  }
  return shape;
}

Index survey_dimension(const Grid& grid, const Arguments& arguments, Index n) {
  Index m = arguments.dimension;
  if (m > n)
    throw InputError(
        fmt::format("-m {} is more than n = {}, the size of the space in {}", m, n, arguments.inputs[0]));
  if (!arguments.start.empty()) {
    const FileHeader start = open_input(grid, arguments, arguments.start, false).header();
    if (start.rows != n || start.columns < m) {
      refuse_file(arguments.start,
                  fmt::format("the start is {} x {}, and must have {} rows{}", start.rows, start.columns, n,
                              m > 0 ? fmt::format(" and at least -m = {} columns", m) : ""));
    }
    if (m == 0) m = start.columns;
  }
  constexpr double least_blocks = 8;
  require_memory(grid,
                 least_blocks * sizeof(double) * static_cast<double>(n) *
                     static_cast<double>(std::min(n, m + 8)) / grid.size(),
                 fmt::format("a subspace of dimension {} in a space of dimension {}", m, n));
  return m;
}

template <class T>
Matrix<T> read_start(const Grid& grid, const Arguments& arguments) {
  if (arguments.start.empty()) return {};
  Matrix<T> given = open_input(grid, arguments, arguments.start, false).dense<T>();
  // Rows in different units make no basis dependent, so the rank is judged without them.
  Matrix<T> even = given;
  normalize_columns(even);
  std::vector<double> factors = row_dots(even, even);
  for (double& factor : factors) factor = factor > 0 ? 1 / std::sqrt(factor) : 1;
  scale_rows(even, factors);
  checked_basis(even, basis_layout(grid, given.rows(), given.columns()), arguments.start + ": the start");
  return given;
}

#define INSTANTIATE(T) template Matrix<T> read_start(const Grid&, const Arguments&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann::program
