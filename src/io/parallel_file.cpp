#include "io/parallel_file.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "grassmann/error.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// False at an error, or at the end of the file.
bool read_all(const Descriptor& file, char* bytes, std::int64_t count, std::int64_t offset) {
  for (std::int64_t done = 0; done < count;) {
    const ssize_t more = pread(file.get(), bytes + done, count - done, offset + done);
    if (more == 0 || (more < 0 && errno != EINTR)) return false;
    done += std::max<ssize_t>(more, 0);
  }
  return true;
}

}  // namespace

ParallelFile::ParallelFile(Grid grid, const std::string& path, std::string shown)
    : grid_(std::move(grid)), shown_(std::move(shown)), file_(path, O_RDONLY) {
  const int cause = errno;
  collectively(grid_, [&] {
    if (!file_) throw InputError(shown_ + ": not all ranks can open the file (" + std::strerror(cause) + ")");
  });
}

std::int64_t ParallelFile::size() const {
  const auto size = reduced<std::int64_t>(grid_, lseek(file_.get(), 0, SEEK_END), MPI_MIN);
  if (size < 0) throw InputError(shown_ + ": the file has no size");
  return size;
}

std::string ParallelFile::read(std::int64_t offset, std::int64_t count) {
  std::string bytes(count, '\0');
  if (on_any_rank(grid_, !read_all(file_, bytes.data(), count, offset)))
    throw InputError(shown_ + ": the file cannot be read to its end");
  return bytes;
}

std::uint32_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::uint32_t file_checksum(const Grid& grid, const std::string& path) {
  constexpr std::int64_t chunk = std::int64_t{1} << 22;
  ParallelFile file(grid, path, path);
  const std::int64_t size = file.size();
  // A CRC is linear: each part, carried past the bytes after it, adds to the whole by exclusive or.
  std::uint64_t sum = 0;
  for (std::int64_t round = 0; round < size; round += chunk * grid.size()) {
    const std::int64_t begin = std::min(size, round + chunk * grid.rank());
    const std::int64_t end = std::min(size, begin + chunk);
    sum ^= crc32_combine(checksum(file.read(begin, end - begin)), 0, size - end);
  }
  return static_cast<std::uint32_t>(reduced(grid, sum, MPI_BXOR));
}

}  // namespace grassmann
