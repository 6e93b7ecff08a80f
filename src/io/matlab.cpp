// MATLAB's .mat of versions 5 to 7.3, through matio.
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

void record_complaint(int level, char* message) {  // NOLINT(readability-non-const-parameter): matio's type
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

bool is_matrix(const matvar_t& variable) {
  return variable.name != nullptr && variable.rank == 2 && variable.class_type >= MAT_C_SPARSE &&
         variable.class_type <= MAT_C_UINT64;
}

class MatlabParser final : public Parser {
 public:
  MatlabParser(const MatrixName& name, const std::string& usual) : path_(name.file) {
    complaint().clear();
    Mat_LogInitFunc("grassmann", record_complaint);
    file_.reset(Mat_Open(path_.c_str(), MAT_ACC_RDONLY));
    require(file_ != nullptr);
    std::vector<std::string> matrices, scalars;
    while (const Variable each{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
      if (is_matrix(*each)) (each->dims[0] * each->dims[1] > 1 ? matrices : scalars).emplace_back(each->name);
    }
    require(true);
    // A size or a time step beside the one matrix leaves no doubt.
    if (matrices.size() != 1 || !name.member.empty() || !usual.empty())
      matrices.insert(matrices.end(), scalars.begin(), scalars.end());
    variable_.reset(Mat_VarReadInfo(file_.get(), name.choose(matrices, usual).c_str()));
    require(variable_ != nullptr && is_matrix(*variable_));
    header = {static_cast<Index>(variable_->dims[0]), static_cast<Index>(variable_->dims[1]),
              variable_->isComplex != 0};
    digits.single_precision = variable_->class_type == MAT_C_SINGLE;
    if (variable_->class_type != MAT_C_SPARSE) return;
    require(Mat_VarReadDataAll(file_.get(), variable_.get()) == 0 && variable_->data != nullptr);
    sparse_ = static_cast<const mat_sparse_t*>(variable_->data);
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
    const Index width = std::clamp<Index>(slab_entries / header.rows, 1, header.columns),
                inside = column_ % width;
    real_.resize(width * header.rows * type.bytes);
    imaginary_.resize(header.complex ? real_.size() : 0);
    mat_complex_split_t parts{real_.data(), imaginary_.data()};
    if (inside == 0) {
      std::array start{0, narrow(column_)}, stride{1, 1},
          edge{narrow(header.rows), narrow(std::min(width, header.columns - column_))};
      require(Mat_VarReadData(file_.get(), variable_.get(), header.complex ? &parts : parts.Re, start.data(),
                              stride.data(), edge.data()) == 0);
    }
    for (Index i = 0; i < header.rows; ++i) add(batch, i, type, parts, inside * header.rows + i);
  }

  std::string path_;
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, Mat_Close};
  Variable variable_{nullptr, Mat_VarFree};
  const mat_sparse_t* sparse_ = nullptr;
  std::vector<char> real_, imaginary_;
  Index column_ = 0;
};

/// Matio reads zeros past the end of a file, so the lengths of its variables are checked first.
void require_whole(const std::string& path) {
  constexpr Index header_bytes = 128, tag_bytes = 8;
  ByteStream bytes(path);
  const std::string head = bytes.read(header_bytes);
  if (head.starts_with("MATLAB 7.3")) return;
  Index at = header_bytes;
  while (at + tag_bytes <= bytes.file_size()) {
    bytes.seek(at);
    const RawArray length{0, Type::unsigned_integer, 4, head.ends_with("MI")};
    at += tag_bytes + static_cast<Index>(length.decode(&bytes.read(tag_bytes).at(4)).real());
  }
  if (at > bytes.file_size()) refuse_file(path, "the MATLAB file is cut short");
}

}  // namespace

std::unique_ptr<Parser> open_matlab(const MatrixName& name, const ParseHints& hints) {
  require_whole(name.file);
  return std::make_unique<MatlabParser>(name, hints.member);
}

}  // namespace grassmann
