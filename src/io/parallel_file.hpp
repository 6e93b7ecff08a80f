#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "grassmann/parallel/grid.hpp"
#include "io/descriptor.hpp"

namespace grassmann {

/// A file that all ranks read, each its own bytes. Every function is collective, and fails on all
/// ranks. MPI-IO is not used, because it mistakes colons in names, and aborts on long ones.
class ParallelFile {
 public:
  /// `shown` is the name in messages.
  ParallelFile(Grid grid, const std::string& path, std::string shown);

  std::int64_t size() const;

  /// Each rank gives its own range.
  std::string read(std::int64_t offset, std::int64_t count);

 private:
  Grid grid_;
  std::string shown_;
  Descriptor file_;
};

/// Collective. The CRC-32 of a file, of which each rank reads a part.
std::uint32_t file_checksum(const Grid& grid, const std::string& path);

std::uint32_t checksum(std::string_view bytes);

}  // namespace grassmann
