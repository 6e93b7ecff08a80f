// MATLAB's .mat of versions 4 to 7.3, through matio.
#include <fmt/format.h>
#include <matio.h>

#include <array>
#include <bit>
#include <map>

#include "io/byte_stream.hpp"
#include "io/parser.hpp"
#include "parallel/narrow.hpp"

namespace grassmann {
namespace {

using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;
using Type = RawArray::Type;

/// Matio prints its complaints and goes on, so they are caught here.
std::string& complaint() {
  static std::string text;
  return text;
}

/// The message is const from matio 1.5.27 on.
template <class Character>
void record_complaint(int level, Character* message) {
  if (level <= MATIO_LOG_LEVEL_CRITICAL && complaint().empty()) complaint() = message;
}

std::optional<RawArray> element_type(int code) {
  static const std::map<int, std::pair<Type, int>> types{
      {MAT_T_DOUBLE, {Type::floating, 8}},      {MAT_T_SINGLE, {Type::floating, 4}},
      {MAT_T_INT8, {Type::signed_integer, 1}},  {MAT_T_UINT8, {Type::unsigned_integer, 1}},
      {MAT_T_INT16, {Type::signed_integer, 2}}, {MAT_T_UINT16, {Type::unsigned_integer, 2}},
      {MAT_T_INT32, {Type::signed_integer, 4}}, {MAT_T_UINT32, {Type::unsigned_integer, 4}},
      {MAT_T_INT64, {Type::signed_integer, 8}}, {MAT_T_UINT64, {Type::unsigned_integer, 8}}};
  const auto found = types.find(code);
  if (found == types.end()) return std::nullopt;
  return RawArray{0, found->second.first, found->second.second, std::endian::native == std::endian::big};
}

/// Also one of three or more dimensions, which a user may have meant.
bool is_numeric(const matvar_t& variable) {
  return variable.rank >= 2 && variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64;
}

struct Contents {
  std::vector<std::string> matrices, scalars;

  /// The fields of a single structure are named as in MATLAB.
  void add(const std::string& name, matvar_t& variable) {
    const bool is_single = variable.rank == 2 && variable.dims[0] * variable.dims[1] <= 1;
    if (is_numeric(variable)) (is_single ? scalars : matrices).push_back(name);
    if (variable.class_type != MAT_C_STRUCT || !is_single || variable.data == nullptr) return;
    for (unsigned k = 0; k < Mat_VarGetNumberOfFields(&variable); ++k) {
      if (matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, k, 0))
        add(name + "." + Mat_VarGetStructFieldnames(&variable)[k], *field);
    }
  }
};

class MatlabParser final : public Parser {
 public:
  MatlabParser(const MatrixName& name, const std::string& usual) : path_(name.file) {
    complaint().clear();
    Mat_LogInitFunc("grassmann", record_complaint);
    file_.reset(Mat_Open(path_.c_str(), MAT_ACC_RDONLY));
    require(file_ != nullptr);
    Contents contents;
    while (const Variable each{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
      // MATLAB keeps the workspace of function handles in a variable that no user can name.
      if (each->name != nullptr && std::isalpha(static_cast<unsigned char>(each->name[0])) != 0)
        contents.add(each->name, *each);
    }
    require(true);
    auto& [matrices, scalars] = contents;
    // A size or a time step beside the one matrix leaves no doubt.
    if (matrices.size() != 1 || !name.member.empty() || !usual.empty())
      matrices.insert(matrices.end(), scalars.begin(), scalars.end());
    // That is where the SuiteSparse collection has its matrix.
    const bool is_from_collection = usual.empty() && std::ranges::count(matrices, "Problem.A") > 0;
    open_variable(name.choose(matrices, is_from_collection ? "Problem.A" : usual));
    header = {static_cast<Index>(variable_->dims[0]), static_cast<Index>(variable_->dims[1]),
              variable_->isComplex != 0};
    digits.single_precision = variable_->class_type == MAT_C_SINGLE;
    if (variable_->class_type != MAT_C_SPARSE) return;
    require((is_field_ || Mat_VarReadDataAll(file_.get(), variable_) == 0) && variable_->data != nullptr);
    sparse_ = static_cast<const mat_sparse_t*>(variable_->data);
    // For level 4, only the data tell the size.
    header.rows = static_cast<Index>(variable_->dims[0]);
    header.columns = static_cast<Index>(variable_->dims[1]);
    header.complex = variable_->isComplex != 0;
    require(sparse_->njc == header.columns + 1);
    header.nonzeros = std::min(sparse_->nir, sparse_->ndata);
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const std::size_t end = batch.size() + count; batch.size() < end && column_ < header.columns;
         ++column_)
      sparse_ != nullptr ? read_sparse_column(batch) : read_dense_column(batch);
    return column_ < header.columns;
  }

 private:
  void require(bool holds) const {
    if (!holds || !complaint().empty())
      refuse_file(path_, "the MATLAB file is damaged or cut short" +
                             (complaint().empty() ? "" : ": " + quoted_excerpt(complaint())));
  }

  /// matio reads a structure only as a whole.
  void open_variable(const std::string& name) {
    std::size_t dot = name.find('.');
    is_field_ = dot != std::string::npos;
    outermost_.reset((is_field_ ? Mat_VarRead : Mat_VarReadInfo)(file_.get(), name.substr(0, dot).c_str()));
    for (variable_ = outermost_.get(); variable_ != nullptr && dot != std::string::npos;) {
      const std::size_t first = dot + 1;
      dot = name.find('.', first);
      variable_ = Mat_VarGetStructFieldByName(variable_, name.substr(first, dot - first).c_str(), 0);
    }
    require(variable_ != nullptr && is_numeric(*variable_));
    if (variable_->rank > 2)
      refuse_file(path_, fmt::format("{} has {} dimensions, and a matrix has 2", quoted_excerpt(name),
                                     variable_->rank));
  }

  void add(Batch& batch, Index row, const RawArray& type, const mat_complex_split_t& parts, Index k) const {
    const auto part = [&](const void* data) {
      return type.decode(static_cast<const char*>(data) + k * type.bytes).real();
    };
    batch.push_back({row, column_, {part(parts.Re), header.complex ? part(parts.Im) : 0}});
    if (!is_finite(batch.back().value)) refuse_file(path_, describe_non_finite(batch.back()));
  }

  void read_sparse_column(Batch& batch) const {
    const auto type = element_type(variable_->data_type);
    for (Index k = sparse_->jc[column_]; k < sparse_->jc[column_ + 1]; ++k) {
      require(type && k < header.nonzeros && sparse_->ir[k] < header.rows);
      add(batch, sparse_->ir[k], *type,
          header.complex ? *static_cast<mat_complex_split_t*>(sparse_->data)
                         : mat_complex_split_t{sparse_->data, nullptr},
          k);
    }
  }

  void read_dense_column(Batch& batch) {
    // A compressed matrix is unpacked from its beginning for every slab, so slabs are large.
    constexpr Index slab_entries = 1 << 23;
    // By class, from MAT_C_DOUBLE on. A slab arrives in the type of its class.
    constexpr std::array types{MAT_T_DOUBLE, MAT_T_SINGLE, MAT_T_INT8,   MAT_T_UINT8, MAT_T_INT16,
                               MAT_T_UINT16, MAT_T_INT32,  MAT_T_UINT32, MAT_T_INT64, MAT_T_UINT64};
    const RawArray type = element_type(types.at(variable_->class_type - MAT_C_DOUBLE)).value();
    if (is_field_) {
      require(variable_->data != nullptr);
      const auto whole = header.complex ? *static_cast<mat_complex_split_t*>(variable_->data)
                                        : mat_complex_split_t{variable_->data, nullptr};
      for (Index i = 0; i < header.rows; ++i) add(batch, i, type, whole, column_ * header.rows + i);
      return;
    }
    const Index width = std::clamp<Index>(slab_entries / header.rows, 1, header.columns),
                inside = column_ % width;
    real_.resize(width * header.rows * type.bytes);
    imaginary_.resize(header.complex ? real_.size() : 0);
    mat_complex_split_t parts{real_.data(), imaginary_.data()};
    if (inside == 0) {
      std::array start{0, narrow(column_)}, stride{1, 1},
          edge{narrow(header.rows), narrow(std::min(width, header.columns - column_))};
      void* const slab = header.complex ? &parts : parts.Re;
      // Before version 7.3, matio's read of whole columns ignores the first that is asked for.
      require((Mat_GetVersion(file_.get()) == MAT_FT_MAT73
                   ? Mat_VarReadData(file_.get(), variable_, slab, start.data(), stride.data(), edge.data())
                   : Mat_VarReadDataLinear(file_.get(), variable_, slab, narrow(column_ * header.rows), 1,
                                           edge[0] * edge[1])) == 0);
    }
    for (Index i = 0; i < header.rows; ++i) add(batch, i, type, parts, inside * header.rows + i);
  }

  std::string path_;
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, Mat_Close};
  Variable outermost_{nullptr, Mat_VarFree};
  matvar_t* variable_ = nullptr;
  bool is_field_ = false;
  const mat_sparse_t* sparse_ = nullptr;
  std::vector<char> real_, imaginary_;
  Index column_ = 0;
};

constexpr Index level_4_header_bytes = 20;

/// The length of the variable of level 4 that begins with these bytes: its type, rows, columns, whether it is
/// complex, and the length of its name. Empty if they are no such header.
std::optional<Index> level_4_length(std::string_view head) {
  constexpr std::array bytes_by_precision{8, 4, 4, 2, 2, 1};
  for (const bool big_endian : {false, true}) {
    std::array<double, 5> fields{};
    for (std::size_t k = 0; k < fields.size() && std::ssize(head) >= level_4_header_bytes; ++k)
      fields[k] = RawArray{0, Type::signed_integer, 4, big_endian}.decode(&head[4 * k]).real();
    const auto [type, rows, columns, is_complex, name] = fields;
    const double code = type - (big_endian ? 1000 : 0);
    if (code < 0 || code > 52 || std::fmod(code, 10) > 2 || std::min(rows, columns) < 0 ||
        is_complex * (is_complex - 1) != 0 || name < 2 || name > 64)
      continue;
    const double length =
        level_4_header_bytes + name +
        rows * columns * (1 + is_complex) * bytes_by_precision.at(static_cast<std::size_t>(code) / 10);
    return static_cast<Index>(std::min(length, 1e18));
  }
  return std::nullopt;
}

/// Matio reads zeros past the end of a file, so the lengths of its variables are checked first.
void require_whole(const std::string& path) {
  constexpr Index header_bytes = 128, tag_bytes = 8;
  ByteStream bytes(path);
  const std::string head = bytes.read(header_bytes);
  // The version field of a file that is HDF5, whatever its text says.
  if (head.ends_with(std::string_view("\0\2IM", 4)) || head.ends_with(std::string_view("\2\0MI", 4))) return;
  const bool is_level_4 = is_matlab_4(head);
  Index at = is_level_4 ? 0 : header_bytes;
  while (at + tag_bytes <= bytes.file_size()) {
    bytes.seek(at);
    const RawArray length{0, Type::unsigned_integer, 4, head.ends_with("MI")};
    at += is_level_4 ? level_4_length(bytes.read(level_4_header_bytes)).value_or(bytes.file_size())
                     : tag_bytes + static_cast<Index>(length.decode(&bytes.read(tag_bytes).at(4)).real());
  }
  if (at > bytes.file_size()) refuse_file(path, "the MATLAB file is cut short");
}

}  // namespace

bool is_matlab_4(std::string_view head) {
  return level_4_length(head).has_value();
}

std::unique_ptr<Parser> open_matlab(const MatrixName& name, const ParseHints& hints) {
  require_whole(name.file);
  return std::make_unique<MatlabParser>(name, hints.member);
}

}  // namespace grassmann
