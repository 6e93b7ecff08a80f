// A .npy file holds a matrix, a vector, or a stack of matrices along its first axis.
#include <fmt/format.h>

#include "io/byte_stream.hpp"
#include "io/npy_header.hpp"

namespace grassmann {

std::unique_ptr<Parser> open_npy(const MatrixName& name) {
  const std::string& path = name.file;
  ByteStream bytes(path);
  const NpyHeader array = read_npy_header(path, [&](std::size_t count) { return bytes.read(count); });
  RawArray raw = array.numbers(path);
  std::vector<Index> shape = array.shape;
  if (shape.size() > 3)
    refuse_file(path,
                fmt::format("the array has {} dimensions; a matrix has 2, and a sequence 3", shape.size()));
  const bool stacked = shape.size() == 3;
  const Index depth = stacked ? shape[0] : 1;
  if (stacked) shape.erase(shape.begin());
  shape.resize(2, 1);

  const double needed =
      static_cast<double>(depth) * static_cast<double>(shape[0]) * static_cast<double>(shape[1]) * raw.bytes;
  const auto present = static_cast<double>(bytes.file_size() - raw.offset);
  if (depth == 0) refuse_file(path, "the array is empty");
  if (needed != present) {
    refuse_file(path,
                fmt::format("the file is {}: a {}{} x {} array takes {:.0f} bytes, and it has {:.0f}",
                            present < needed ? "cut short" : "too long",
                            stacked ? fmt::format("{} x ", depth) : "", shape[0], shape[1], needed, present));
  }
  const Index slice = name.member.empty() ? 0 : parse_count(name.member).value_or(depth);
  if (slice >= depth)
    refuse_file(path, fmt::format("it has no matrix {}; they are numbered 0 to {}",
                                  quoted_excerpt(name.member), depth - 1));
  raw.offset += slice * raw.bytes * (raw.by_rows ? shape[0] * shape[1] : 1);
  raw.stride = raw.by_rows ? 1 : depth;

  auto parser = std::make_unique<Parser>();
  parser->header = {shape[0], shape[1], raw.type == RawArray::Type::complex,
                    -1,       raw,      name.member.empty() ? depth : 1};
  parser->digits.single_precision = raw.is_single();
  return parser;
}

}  // namespace grassmann
