#include "io/npy_header.hpp"

#include <fmt/format.h>

#include <bit>

#include "io/line_reader.hpp"

namespace grassmann {
namespace {

/// The text that follows a key and its colon.
std::string_view value_of(const std::string& path, std::string_view dictionary, std::string_view key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos)
    refuse_file(path, fmt::format("the .npy header is damaged: it has no '{}'", key));
  return trimmed(dictionary.substr(colon + 1));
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
  return shape;
}

}  // namespace

RawArray NpyHeader::numbers(const std::string& path) const {
  const std::string code = type.substr(std::min(type.find_first_not_of("<>|="), type.size()));
  for (const std::string_view known :
       {"f2", "f4", "f8", "c8", "c16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}) {
    if (code != known) continue;
    return {length, static_cast<RawArray::Type>(code[0] == 'b' ? 'u' : code[0]),
            static_cast<int>(*parse_count(code.substr(1))),
            type[0] == '>' || (type[0] != '<' && std::endian::native == std::endian::big), by_rows};
  }
  refuse_file(path,
              fmt::format("arrays of type {} are not read; save array.astype(float)", quoted_excerpt(type)));
}

NpyHeader read_npy_header(const std::string& path, const std::function<std::string(std::size_t)>& read) {
  // NumPy itself refuses a header of a hundredth of this.
  constexpr std::int64_t longest = 1 << 20;
  const auto read_exactly = [&](std::int64_t count) {
    std::string data = read(std::min(count, longest));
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

  const std::string_view type = value_of(path, dictionary, "descr"),
                         order = value_of(path, dictionary, "fortran_order");
  if (!order.starts_with("False") && !order.starts_with("True"))
    refuse_file(path, "the .npy header is damaged: fortran_order is neither True nor False");
  const bool quoted = type.starts_with('\'') || type.starts_with('"');
  return {std::string(quoted ? type.substr(1, type.find(type[0], 1) - 1) : "structured"),
          order.starts_with("False"), read_shape(path, value_of(path, dictionary, "shape")),
          8 + length_type.bytes + length};
}

}  // namespace grassmann
