#include "io/parser.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cstring>

#include "io/hdf5_file.hpp"
#include "io/line_reader.hpp"

namespace grassmann {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  std::string_view magic;
  const char* advice;
};

constexpr std::array foreign_formats{
    ForeignFormat{"\xD0\xCF\x11\xE0"sv, "Excel .xls files are not read; save the sheet as CSV"},
    ForeignFormat{"BZh9"sv, "bzip2 files are not read; run bunzip2 first"},
    ForeignFormat{"\xFD\x37zXZ"sv, "xz files are not read; run unxz first"},
    ForeignFormat{"\x28\xB5\x2F\xFD"sv, "zstd files are not read; run unzstd first"},
    ForeignFormat{"\x00\x12\x7B\x4E"sv, "this is a PETSc Vec, not a Mat"},
};

/// Its third line starts with a type such as RSA, and its fourth with Fortran formats.
bool is_harwell_boeing(const std::vector<std::string>& lines) {
  if (lines.size() < 4) return false;
  const std::string& type = lines[2];
  const auto one_of = [&](std::size_t k, std::string_view letters) {
    return letters.find(type[k]) != std::string_view::npos;
  };
  return type.size() > 3 && one_of(0, "rcpiq") && one_of(1, "suhzr") && one_of(2, "ae") &&
         lines[3].starts_with('(');
}

double half_precision(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 31  ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(fraction + 1024, exponent - 25);
  return (bits >> 15) != 0 ? -size : size;
}

std::uint64_t load_bits(const char* data, int bytes, bool big_endian) {
  std::uint64_t bits = 0;
  if (bytes == 8 && big_endian == (std::endian::native == std::endian::big)) {
    std::memcpy(&bits, data, 8);
    return bits;
  }
  for (int k = 0; k < bytes; ++k)
    bits = bits << 8 | static_cast<unsigned char>(data[big_endian ? k : bytes - 1 - k]);
  return bits;
}

double load_floating(const char* data, int bytes, bool big_endian) {
  const std::uint64_t bits = load_bits(data, bytes, big_endian);
  if (bytes == 8) return std::bit_cast<double>(bits);
  return bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : half_precision(bits);
}

}  // namespace

Complex RawArray::decode(const char* element) const {
  if (type == Type::floating) return load_floating(element, bytes, big_endian);
  if (type == Type::complex) {
    return {load_floating(element, bytes / 2, big_endian),
            load_floating(element + bytes / 2, bytes / 2, big_endian)};
  }
  const std::uint64_t bits = load_bits(element, bytes, big_endian);
  if (type == Type::unsigned_integer) return static_cast<double>(bits);
  const int unused = 64 - 8 * bytes;
  return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
}

std::string describe_non_finite(const Entry<Complex>& entry) {
  const bool nan = std::isnan(entry.value.real()) || std::isnan(entry.value.imag());
  return fmt::format("the entry in row {}, column {} is {}", entry.row + 1, entry.column + 1,
                     nan ? "NaN" : "Inf");
}

std::unique_ptr<Parser> open_parser(const MatrixName& name, const ParseHints& hints) {
  const std::string& path = name.file;
  ByteStream bytes(path);
  const std::string head = bytes.read(512);
  for (const ForeignFormat& format : foreign_formats) {
    if (head.starts_with(format.magic)) refuse_file(path, format.advice);
  }
  if (head.size() == 512 && head.compare(257, 5, "ustar") == 0)
    refuse_file(path, "this is a tar archive; unpack it first");
  const bool npy = head.starts_with(npy_magic), npz = head.starts_with("PK\x03\x04"),
             matlab = head.starts_with("MATLAB ") || is_matlab_4(head),
             hdf5 = head.starts_with("\x89HDF") ||
                    (!npy && !npz && !head.starts_with("MATLAB ") && has_hdf5_signature(path));
  const bool petsc = head.starts_with("\x00\x12\x7B\x50"sv) || head.starts_with("\0\0\0\0\x00\x12\x7B\x50"sv);
  if ((npy || npz || hdf5 || matlab || petsc) && bytes.compressed())
    refuse_file(path, "a binary matrix cannot be compressed; run gunzip first");
  if (npy) return open_npy(name);
  if (npz) return open_npz(name, hints);
  if (hdf5) return open_hdf5(name, hints);
  if (matlab) return open_matlab(name, hints);
  if (!name.member.empty())
    refuse_file(path, "it holds one matrix, so leave out " + quoted_excerpt(":" + name.member));
  if (petsc) return open_petsc_binary(path, hints);

  LineReader reader(path, hints.should_stop);
  std::vector<std::string> lines;
  for (std::string_view line; lines.size() < 20 && reader.next(line);) {
    if (line.find('\0') != std::string_view::npos) {
      reader.refuse(
          "there is a NUL byte, so the format is not recognised; Matrix Market, .npy, .npz, .mat, HDF5, "
          "PETSc binary, Harwell-Boeing, CSV and plain text are read");
    }
    // The title of a Harwell-Boeing file may be blank.
    if (!trimmed(line).empty() || reader.number() == 1)
      lines.push_back(lower_case(trimmed(line).substr(0, 100)));
  }
  if (is_harwell_boeing(lines)) return open_harwell_boeing(path);
  std::erase(lines, "");
  if (lines.empty()) refuse_file(path, "the file is empty");
  for (const std::string& line : lines) {
    const std::size_t word = line.find_first_not_of("% \t");
    if (word != std::string::npos && line.compare(word, 12, "matrixmarket") == 0)
      return open_matrix_market(path);
  }
  if (auto list = hints.square ? open_entry_list(path, hints) : nullptr) return list;
  if (lower_case(path).ends_with(".mtx") && (lines[0].starts_with('%') || lines.size() > 3)) {
    // Its triplets would pass for a table of three columns.
    auto table = open_table(path, hints);
    if (table->header.columns != 3) return table;
    refuse_file(path, "the %%MatrixMarket banner is missing");
  }
  return open_table(path, hints);
}

}  // namespace grassmann
