// Rank 0 writes every output. On NFS, nodes that write neighbouring bytes of one file can undo each other's
// work.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "grassmann/parallel/grid.hpp"
#include "io/descriptor.hpp"

namespace grassmann {

/// Collective. True for an output that must not be replaced: "-", a device, a pipe, or a file that the
/// program's own output goes to.
bool is_stream(const Grid& grid, const std::string& path);

/// Every function is collective.
class StreamOutput {
 public:
  StreamOutput(Grid grid, std::string path);
  /// For a regular file that exists, from a position on. `shown` is its name in messages.
  StreamOutput(Grid grid, const std::string& path, std::int64_t offset, std::string shown);

  /// Appends the ranks' bytes, in the order of the ranks.
  void append(std::string_view bytes);

  /// Waits until all of a regular file is on the disk.
  void flush();

 private:
  [[noreturn]] void fail(int cause) const;

  Grid grid_;
  std::string path_;
  std::optional<Descriptor> opened_;
  int target_ = -1;
};

}  // namespace grassmann
