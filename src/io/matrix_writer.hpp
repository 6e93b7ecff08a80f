#pragma once

#include <string>

#include "grassmann/io/matrix_io.hpp"

namespace grassmann {

/// Collective. Throws InputError unless `write_matrix` knows the extension and can put a file there.
void require_matrix_output(const Grid& grid, const std::string& path);

}  // namespace grassmann
