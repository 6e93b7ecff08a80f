#pragma once

#include <string>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// Throws InputError unless each rank has `bytes` of memory for `what`.
void require_memory(const Grid& grid, double bytes, const std::string& what);

/// Throws InputError unless a matrix fits ScaLAPACK's 32-bit indices, and `copies` of it fit in memory.
/// Needs no communication: all ranks judge the largest share.
void require_capacity(const Layout& layout, Index rows, Index columns, std::size_t entry_bytes,
                      double copies);

/// The same for a workspace of so many shares of an n×n matrix.
void require_workspace(const Layout& layout, Index n, double shares, const std::string& what);

}  // namespace grassmann
