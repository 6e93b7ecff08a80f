#include "io/stream_output.hpp"

#include <cerrno>
#include <cstring>

#include "io/byte_stream.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Standard output or standard error if the path leads to it, and -1 otherwise.
int standard_stream(const std::string& path) {
  if (path == "-") return STDOUT_FILENO;
  struct stat named {
  }, open{};
  for (const int number : {STDOUT_FILENO, STDERR_FILENO}) {
    if (stat(path.c_str(), &named) == 0 && fstat(number, &open) == 0 && named.st_dev == open.st_dev &&
        named.st_ino == open.st_ino)
      return number;
  }
  return -1;
}

}  // namespace

bool is_stream(const Grid& grid, const std::string& path) {
  struct stat status {};
  return on_any_rank(grid, grid.rank() == 0 && (standard_stream(path) >= 0 || path.starts_with("/dev/fd/") ||
                                                (stat(path.c_str(), &status) == 0 &&
                                                 (S_ISCHR(status.st_mode) || S_ISFIFO(status.st_mode)))));
}

StreamOutput::StreamOutput(Grid grid, std::string path) : grid_(std::move(grid)), path_(std::move(path)) {
  on_root(grid_, [&] {
    target_ = standard_stream(path_);
    if (target_ < 0) target_ = opened_.emplace(path_, O_WRONLY | O_APPEND).get();
    if (target_ < 0) refuse_file(path_, std::string("cannot be written: ") + std::strerror(errno));
  });
}

StreamOutput::StreamOutput(Grid grid, const std::string& path, std::int64_t offset, std::string shown)
    : grid_(std::move(grid)), path_(std::move(shown)) {
  on_root(grid_, [&] {
    target_ = opened_.emplace(path, O_WRONLY).get();
    if (target_ < 0 || lseek(target_, offset, SEEK_SET) < 0) fail(errno);
  });
}

void StreamOutput::fail(int cause) const {
  throw Error(path_ + ": writing failed: " + std::strerror(cause));
}

void StreamOutput::append(std::string_view bytes) {
  std::vector<std::int64_t> sizes(grid_.size());
  sizes[grid_.rank()] = std::ssize(bytes);
  all_reduce(grid_, sizes);
  if (grid_.rank() != 0) MPI_Ssend(bytes.data(), narrow(bytes.size()), MPI_CHAR, 0, 0, grid_.communicator());
  on_root(grid_, [&] {
    // After a failure the other pieces are still taken, so that no rank waits for ever.
    int cause = 0;
    std::string piece(bytes);
    for (int rank = 0; rank < grid_.size(); ++rank) {
      piece.resize(sizes[rank]);
      if (rank > 0)
        MPI_Recv(piece.data(), narrow(piece.size()), MPI_CHAR, rank, 0, grid_.communicator(),
                 MPI_STATUS_IGNORE);
      for (std::string_view rest = piece; !rest.empty() && cause == 0;) {
        const ssize_t done = write(target_, rest.data(), rest.size());
        if (done < 0 && errno != EINTR) cause = errno;
        rest.remove_prefix(std::max<ssize_t>(done, 0));
      }
    }
    if (cause != 0) fail(cause);
  });
}

void StreamOutput::flush() {
  on_root(grid_, [&] {
    if (fsync(target_) != 0) fail(errno);
  });
}

}  // namespace grassmann
