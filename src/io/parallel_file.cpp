#include "io/parallel_file.hpp"

#include <zlib.h>

#include <array>

#include "grassmann/error.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

std::string describe(int code) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  return text.data();
}

bool transferred(int code, const MPI_Status& status, std::size_t count) {
  int done = 0;
  return code == MPI_SUCCESS && MPI_Get_count(&status, MPI_BYTE, &done) == MPI_SUCCESS &&
         done == static_cast<int>(count);
}

}  // namespace

ParallelFile::ParallelFile(Grid grid, const std::string& path, Mode mode, std::string shown)
    : grid_(std::move(grid)), shown_(std::move(shown)) {
  const int flags = mode == Mode::read ? MPI_MODE_RDONLY : MPI_MODE_WRONLY;
  const int code = MPI_File_open(grid_.communicator(), path.c_str(), flags, MPI_INFO_NULL, &file_);
  collectively(grid_, [&] {
    if (code != MPI_SUCCESS)
      throw InputError(shown_ + ": not all ranks can open the file (" + describe(code) + ")");
  });
}

ParallelFile::~ParallelFile() {
  MPI_File_close(&file_);
}

std::int64_t ParallelFile::size() const {
  MPI_Offset size = 0;
  MPI_File_get_size(file_, &size);
  return reduced<std::int64_t>(grid_, size, MPI_MIN);
}

std::string ParallelFile::read(std::int64_t offset, std::int64_t count) {
  std::string bytes(count, '\0');
  collectively(grid_, [&] {
    if (count == 0) return;
    MPI_Status status;
    const int code =
        MPI_File_read_at(file_, offset, bytes.data(), static_cast<int>(count), MPI_BYTE, &status);
    if (!transferred(code, status, count)) throw InputError(shown_ + ": the file cannot be read to its end");
  });
  return bytes;
}

void ParallelFile::append(std::string_view bytes) {
  const std::int64_t count = std::ssize(bytes);
  std::int64_t through_here = 0;
  MPI_Scan(&count, &through_here, 1, MPI_INT64_T, MPI_SUM, grid_.communicator());
  collectively(grid_, [&] {
    if (count == 0) return;
    MPI_Status status;
    const int code = MPI_File_write_at(file_, end_ + through_here - count, bytes.data(),
                                       static_cast<int>(count), MPI_BYTE, &status);
    if (!transferred(code, status, count))
      throw Error(shown_ + ": writing failed; is the disk full, or a quota reached?");
  });
  end_ += reduced(grid_, count);
}

void ParallelFile::flush() {
  const int code = MPI_File_sync(file_);
  if (on_any_rank(grid_, code != MPI_SUCCESS))
    throw Error(shown_ + ": writing failed; is the disk full, or a quota reached?");
}

std::uint32_t checksum(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::uint32_t file_checksum(const Grid& grid, const std::string& path) {
  constexpr std::int64_t chunk = std::int64_t{1} << 22;
  ParallelFile file(grid, path, ParallelFile::Mode::read, path);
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
