// The parsers of the file formats. They know nothing of MPI.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "grassmann/linalg/entry.hpp"
#include "io/matrix_name.hpp"
#include "io/number.hpp"
#include "io/parse_hints.hpp"
#include "linalg/sparse/row_list.hpp"

namespace grassmann {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// An array of binary numbers at a known place, which the ranks can read side by side.
struct RawArray {
  enum class Type : char { floating = 'f', complex = 'c', signed_integer = 'i', unsigned_integer = 'u' };

  std::int64_t offset = 0;
  Type type = Type::floating;
  int bytes = 8;
  bool big_endian = false;
  bool by_rows = false;
  Index stride = 1;  ///< In elements, from one entry to the next.

  bool is_single() const { return type == Type::floating ? bytes < 8 : type == Type::complex && bytes == 8; }

  Complex decode(const char* element) const;
};

struct FileHeader {
  Index rows = 0;
  Index columns = 0;
  bool complex = false;
  Index nonzeros = -1;  ///< At most this many; -1 for a dense format.
  std::optional<RawArray> raw{};
  Index matrices = 1;  ///< More for a stack of which none was named; the rest then describes its first.
  bool is_table = false;
  bool is_divisible = false;  ///< Each rank can open the file, and read a part.
  bool needs_pass = false;    ///< The rest is known only once the parts have shared their findings.
  /// `read_lines` gives its compressed rows, or those of its transpose.
  enum Compression { none, by_rows, by_columns } compression = none;
  bool has_seekable_lines = false;  ///< Without that, `read_lines` can only give all of them.
};

class Parser {
 public:
  using Batch = std::vector<Entry<Complex>>;

  virtual ~Parser() = default;

  /// Appends about `count` more entries. False once the file has been read to its end, and checked there.
  /// Not for a file with a raw array.
  virtual bool read(Batch& /*batch*/, std::size_t /*count*/) { return false; }

  /// Before the first read. Of a file that is not divisible, part 0 is all.
  virtual void keep_part(int /*part*/, int /*parts*/) {}

  /// In place of `read`, for a part's consecutive rows or columns, in the file's own kind of scalar.
  virtual std::variant<RowList<double>, RowList<Complex>> read_lines(Index /*first*/, Index /*count*/) {
    return {};
  }

  /// What a part has seen that concerns the whole. All parts get all of that: after `keep_part` if the header
  /// needs a pass, and otherwise after the last read.
  using Findings = std::vector<Index>;
  virtual Findings findings() const { return {}; }
  virtual void take_findings(const std::vector<Findings>& /*all*/) {}

  FileHeader header;
  Digits digits;
  std::vector<std::string> column_names, row_labels;
  std::vector<std::string> notes;      ///< What was assumed about the file.
  std::optional<Numbering> numbering;  ///< Of a list of entries that cannot be a table.
};

/// Recognises the format by the content, and reads the header.
std::unique_ptr<Parser> open_parser(const MatrixName& name, const ParseHints& hints);

std::unique_ptr<Parser> open_matrix_market(const std::string& path);
std::unique_ptr<Parser> open_npy(const MatrixName& name);
std::unique_ptr<Parser> open_npz(const MatrixName& name, const ParseHints& hints);
std::unique_ptr<Parser> open_matlab(const MatrixName& name, const ParseHints& hints);
std::unique_ptr<Parser> open_petsc_binary(const std::string& path, const ParseHints& hints);
std::unique_ptr<Parser> open_hdf5(const MatrixName& name, const ParseHints& hints);
std::unique_ptr<Parser> open_harwell_boeing(const std::string& path);
/// Null unless every line of data is a row, a column and a value, or has a node and an unknown for each
/// index.
std::unique_ptr<Parser> open_entry_list(const std::string& path, const ParseHints& hints);
std::unique_ptr<Parser> open_table(const std::string& path, const ParseHints& hints);

/// True if these first bytes can be those of a MATLAB file of level 4, which has no magic number.
bool is_matlab_4(std::string_view head);

inline bool is_finite(Complex z) {
  return std::isfinite(z.real()) && std::isfinite(z.imag());
}

/// "the entry in row 1, column 2 is NaN", for indices from 0.
std::string describe_non_finite(const Entry<Complex>& entry);

}  // namespace grassmann
