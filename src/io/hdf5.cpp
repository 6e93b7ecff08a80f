// HDF5: a data set of numbers, or a group with the data, indices and indptr of SciPy's compressed rows or
// columns, or a group with the rows I, the columns J and the values V of its entries.
#include <fmt/format.h>
#include <hdf5.h>

#include <array>

#include "io/byte_stream.hpp"
#include "io/hdf5_file.hpp"
#include "io/line_reader.hpp"
#include "io/parser.hpp"

namespace grassmann {
namespace {

/// One or two dimensions of numbers, which HDF5 converts as it reads.
class Numbers {
 public:
  Numbers(hid_t parent, const std::string& name) : set_(H5Dopen2(parent, name.c_str(), H5P_DEFAULT)) {
    const Hdf5Handle space(H5Dget_space(set_.get())), type(H5Dget_type(set_.get()));
    const H5T_class_t kind = H5Tget_class(type.get());
    rank_ = H5Sget_simple_extent_ndims(space.get());
    if (rank_ == 1 || rank_ == 2) H5Sget_simple_extent_dims(space.get(), shape_.data(), nullptr);
    if (kind == H5T_INTEGER || kind == H5T_FLOAT) type_ = Hdf5Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
    for (const auto& [real, imaginary] : {std::pair("r", "i"), {"real", "imag"}, {"re", "im"}}) {
      if (kind == H5T_COMPOUND && H5Tget_member_index(type.get(), real) >= 0 &&
          H5Tget_member_index(type.get(), imaginary) >= 0)
        type_ = hdf5_complex_type(real, imaginary);
    }
    is_complex_ = kind == H5T_COMPOUND;
    is_single_ = kind != H5T_INTEGER && H5Tget_size(type.get()) < (is_complex_ ? 2 : 1) * sizeof(double);
  }

  explicit operator bool() const { return type_ && rank_ >= 1; }
  int rank() const { return rank_; }
  Index rows() const { return static_cast<Index>(shape_[0]); }
  Index columns() const { return static_cast<Index>(shape_[1]); }
  bool is_complex() const { return is_complex_; }
  bool is_single() const { return is_single_; }

  /// Whole rows, one after the other. Empty if they cannot be read.
  std::optional<std::vector<Complex>> read(Index first, Index count) const {
    if (first < 0 || count < 0 || count > rows() - first) return std::nullopt;
    const std::array<hsize_t, 2> start{static_cast<hsize_t>(first), 0},
        edge{static_cast<hsize_t>(count), shape_[1]};
    const Hdf5Handle from(H5Dget_space(set_.get())), to(H5Screate_simple(rank_, edge.data(), nullptr));
    H5Sselect_hyperslab(from.get(), H5S_SELECT_SET, start.data(), nullptr, edge.data(), nullptr);
    std::vector<Complex> values(count * columns());
    std::vector<double> reals(is_complex_ ? 0 : values.size());
    void* const target = is_complex_ ? static_cast<void*>(values.data()) : reals.data();
    if (!values.empty() && H5Dread(set_.get(), type_.get(), to.get(), from.get(), H5P_DEFAULT, target) < 0)
      return std::nullopt;
    std::ranges::copy(reals, values.begin());
    return values;
  }

 private:
  Hdf5Handle set_, type_;
  int rank_ = 0;
  std::array<hsize_t, 2> shape_{0, 1};
  bool is_complex_ = false, is_single_ = false;
};

bool is_compressed(hid_t file, const std::string& group) {
  return std::ranges::all_of(std::array{"/data", "/indices", "/indptr"},
                             [&](const char* part) { return Numbers(file, group + part).rank() == 1; });
}

bool is_triplets(hid_t file, const std::string& group) {
  return std::ranges::all_of(std::array{"/I", "/J", "/V"}, [&](const char* part) {
    return static_cast<bool>(Numbers(file, group + part));
  });
}

bool is_sparse_group(hid_t file, const std::string& group) {
  return is_compressed(file, group) || is_triplets(file, group);
}

/// The paths of all that could be meant as a matrix.
std::vector<std::string> matrices_in(hid_t file) {
  std::vector<std::string> paths, matrices;
  H5Lvisit(
      file, H5_INDEX_NAME, H5_ITER_INC,
      [](hid_t, const char* path, const H5L_info_t* link, void* list) {
        if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(list)->emplace_back(path);
        return 0;
      },
      &paths);
  if (is_sparse_group(file, "")) return {"/"};
  for (const std::string& path : paths) {
    const bool is_part = !matrices.empty() && path.starts_with(matrices.back() + "/");
    if (!is_part && (Numbers(file, path) || is_sparse_group(file, path))) matrices.push_back(path);
  }
  return matrices;
}

/// An attribute of a group, or else a data set in it. Empty unless that is one piece of text.
std::string text_in(hid_t group, const char* name) {
  const Hdf5Handle attribute(H5Aopen(group, name, H5P_DEFAULT)), set(H5Dopen2(group, name, H5P_DEFAULT)),
      type(attribute ? H5Aget_type(attribute.get()) : H5Dget_type(set.get())),
      space(attribute ? H5Aget_space(attribute.get()) : H5Dget_space(set.get()));
  if (H5Tget_class(type.get()) != H5T_STRING || H5Sget_simple_extent_npoints(space.get()) != 1) return {};
  const auto read_into = [&](void* target) {
    return (attribute ? H5Aread(attribute.get(), type.get(), target)
                      : H5Dread(set.get(), type.get(), H5S_ALL, H5S_ALL, H5P_DEFAULT, target)) >= 0;
  };
  if (H5Tis_variable_str(type.get()) <= 0) {
    std::string text(std::min<std::size_t>(H5Tget_size(type.get()), 256), '\0');
    return H5Tget_size(type.get()) == text.size() && read_into(text.data()) ? text : "";
  }
  char* characters = nullptr;
  read_into(static_cast<void*>(&characters));
  const std::unique_ptr<char, decltype(&H5free_memory)> owner(characters, H5free_memory);
  return characters != nullptr ? characters : "";
}

class Hdf5Parser final : public Parser {
 public:
  Hdf5Parser(const MatrixName& name, const ParseHints& hints) : path_(name.file), is_square_(hints.square) {
    const QuietHdf5 quiet;
    file_ = open_hdf5_file(path_, false);
    require(static_cast<bool>(file_));
    // A path may also go through a soft link, or begin with a slash.
    const bool is_named = !name.member.empty() &&
                          (Numbers(file_.get(), name.member) || is_sparse_group(file_.get(), name.member));
    const std::string member = is_named ? name.member : name.choose(matrices_in(file_.get()), hints.member);
    if (is_compressed(file_.get(), member)) {
      open_compressed(member);
    } else if (is_triplets(file_.get(), member)) {
      open_triplets(member);
    } else {
      values_.emplace(file_.get(), member);
      if (values_->rank() > 2)
        refuse_file(path_, fmt::format("{} has {} dimensions, and a matrix has 2", quoted_excerpt(member),
                                       values_->rank()));
      header = {values_->rows(), values_->columns()};
    }
    if (!*values_ || std::min(header.rows, header.columns) < 0 ||
        std::max(header.rows, header.columns) > std::numeric_limits<int>::max())
      refuse_file(path_, quoted_excerpt(member) + " does not hold numbers, or its shape is out of range");
    header.complex = values_->is_complex();
    header.is_divisible = true;
    digits.single_precision = values_->is_single();
    end_ = rows_ ? values_->rows() : by_columns_ ? header.columns : header.rows;
  }

  void keep_part(int part, int parts) override {
    line_ = end_ * part / parts;
    end_ = end_ * (part + 1) / parts;
    const QuietHdf5 quiet;
    constexpr Index step = 1 << 16;
    for (Index first = line_; rows_ && first < end_; first += step) {
      for (const int side : {0, 1}) {
        for (const Complex value :
             read_from(side == 0 ? *rows_ : *indices_, first, std::min(step, end_ - first))) {
          const Index index = index_under(std::numeric_limits<int>::max(), value);
          seen_[side] = std::max(seen_[side], index);
          seen_[2] = std::min(seen_[2], index);
        }
      }
    }
  }

  Findings findings() const override { return seen_; }

  void take_findings(const std::vector<Findings>& all) override {
    if (!rows_) return;
    for (const Findings& part : all)
      seen_ = {std::max(seen_[0], part[0]), std::max(seen_[1], part[1]), std::min(seen_[2], part[2])};
    if (header.rows == 0 && is_square_) seen_[0] = seen_[1] = std::max(seen_[0], seen_[1]);
    if (header.rows == 0)
      std::tie(header.rows, header.columns) = std::pair(seen_[0] + 1 - base(), seen_[1] + 1 - base());
    notes.push_back(fmt::format("{} was read as a list of entries, of size {} x {}, counted from {}", path_,
                                header.rows, header.columns, base()));
  }

  bool read(Batch& batch, std::size_t count) override {
    const QuietHdf5 quiet;
    const Index a_line = rows_     ? 1
                         : starts_ ? header.nonzeros / std::max<Index>(1, starts_->rows() - 1)
                                   : header.columns;
    const Index lines = std::min(end_ - line_, 1 + static_cast<Index>(count) / std::max<Index>(1, a_line));
    rows_ ? read_triplets(batch, lines) : starts_ ? read_compressed(batch, lines) : read_dense(batch, lines);
    line_ += lines;
    return line_ < end_;
  }

 private:
  void require(bool holds) const {
    if (!holds)
      refuse_file(path_, "the HDF5 file is damaged or cut short, or needs a filter that is not installed");
  }

  std::vector<Complex> read_from(const Numbers& numbers, Index first, Index count) const {
    std::optional<std::vector<Complex>> values = numbers.read(first, count);
    require(values.has_value());
    return std::move(*values);
  }

  Index index_under(Index limit, Complex value) const {
    if (!(value.real() >= 0 && value.real() < static_cast<double>(limit) &&
          value == std::floor(value.real())))
      refuse_file(path_, fmt::format("the index {} is out of range; indices count from 0", value.real()));
    return static_cast<Index>(value.real());
  }

  /// What a group says of its shape, or else the one given.
  std::array<Index, 2> shape_of(const std::string& name, std::array<Index, 2> shape) const {
    const Hdf5Handle group(H5Gopen2(file_.get(), name.c_str(), H5P_DEFAULT));
    for (const char* key : {"shape", "h5sparse_shape"}) {
      const Hdf5Handle attribute(H5Aopen(group.get(), key, H5P_DEFAULT)),
          space(H5Aget_space(attribute.get()));
      if (attribute)
        require(H5Sget_simple_extent_npoints(space.get()) == 2 &&
                H5Aread(attribute.get(), H5T_NATIVE_INT64, shape.data()) >= 0);
    }
    if (const Numbers listed(file_.get(), name + "/shape"); listed.rank() == 1 && listed.rows() == 2)
      std::ranges::transform(read_from(listed, 0, 2), shape.begin(), [&](Complex size) {
        return index_under(std::numeric_limits<int>::max(), size);
      });
    return shape;
  }

  void open_compressed(const std::string& name) {
    values_.emplace(file_.get(), name + "/data");
    indices_.emplace(file_.get(), name + "/indices");
    starts_.emplace(file_.get(), name + "/indptr");
    require(*indices_ && *starts_ && indices_->rows() == values_->rows());
    const Hdf5Handle group(H5Gopen2(file_.get(), name.c_str(), H5P_DEFAULT));
    // 10x Genomics compresses the columns, one for each barcode, and does not say so.
    by_columns_ = H5Lexists(group.get(), "barcodes", H5P_DEFAULT) > 0;
    for (const char* key : {"format", "encoding-type", "h5sparse_format"})
      by_columns_ = by_columns_ || lower_case(text_in(group.get(), key)).starts_with("csc");
    const Index lines = starts_->rows() - 1;
    const std::array<Index, 2> shape = shape_of(name, {lines, lines});
    if (shape[by_columns_ ? 1 : 0] != lines)
      refuse_file(path_, fmt::format("indptr has {} entries, which does not suit the shape {} x {}; "
                                     "compressed columns need the attribute format = 'csc'",
                                     lines + 1, shape[0], shape[1]));
    header = {shape[0], shape[1], false, values_->rows()};
  }

  /// MATLAB and Julia, whose names these are, count from 1.
  Index base() const { return seen_[2]; }

  void open_triplets(const std::string& name) {
    values_.emplace(file_.get(), name + "/V");
    indices_.emplace(file_.get(), name + "/J");
    rows_.emplace(file_.get(), name + "/I");
    for (const Numbers* part : {&*values_, &*indices_, &*rows_}) {
      if (part->rows() != values_->rows() || part->columns() != 1)
        refuse_file(path_, "I, J and V must be vectors of one length");
    }
    const auto [rows, columns] = shape_of(name, {0, 0});
    header = {rows, columns, false, values_->rows()};
    header.needs_pass = true;
  }

  void read_triplets(Batch& batch, Index count) const {
    const std::vector<Complex> rows = read_from(*rows_, line_, count),
                               columns = read_from(*indices_, line_, count),
                               values = read_from(*values_, line_, count);
    const auto from_zero = [&](Complex index) { return index - static_cast<double>(base()); };
    for (Index k = 0; k < count; ++k)
      add(batch, {index_under(header.rows, from_zero(rows[k])),
                  index_under(header.columns, from_zero(columns[k])), values[k]});
  }

  void add(Batch& batch, const Entry<Complex>& entry) const {
    if (!is_finite(entry.value)) refuse_file(path_, describe_non_finite(entry));
    if (entry.value != 0.0) batch.push_back(entry);
  }

  void read_dense(Batch& batch, Index rows) const {
    const std::vector<Complex> values = read_from(*values_, line_, rows);
    for (Index k = 0; k < std::ssize(values); ++k)
      add(batch, {line_ + k / header.columns, k % header.columns, values[k]});
  }

  void read_compressed(Batch& batch, Index lines) const {
    std::vector<Index> starts;
    for (const Complex start : read_from(*starts_, line_, lines + 1))
      starts.push_back(index_under(header.nonzeros + 1, start));
    if (!std::ranges::is_sorted(starts) || (line_ == 0 && starts[0] != 0))
      refuse_file(path_, "indptr must ascend from 0");
    const std::vector<Complex> indices = read_from(*indices_, starts[0], starts.back() - starts[0]),
                               values = read_from(*values_, starts[0], std::ssize(indices));
    for (Index i = 0; i < lines; ++i) {
      for (Index k = starts[i] - starts[0]; k < starts[i + 1] - starts[0]; ++k) {
        const Index other = index_under(by_columns_ ? header.rows : header.columns, indices[k]);
        add(batch, {by_columns_ ? other : line_ + i, by_columns_ ? line_ + i : other, values[k]});
      }
    }
  }

  std::string path_;
  Hdf5Handle file_;
  bool is_square_;
  std::optional<Numbers> values_, indices_, starts_, rows_;
  Findings seen_{0, 0, 1};  ///< Of triplets: the largest row and column, and the least index up to 1.
  bool by_columns_ = false;
  Index line_ = 0, end_ = 0;  ///< The rows, or the compressed columns, that are left to this rank.
};

}  // namespace

std::unique_ptr<Parser> open_hdf5(const MatrixName& name, const ParseHints& hints) {
  return std::make_unique<Hdf5Parser>(name, hints);
}

}  // namespace grassmann
