// NumPy's .npz, a zip archive of .npy files: named arrays, or the parts of one of SciPy's sparse matrices.
#include <fmt/format.h>
#include <zip.h>
#include <zlib.h>
#ifdef GRASSMANN_HAVE_DEFLATE
#include <libdeflate.h>
#endif

#include <bit>
#include <span>
#include <utility>

#include "io/byte_stream.hpp"
#include "io/npy_header.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {
namespace {

using Archive = std::shared_ptr<zip_t>;

/// Continues a CRC-32. zlib's takes as long as all the rest of reading a stored array.
uLong checksum(uLong sum, const char* bytes, std::size_t count) {
#ifdef GRASSMANN_HAVE_DEFLATE
  return libdeflate_crc32(sum, bytes, count);
#else
  return crc32_z(sum, reinterpret_cast<const Bytef*>(bytes), count);
#endif
}

/// The numbers of one array, as they are unpacked.
class Member {
 public:
  Member(Archive archive, const std::string& path, const std::string& name)
      : archive_(std::move(archive)), shown_(path + ":" + name) {
    if (zip_stat(archive_.get(), (name + ".npy").c_str(), 0, &stat_) != 0)
      refuse_file(shown_, zip_strerror(archive_.get()));
    open_at(0);
    header = read_npy_header(shown_, [&](std::size_t count) { return read(count); });
  }

  std::string read(std::size_t count) {
    std::string bytes(count, '\0');
    bytes.resize(read_into(bytes.data(), count));
    return bytes;
  }

  bool is_stored() const { return stat_.comp_method == ZIP_CM_STORE; }

  /// So many numbers from a position on, in place of `next`. Each part is inspected while it is in the cache.
  /// Of a compressed array, the range is the whole.
  template <class T, class Inspector>
  std::vector<T> read_range(Index first, Index count, Inspector inspect) {
    const RawArray& raw = type();
    if (std::cmp_less(stat_.size, header.length + (first + count) * raw.bytes))
      refuse_file(shown_, "the array is cut short");
    if (is_stored()) open_at(header.length + first * raw.bytes);
    const auto own_type = std::is_integral_v<T> ? RawArray::Type::signed_integer
                          : is_complex<T>       ? RawArray::Type::complex
                                                : RawArray::Type::floating;
    const bool is_native = raw.type == own_type && raw.bytes == sizeof(T) &&
                           raw.big_endian == (std::endian::native == std::endian::big);
    std::vector<T> numbers;
    // A compressed array may claim any size, so the list grows only with what really arrives.
    if (is_stored()) reserve_in_huge_pages(numbers, count);
    constexpr Index step = 1 << 14;
    for (Index done = 0; done < count; done += step) {
      const Index part = std::min(step, count - done), bytes = part * raw.bytes;
      numbers.resize(done + part);
      buffer_.resize(bytes);
      char* const place = is_native ? reinterpret_cast<char*>(&numbers[done]) : buffer_.data();
      if (read_into(place, bytes) != bytes) refuse_file(shown_, "the array is cut short");
      if (is_stored()) range_sum_ = checksum(range_sum_, place, bytes);
      for (Index k = 0; k < part && !is_native; ++k)
        numbers[done + k] = narrowed<T>(raw.decode(place + k * raw.bytes));
      inspect(std::span<const T>(numbers).subspan(done));
    }
    range_bytes_ = count * raw.bytes;
    buffer_.clear();
    if (!is_stored()) finish();
    return numbers;
  }

  /// The checksum and the length of that range.
  std::array<Index, 2> range_print() const { return {static_cast<Index>(range_sum_), range_bytes_}; }

  /// libzip tests only what is read from the first byte on. These are the prints of all ranges, in order.
  void check_ranges(const std::vector<Parser::Findings>& all, std::size_t at) {
    if (!is_stored()) return;
    open_at(0);
    const std::string head = read(header.length);
    uLong sum = checksum(0, head.data(), head.size());
    Index bytes = header.length;
    for (const Parser::Findings& part : all) {
      sum = crc32_combine(sum, part[at], part[at + 1]);
      bytes += part[at + 1];
    }
    if (std::cmp_less(bytes, stat_.size)) refuse_file(shown_, "the array is too long");
    if (sum != stat_.crc) refuse_file(shown_, "the archive is damaged: CRC error");
  }

  const RawArray& type() { return type_ ? *type_ : type_.emplace(header.numbers(shown_)); }

  Complex next() {
    constexpr std::size_t buffer_size = 1 << 16;
    const auto bytes = static_cast<std::size_t>(type().bytes);
    if (position_ == buffer_.size()) {
      buffer_ = read(buffer_size);
      position_ = 0;
    }
    if (buffer_.size() - position_ < bytes) refuse_file(shown_, "the array is cut short");
    return type().decode(&buffer_[std::exchange(position_, position_ + bytes)]);
  }

  Index next_index(Index least, Index most) {
    const double value = next().real();
    if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most)))
      refuse_file(shown_, fmt::format("it holds {}, out of the range {} to {}", value, least, most));
    return static_cast<Index>(value);
  }

  /// The archive's checksum is tested only at the end.
  void finish() {
    if (position_ != buffer_.size() || !read(1).empty()) refuse_file(shown_, "the array is too long");
  }

  NpyHeader header;

 private:
  void open_at(Index offset) {
    file_.reset(zip_fopen_index(archive_.get(), stat_.index, 0));
    if (!file_) refuse_file(shown_, zip_strerror(archive_.get()));
    if (offset > 0 && zip_fseek(file_.get(), offset, SEEK_SET) != 0)
      refuse_file(shown_, "the archive is damaged");
  }

  zip_int64_t read_into(char* bytes, std::size_t count) {
    const zip_int64_t done = zip_fread(file_.get(), bytes, count);
    if (done < 0)
      refuse_file(shown_, std::string("the archive is damaged: ") + zip_file_strerror(file_.get()));
    return done;
  }

  /// An index that is none comes out as −1.
  template <class T>
  static T narrowed(Complex z) {
    if constexpr (std::is_integral_v<T>)
      return z.real() >= 0 && z.real() <= std::numeric_limits<T>::max() ? static_cast<T>(z.real()) : -1;
    else
      return as_scalar<T>(z);
  }

  Archive archive_;
  zip_stat_t stat_{};
  uLong range_sum_ = 0;
  Index range_bytes_ = 0;
  std::string shown_;
  std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file_{nullptr, zip_fclose};
  std::optional<RawArray> type_;
  std::string buffer_;
  std::size_t position_ = 0;
};

constexpr Index largest_side = std::numeric_limits<int>::max();

// In these two, sign bits gather the flaws, since comparisons would keep the loops out of the vector units.

bool has_index_outside(std::span<const int> indices, Index length) {
  int outside = 0;
  for (const int j : indices)
    outside |= j | static_cast<int>(static_cast<unsigned>(length - 1) - static_cast<unsigned>(j));
  return outside < 0;
}

template <class T>
bool has_zero_or_non_finite(std::span<const T> values) {
  constexpr std::uint64_t next_exponent = std::uint64_t{1} << 52;
  std::uint64_t flaws = 0;
  for (const T value : values) {
    const auto size = std::bit_cast<std::uint64_t>(
        is_complex<T> ? std::abs(std::real(value)) + std::abs(std::imag(value)) : std::abs(value));
    flaws |= (size - 1) | (size + next_exponent);
  }
  return flaws >> 63 != 0;
}

/// The row and column of the next stored value. Called with 0, 1, 2, …; a row of -1 marks padding.
using Locator = std::function<std::pair<Index, Index>(Index)>;

class NpzParser final : public Parser {
 public:
  NpzParser(const MatrixName& name, const std::string& usual) : path_(name.file) {
    archive_ = Archive(zip_open(path_.c_str(), ZIP_RDONLY, nullptr), zip_discard);
    if (!archive_) refuse_file(path_, "the zip archive is damaged or cut short");
    std::vector<std::string> arrays;
    for (zip_int64_t k = 0; k < zip_get_num_entries(archive_.get(), 0); ++k) {
      const char* entry = zip_get_name(archive_.get(), k, 0);
      if (const std::string_view text = entry != nullptr ? entry : ""; text.ends_with(".npy"))
        arrays.emplace_back(text.substr(0, text.size() - 4));
    }
    if (arrays.empty())
      refuse_file(path_, "this zip archive holds no .npy arrays; save a spreadsheet (.xlsx, .ods) as CSV");
    const auto holds = [&](const char* array) { return std::ranges::count(arrays, array) > 0; };
    const bool sparse = name.member.empty() && holds("format") && holds("shape") && holds("data");
    values_ = open(sparse ? "data" : name.choose(arrays, usual));
    for (const Index side : values_->header.shape) {
      if (side > 0 && count_ > (Index{1} << 53) / side) refuse_file(path_, "the array is too large");
      count_ *= side;
    }
    header.complex = values_->type().type == RawArray::Type::complex;
    digits.single_precision = values_->type().is_single();
    locate_ = sparse ? sparse_locator() : dense_locator();
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const Index end = std::min(count_, done_ + static_cast<Index>(count)); done_ < end; ++done_) {
      const auto [row, column] = locate_(done_);
      const Complex value = values_->next();
      if (row < 0 || value == 0.0) continue;
      batch.push_back({row, column, value});
      if (!is_finite(value)) refuse_file(path_, describe_non_finite(batch.back()));
    }
    if (done_ < count_) return true;
    for (const auto& member : opened_) member->finish();
    return false;
  }

  std::variant<RowList<double>, RowList<Complex>> read_lines(Index first, Index count) override {
    if (header.complex) return lines<Complex>(first, count);
    return lines<double>(first, count);
  }

  Findings findings() const override {
    if (!has_read_lines_) return {};
    const auto indices = indices_->range_print(), values = values_->range_print();
    return {indices[0], indices[1], values[0], values[1]};
  }

  void take_findings(const std::vector<Findings>& all) override {
    if (has_read_lines_) indices_->check_ranges(all, 0), values_->check_ranges(all, 2);
  }

 private:
  template <class T>
  RowList<T> lines(Index first, Index count) {
    const bool by_rows = header.compression == FileHeader::by_rows;
    const Index all = by_rows ? header.rows : header.columns, length = by_rows ? header.columns : header.rows;
    RowList<T> list{{first, {}}};
    const auto starts = open("indptr");
    // Each part checks all of these, which are few.
    for (Index i = 0, start = 0; i <= all; ++i) {
      start = starts->next_index(start, i == 0 ? 0 : count_);
      if (i >= first && i <= first + count) list.starts.push_back(start);
      if (i == all && start < count_) refuse_file(path_, "the rows hold fewer entries than the data");
    }
    starts->finish();
    const Index begin = list.starts[0], entries = list.starts.back() - begin;
    has_read_lines_ = true;
    bool has_flaws = false;
    list.columns = indices_->read_range<int>(
        begin, entries, [&](auto part) { has_flaws |= has_index_outside(part, length); });
    list.values = values_->read_range<T>(
        begin, entries, [&](auto part) { has_flaws = has_flaws || has_zero_or_non_finite(part); });
    for (Index& start : list.starts) start -= begin;
    if (!has_flaws) return list;

    Index kept = 0;
    for (Index i = 0, k = 0; i < count; ++i) {
      for (list.starts[i] = kept; k < list.starts[i + 1]; ++k) {
        const int j = list.columns[kept] = list.columns[k];
        const T value = list.values[kept] = list.values[k];
        if (j < 0 || j >= length)
          refuse_file(path_ + ":indices",
                      fmt::format("it holds an index out of the range 0 to {}", length - 1));
        if (!is_finite(value))
          refuse_file(path_, describe_non_finite({by_rows ? first + i : j, by_rows ? j : first + i, value}));
        kept += value != T{};
      }
    }
    list.starts[count] = kept;
    list.columns.resize(kept), list.values.resize(kept);
    return list;
  }

  std::shared_ptr<Member> open(const std::string& name) {
    return opened_.emplace_back(std::make_shared<Member>(archive_, path_, name));
  }

  Locator dense_locator() {
    std::vector<Index> shape = values_->header.shape;
    if (shape.size() > 2)
      refuse_file(path_,
                  fmt::format("the array has {} dimensions; save a sequence with numpy.save", shape.size()));
    shape.resize(2, 1);
    header.rows = shape[0];
    header.columns = shape[1];
    return [this](Index k) {
      return values_->header.by_rows ? std::pair(k / header.columns, k % header.columns)
                                     : std::pair(k % header.rows, k / header.rows);
    };
  }

  Locator sparse_locator() {
    const auto shape = open("shape");
    header.rows = shape->next_index(0, largest_side);
    header.columns = shape->next_index(0, largest_side);
    header.nonzeros = count_;
    // Three letters, as bytes or as UTF-32.
    std::string format = open("format")->read(12);
    std::erase(format, '\0');
    const std::vector<Index>& sides = values_->header.shape;
    const bool by_rows = values_->header.by_rows;
    if (format == "coo") {
      return [this, rows = open("row"), columns = open("col")](Index) {
        return std::pair(rows->next_index(0, header.rows - 1), columns->next_index(0, header.columns - 1));
      };
    }
    if (format == "csr" || format == "csc") {
      header.compression = format == "csr" ? FileHeader::by_rows : FileHeader::by_columns;
      indices_ = std::make_shared<Member>(archive_, path_, "indices");
      header.has_seekable_lines = indices_->is_stored() && values_->is_stored();
    }
    if (format == "csr") return compressed_locator(header.rows, header.columns, 1, 1);
    if (format == "bsr" && sides.size() == 3 && by_rows && sides[1] > 0 && sides[2] > 0)
      return compressed_locator(header.rows, header.columns, sides[1], sides[2]);
    if (format == "csc") {
      return [transposed = compressed_locator(header.columns, header.rows, 1, 1)](Index k) {
        const auto [column, row] = transposed(k);
        return std::pair(row, column);
      };
    }
    if (format == "dia" && sides.size() == 2 && by_rows) {
      return [this, offsets = open("offsets"), length = sides[1], offset = Index{0}](Index k) mutable {
        if (k % length == 0) offset = offsets->next_index(-largest_side, largest_side);
        const Index column = k % length, row = column - offset;
        return std::pair(row < header.rows && column < header.columns ? row : -1, column);
      };
    }
    refuse_file(path_, "this sparse matrix of format " + quoted_excerpt(format) +
                           " is not read; save matrix.tocsr()");
  }

  /// For compressed rows of dense blocks.
  Locator compressed_locator(Index rows, Index columns, Index height, Index width) {
    const auto starts = open("indptr");
    starts->next_index(0, 0);
    // Empty rows at the end are never reached.
    opened_.pop_back();
    return [=, this, indices = open("indices"), row = Index{-1}, column = Index{0},
            end = Index{0}](Index k) mutable {
      const Index block = k / (height * width), inside = k % (height * width);
      while (block == end) {
        if (++row >= rows / height) refuse_file(path_, "the rows hold fewer entries than the data");
        end = starts->next_index(end, count_);
      }
      if (inside == 0) column = indices->next_index(0, columns / width - 1);
      return std::pair(row * height + inside / width, column * width + inside % width);
    };
  }

  std::string path_;
  Archive archive_;
  std::vector<std::shared_ptr<Member>> opened_;
  std::shared_ptr<Member> values_, indices_;
  bool has_read_lines_ = false;
  Locator locate_;
  Index count_ = 1, done_ = 0;
};

}  // namespace

std::unique_ptr<Parser> open_npz(const MatrixName& name, const ParseHints& hints) {
  return std::make_unique<NpzParser>(name, hints.member);
}

}  // namespace grassmann
