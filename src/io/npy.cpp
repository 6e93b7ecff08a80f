// NumPy's .npy: a magic string, a version, a length, and a Python dictionary that describes the array after
// it.
#include <fmt/core.h>

#include <bit>

#include "io/line_reader.hpp"
#include "io/parser.hpp"

namespace grassmann {
namespace {

/// The text that follows a key and its colon.
std::string_view value_of(const std::string& path, std::string_view dictionary, std::string_view key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos)
    refuse_file(path, fmt::format("the .npy header is damaged: it has no '{}'", key));
  return trimmed(dictionary.substr(colon + 1));
}

RawArray read_type(const std::string& path, std::string_view value) {
  const bool quoted = value.starts_with('\'') || value.starts_with('"');
  const std::string_view type = quoted ? value.substr(1, value.find(value[0], 1) - 1) : "structured";
  const std::string_view code = type.substr(std::min(type.find_first_not_of("<>|="), type.size()));
  for (const std::string_view known :
       {"f2", "f4", "f8", "c8", "c16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}) {
    if (code != known) continue;
    RawArray raw;
    raw.type = static_cast<RawArray::Type>(code[0] == 'b' ? 'u' : code[0]);
    raw.bytes = static_cast<int>(*parse_count(code.substr(1)));
    raw.big_endian = type[0] == '>' || (type[0] != '<' && std::endian::native == std::endian::big);
    return raw;
  }
  refuse_file(path,
              fmt::format("arrays of type {} are not read; save array.astype(float)", quoted_excerpt(type)));
}

std::vector<Index> read_shape(const std::string& path, std::string_view value) {
  const std::size_t close = value.find(')');
  if (!value.starts_with('(') || close == std::string_view::npos)
    refuse_file(path, "the .npy header is damaged: its shape is no tuple");
  std::string sides(value.substr(1, close - 1));
  // Python 2 wrote long integers as 3L.
  std::replace_if(
      sides.begin(), sides.end(), [](char c) { return c == ',' || c == 'L'; }, ' ');
  std::vector<Index> shape;
  std::string_view rest = sides;
  for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
    const auto side = parse_count(word);
    if (!side) refuse_file(path, "the .npy header is damaged: its shape holds " + quoted_excerpt(word));
    shape.push_back(*side);
  }
  if (shape.size() > 2)
    refuse_file(path, fmt::format("the array has {} dimensions, and a matrix has 2", shape.size()));
  shape.resize(2, 1);
  return shape;
}

}  // namespace

std::unique_ptr<Parser> open_npy(const std::string& path) {
  ByteStream bytes(path);
  const auto read_exactly = [&](std::int64_t count) {
    std::string data = bytes.read(std::min(count, bytes.file_size()));
    if (std::ssize(data) < count) refuse_file(path, "the file is cut short in its header");
    return data;
  };
  const int version = static_cast<unsigned char>(read_exactly(8)[6]);
  if (version < 1 || version > 3)
    refuse_file(path, fmt::format("this is .npy version {}, and 1 to 3 are read", version));
  const RawArray length_type{0, RawArray::Type::unsigned_integer, version == 1 ? 2 : 4};
  const auto length =
      static_cast<std::int64_t>(length_type.decode(read_exactly(length_type.bytes).data()).real());
  const std::string dictionary = read_exactly(length);

  RawArray raw = read_type(path, value_of(path, dictionary, "descr"));
  raw.offset = 8 + length_type.bytes + length;
  const std::string_view order = value_of(path, dictionary, "fortran_order");
  raw.by_rows = order.starts_with("False");
  if (!raw.by_rows && !order.starts_with("True"))
    refuse_file(path, "the .npy header is damaged: fortran_order is neither True nor False");
  const auto shape = read_shape(path, value_of(path, dictionary, "shape"));

  const double needed = static_cast<double>(shape[0]) * static_cast<double>(shape[1]) * raw.bytes;
  const auto present = static_cast<double>(bytes.file_size() - raw.offset);
  if (needed != present) {
    refuse_file(
        path, fmt::format("the file is {}: a {} x {} array takes {:.0f} bytes, and it has {:.0f}",
                          present < needed ? "cut short" : "too long", shape[0], shape[1], needed, present));
  }
  auto parser = std::make_unique<Parser>();
  parser->header = {shape[0], shape[1], raw.type == RawArray::Type::complex, -1, raw};
  parser->digits.single_precision =
      raw.type == RawArray::Type::floating ? raw.bytes < 8 : parser->header.complex && raw.bytes == 8;
  return parser;
}

}  // namespace grassmann
