#pragma once

#include <string>
#include <vector>

#include "grassmann/io/matrix_io.hpp"

namespace grassmann {

/// Either list may be empty. Rows are labelled only if columns are.
struct Labels {
  std::vector<std::string> rows{}, columns{};
};

/// Collective. As `write_matrix`, with a header and a column of labels in text tables.
template <class T>
void write_labelled(const Matrix<T>& a, const std::string& path, const Labels& labels);

/// Collective. Throws InputError unless `write_matrix` knows the extension and can put a file there.
void require_matrix_output(const Grid& grid, const std::string& path);

}  // namespace grassmann
