// PETSc's binary Mat, all big-endian: class id, rows, columns and nonzeros; then the length of each row, the
// column indices and the values. With -1 for the nonzeros, the values follow at once, dense and by rows.
#include <fmt/format.h>

#include <utility>

#include "io/byte_stream.hpp"
#include "io/parser.hpp"

namespace grassmann {
namespace {

constexpr double matrix_class = 1211216;
constexpr double vector_class = 1211214;

/// Reads numbers of one type, one after another.
class Cursor {
 public:
  Cursor(const std::string& path, const RawArray& type) : bytes_(path), type_(type) {
    bytes_.seek(type.offset);
  }

  Complex next() {
    if (position_ == buffer_.size()) {
      buffer_ = bytes_.read(std::size_t{1} << 16);
      position_ = 0;
    }
    if (buffer_.size() - position_ < static_cast<std::size_t>(type_.bytes))
      refuse_file(bytes_.path(), "the file is cut short");
    return type_.decode(&buffer_[std::exchange(position_, position_ + type_.bytes)]);
  }

  /// A whole number from `least` to `most`.
  Index next_integer(const char* what, Index least, Index most) {
    const double value = next().real();
    if (value < static_cast<double>(least) || value > static_cast<double>(most)) {
      refuse_file(bytes_.path(),
                  fmt::format("{} is {:.0f}, out of the range {} to {}", what, value, least, most));
    }
    return static_cast<Index>(value);
  }

 private:
  ByteStream bytes_;
  RawArray type_;
  std::string buffer_;
  std::size_t position_ = 0;
};

class PetscParser final : public Parser {
 public:
  PetscParser(const std::string& path, std::optional<bool> single_complex) : path_(path) {
    ByteStream bytes(path);
    size_ = bytes.file_size();
    index_bytes_ = bytes.read(4) == std::string(4, '\0') ? 8 : 4;
    Cursor& fields = lengths_.emplace(path, integers_at(index_bytes_));
    header.rows = fields.next_integer("the number of rows", 0, std::numeric_limits<int>::max());
    header.columns = fields.next_integer("the number of columns", 0, std::numeric_limits<int>::max());
    header.nonzeros = fields.next_integer("the number of nonzeros", -1, Index{1} << 53);
    const bool dense = header.nonzeros < 0;
    const Index columns_at = (4 + header.rows) * index_bytes_;
    RawArray values = dense ? value_type(4 * index_bytes_, header.rows * header.columns)
                            : value_type(columns_at + header.nonzeros * index_bytes_, header.nonzeros);
    if (values.bytes == 8 && single_complex == true) values.type = RawArray::Type::complex;
    if (values.bytes == 8 && !single_complex &&
        may_be_single_complex(values, dense ? header.rows * header.columns : header.nonzeros))
      notes.push_back(path +
                      " was read as real doubles; if PETSc was complex in single precision, give "
                      "--petsc-scalars complex-single");
    header.complex = values.type == RawArray::Type::complex;
    digits.single_precision = values.is_single();
    if (dense) {
      header.raw = values;
    } else {
      columns_.emplace(path, integers_at(columns_at));
      values_.emplace(path, values);
    }
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const std::size_t end = batch.size() + count; batch.size() < end && row_ < header.rows; ++row_) {
      const Index length = lengths_->next_integer("the length of a row", 0, header.nonzeros - done_);
      for (Index k = 0; k < length; ++k, ++done_) {
        batch.push_back(
            {row_, columns_->next_integer("a column index", 0, header.columns - 1), values_->next()});
        if (!is_finite(batch.back().value)) refuse_file(path_, describe_non_finite(batch.back()));
      }
    }
    if (row_ == header.rows && done_ != header.nonzeros) {
      refuse_file(
          path_, fmt::format("the rows hold {} entries, but the header declares {}", done_, header.nonzeros));
    }
    return row_ < header.rows;
  }

 private:
  RawArray integers_at(Index offset) const {
    return {offset, RawArray::Type::signed_integer, static_cast<int>(index_bytes_), true};
  }

  /// The low half of a double that uses its digits is a float of any size at all.
  bool may_be_single_complex(RawArray values, Index count) const {
    constexpr Index sample = 1000;
    constexpr double least = 1e-25, most = 1e25;
    values.bytes = 4;
    Cursor halves(path_, values);
    for (Index k = 0; k < 2 * std::min(count, sample); ++k) {
      if (const double size = std::abs(halves.next()); size != 0 && !(size > least && size < most))
        return false;
    }
    return true;
  }

  /// The file does not name its scalar type, so that is told from where the matrix must end.
  RawArray value_type(Index offset, Index count) {
    for (const int bytes : {8, 16, 4}) {
      if (offset > size_ || count > (size_ - offset) / bytes) continue;
      const Index end = offset + count * bytes;
      if (end != size_) {
        const double next = size_ - end < index_bytes_ ? 0 : Cursor(path_, integers_at(end)).next().real();
        if (next != matrix_class && next != vector_class) continue;
        notes.push_back(path_ + " holds several PETSc objects; the first was read");
      }
      return {offset, bytes == 16 ? RawArray::Type::complex : RawArray::Type::floating, bytes, true, true};
    }
    const double needed = static_cast<double>(offset) + 8 * static_cast<double>(count);
    refuse_file(path_, fmt::format("the file is {}: its {} x {} matrix takes {:.0f} bytes, and it has {}",
                                   static_cast<double>(size_) < needed ? "cut short" : "too long",
                                   header.rows, header.columns, needed, size_));
  }

  std::string path_;
  Index size_ = 0, index_bytes_ = 4;
  std::optional<Cursor> lengths_, columns_, values_;
  Index row_ = 0, done_ = 0;
};

}  // namespace

std::unique_ptr<Parser> open_petsc_binary(const std::string& path, const ParseHints& hints) {
  return std::make_unique<PetscParser>(path, hints.petsc_single_complex);
}

}  // namespace grassmann
