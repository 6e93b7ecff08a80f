#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "grassmann/parallel/grid.hpp"
#include "io/descriptor.hpp"

namespace grassmann {

/// A file that all ranks have open, each for its own bytes. Every function is collective, and fails on all
/// ranks. MPI-IO is not used, because it mistakes colons in names, and aborts on long ones.
class ParallelFile {
 public:
  enum class Mode { read, write };

  /// `shown` is the name in messages.
  ParallelFile(Grid grid, const std::string& path, Mode mode, std::string shown);

  std::int64_t size() const;

  /// Each rank gives its own range.
  std::string read(std::int64_t offset, std::int64_t count);

  /// Appends the ranks' bytes, in the order of the ranks.
  void append(std::string_view bytes);

  /// Waits until all is on the disk.
  void flush();

 private:
  void require_written(bool written) const;

  Grid grid_;
  std::string shown_;
  Descriptor file_;
  std::int64_t end_ = 0;
};

/// Collective. The CRC-32 of a file, of which each rank reads a part.
std::uint32_t file_checksum(const Grid& grid, const std::string& path);

std::uint32_t checksum(std::string_view bytes);

}  // namespace grassmann
