#include "io/byte_stream.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "parallel/interrupted.hpp"

namespace grassmann {

void refuse_file(const std::string& path, const std::string& cause) {
  throw InputError(path + ": " + cause);
}

std::string quoted_excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown(text.substr(0, longest));
  for (char& c : shown) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = '?';
  }
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

std::string quoted_list(const std::vector<std::string>& texts) {
  constexpr std::size_t most = 30;
  std::string list;
  for (std::size_t k = 0; k < std::min(most, texts.size()); ++k)
    list += (k > 0 ? ", " : "") + quoted_excerpt(texts[k]);
  return texts.size() > most ? list + " and " + std::to_string(texts.size() - most) + " more" : list;
}

void stop_reading(const std::string& path) {
  throw Interrupted("stopped by a signal or the time limit while reading " + path);
}

void ByteStream::Close::operator()(gzFile_s* file) const {
  gzclose(file);
}

ByteStream::ByteStream(std::string path) : path_(std::move(path)) {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) refuse_file(path_, std::strerror(errno));
  if (S_ISDIR(status.st_mode)) refuse_file(path_, "this is a directory, not a file");
  if (!S_ISREG(status.st_mode))
    refuse_file(path_, "this is a pipe or a device; save the matrix to a regular file");
  file_size_ = status.st_size;
  file_.reset(gzopen(path_.c_str(), "rb"));
  if (!file_) refuse_file(path_, std::strerror(errno));
}

bool ByteStream::compressed() const {
  return gzdirect(file_.get()) == 0;
}

std::string ByteStream::read(std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(gzfread(bytes.data(), 1, count, file_.get()));
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_ERRNO) refuse_file(path_, std::strerror(errno));
  if (code == Z_BUF_ERROR) refuse_file(path_, "the gzip data are cut short");
  if (code != Z_OK) refuse_file(path_, "the gzip data are damaged");
  return bytes;
}

void ByteStream::seek(std::int64_t offset) {
  if (gzseek(file_.get(), offset, SEEK_SET) != offset) refuse_file(path_, "the file is cut short");
}

}  // namespace grassmann
