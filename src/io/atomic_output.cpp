#include "io/atomic_output.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>
#include <random>
#include <set>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"
#include "io/hdf5_file.hpp"
#include "io/matrix_name.hpp"
#include "io/stream_output.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

namespace fs = std::filesystem;

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, CloseFile>;

[[noreturn]] void refuse_output(const std::string& path, const std::string& cause) {
  refuse_file(path, "cannot be written: " + cause);
}

[[noreturn]] void fail_output(const std::string& path) {
  throw Error(fmt::format("{}: writing failed: {}", path, std::strerror(errno)));
}

}  // namespace

AtomicOutput::AtomicOutput(Grid grid, std::string path) : grid_(std::move(grid)), path_(std::move(path)) {
  on_root(grid_, [&] {
    std::error_code error;
    // Renaming onto a symbolic link would replace the link.
    const fs::path target = fs::weakly_canonical(fs::absolute(path_, error), error);
    if (error || !target.has_filename()) refuse_output(path_, error ? error.message() : "it names no file");
    const fs::file_status status = fs::status(target, error);
    if (fs::is_directory(status)) refuse_output(path_, "it is a directory");
    if (fs::exists(status) && !fs::is_regular_file(status)) refuse_output(path_, "it is not a regular file");
    if (fs::exists(status) && access(target.c_str(), W_OK) != 0) refuse_output(path_, std::strerror(errno));
    const fs::path temporary =
        target.parent_path() / fmt::format(".grassmann-{:08x}.partial", std::random_device()());
    if (!File(std::fopen(temporary.c_str(), "wx"))) {
      if (errno == ENOSPC || errno == EDQUOT) fail_output(path_);
      refuse_output(path_, std::strerror(errno));
    }
    if (fs::exists(status)) fs::permissions(temporary, status.permissions(), error);
    target_ = target;
    temporary_ = temporary;
  });
  broadcast(grid_, temporary_);
}

AtomicOutput::~AtomicOutput() {
  if (!target_.empty()) std::remove(temporary_.c_str());
}

void AtomicOutput::commit() {
  on_root(grid_, [&] {
    if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_output(path_);
    // So that the new name outlasts a power cut too.
    if (const File folder(std::fopen(fs::path(target_).parent_path().c_str(), "r")); folder)
      fsync(fileno(folder.get()));
    target_.clear();
  });
}

void require_writable(const Grid& grid, const std::string& path) {
  // Opening a pipe would wait for its reader, and closing it would end that.
  if (is_stream(grid, path)) return;
  const AtomicOutput trial(grid, path);
}

bool is_partial_file(std::string_view name) {
  return name.starts_with(".grassmann-") && name.ends_with(".partial");
}

void require_distinct(const Grid& grid, const std::vector<std::string>& outputs,
                      const std::vector<std::string>& inputs) {
  on_root(grid, [&] {
    std::error_code ignored;
    const auto resolved = [&](const std::string& path) {
      return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    };
    std::set<fs::path> taken;
    for (const std::string& input : inputs) taken.insert(resolved(MatrixName::of(input).file));
    for (const std::string& output : outputs) {
      // Several outputs may share an HDF5 file, but none may rewrite an input.
      const std::optional<MatrixName> data_set = hdf5_output(output);
      if (data_set && taken.contains(resolved(data_set->file)))
        refuse_output(output, "its file is also an input");
      if (!fs::is_other(output, ignored) &&
          !taken.insert(resolved(data_set ? data_set->file + ":" + data_set->member : output)).second)
        refuse_output(output, "it is also an input, or another output");
    }
  });
}

void write_text(const Grid& grid, const std::string& path, std::string_view text) {
  if (is_stream(grid, path)) return StreamOutput(grid, path).append(grid.rank() == 0 ? text : "");
  AtomicOutput output(grid, path);
  on_root(grid, [&] {
    const File file(std::fopen(output.temporary_path().c_str(), "w"));
    if (!file || std::fwrite(text.data(), 1, text.size(), file.get()) != text.size() ||
        std::fflush(file.get()) != 0 || fsync(fileno(file.get())) != 0) {
      fail_output(path);
    }
  });
  output.commit();
}

}  // namespace grassmann
