#include "io/matrix_file.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"
#include "io/parallel_file.hpp"
#include "linalg/capacity.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/adjoint_sum.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

constexpr Index batch_entries = Index{1} << 16;
/// A small file is always read to its end, so that a solve that is out of time still leaves its report.
constexpr Index batches_between_stops = 16;

void broadcast_list(const Grid& grid, std::vector<std::string>& list) {
  std::string joined;
  for (const std::string& text : list) joined.append(text.c_str()).push_back('\0');
  broadcast(grid, joined);
  list.clear();
  for (std::size_t at = 0; at < joined.size(); at += list.back().size() + 1) list.emplace_back(&joined[at]);
}

void require_sparse_capacity(const Grid& grid, const std::string& path, const FileHeader& header, int reals) {
  // While it is assembled, an entry exists as a line of text's numbers, as a triplet, and twice in compressed
  // rows.
  constexpr double bytes_an_entry = 80;
  const double entries = static_cast<double>(std::max<Index>(header.nonzeros, 0) + header.rows) * reals;
  blaming(path, [&] {
    require_memory(grid, bytes_an_entry * entries / grid.size(),
                   fmt::format("a sparse {} x {} matrix", header.rows, header.columns));
  });
}

}  // namespace

MatrixFile::MatrixFile(Grid grid, std::string path, ParseHints hints)
    : grid_(std::move(grid)), path_(std::move(path)), hints_(std::move(hints)) {
  on_root(grid_, [&] {
    name_ = MatrixName::of(path_);
    parser_ = open_parser(name_, hints_);
  });
  broadcast(grid_, name_.file);
  broadcast(grid_, name_.member);
  take_header();
  if (header_.needs_pass) {
    share_out(header_.is_divisible);
    share_findings();
    take_header();
  }
  if (header_.rows == 0 || header_.columns == 0) {
    refuse_file(path_, fmt::format("the matrix is empty: it is {} x {}", header_.rows, header_.columns));
  }
}

void MatrixFile::take_header() {
  Numbering numbering;
  if (grid_.rank() == 0) {
    row_labels_ = std::move(parser_->row_labels);
    std::tie(header_, digits_, column_names_, notes_) =
        std::tie(parser_->header, parser_->digits, parser_->column_names, parser_->notes);
    numbering = parser_->numbering.value_or(numbering);
  }
  broadcast(grid_, &header_, 1);
  broadcast(grid_, &digits_, 1);
  for (std::vector<std::string>* list : {&column_names_, &row_labels_, &notes_}) broadcast_list(grid_, *list);
  std::array sizes{numbering.width, numbering.base, numbering.size, Index{std::ssize(numbering.labels)}};
  broadcast(grid_, &sizes, 1);
  numbering.labels.resize(sizes[3]);
  broadcast(grid_, numbering.labels.data(), sizes[3]);
  if (sizes[0] > 0)
    numbering_ =
        std::make_shared<Numbering>(Numbering{sizes[0], sizes[1], sizes[2], std::move(numbering.labels)});
}

void MatrixFile::share_out(bool all_ranks_read) {
  collectively(grid_, [&] {
    if (!all_ranks_read && grid_.rank() > 0) return;
    if (!parser_) parser_ = open_parser(name_, hints_);
    if (parser_->header.rows != header_.rows || parser_->header.columns != header_.columns)
      refuse_file(path_, "the file has changed while it was read");
    parser_->keep_part(grid_.rank(), grid_.size());
  });
}

void MatrixFile::share_findings() {
  const Parser::Findings own = parser_ ? parser_->findings() : Parser::Findings();
  std::vector<Index> ends(grid_.size() + 1);
  ends[grid_.rank() + 1] = std::ssize(own);
  all_reduce(grid_, ends);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Index> joined(ends.back());
  std::ranges::copy(own, joined.begin() + ends[grid_.rank()]);
  all_reduce(grid_, joined);
  std::vector<Parser::Findings> all;
  for (int rank = 0; rank < grid_.size(); ++rank) {
    if (ends[rank] < ends[rank + 1])
      all.emplace_back(joined.begin() + ends[rank], joined.begin() + ends[rank + 1]);
  }
  const Digits seen = parser_ ? parser_->digits : digits_;
  digits_ = {reduced(grid_, seen.significant, MPI_MAX), reduced(grid_, seen.decimals, MPI_MAX),
             seen.single_precision};
  collectively(grid_, [&] {
    if (!parser_) return;
    parser_->digits = digits_;
    parser_->take_findings(all);
  });
}

Index stacked_matrices(const Grid& grid, const std::string& path) {
  Index count = 1;
  on_root(grid, [&] {
    const MatrixName name = MatrixName::of(path);
    if (ByteStream bytes(name.file); bytes.read(npy_magic.size()) == npy_magic && !bytes.compressed())
      count = open_npy(name)->header.matrices;
  });
  broadcast(grid, &count, 1);
  return count;
}

std::optional<FileHeader> header_of_member(const Grid& grid, const std::string& file,
                                           const std::string& member) {
  std::optional<FileHeader> header;
  on_root(grid, [&] {
    try {
      header = open_parser({file, member}, {})->header;
    } catch (const NoSuchMatrix&) {
      header.reset();
    }
  });
  broadcast(grid, &header, 1);
  return header;
}

void MatrixFile::require_square() const {
  if (header_.rows != header_.columns) {
    refuse_file(path_,
                fmt::format("the matrix is {} x {}, and must be square", header_.rows, header_.columns));
  }
}

void MatrixFile::require_real() const {
  if (header_.complex)
    refuse_file(path_,
                "the matrix is complex, and a real one is needed here; this command takes no complex input");
}

void MatrixFile::require_dense_capacity(double copies) const {
  blaming(path_, [&] {
    require_capacity(grid_, header_.rows, header_.columns, header_.complex ? sizeof(Complex) : sizeof(double),
                     copies);
  });
}

bool MatrixFile::is_stored_sparse(Storage storage) const {
  if (storage != Storage::automatic) return storage == Storage::sparse;
  const auto side =
      static_cast<Index>(std::sqrt(static_cast<double>(header_.rows) * static_cast<double>(header_.columns)));
  return header_.nonzeros >= 0 && suits_sparse_storage(side, header_.nonzeros);
}

void MatrixFile::read_raw(const std::function<void(const Parser::Batch&)>& consume) const {
  const RawArray& raw = *header_.raw;
  const Index total = header_.rows * header_.columns;
  const Index line = raw.by_rows ? header_.columns : header_.rows;
  const Index step = raw.stride * raw.bytes;
  const Index chunk =
      std::min(std::max<Index>(1, batch_entries / raw.stride), (total + grid_.size() - 1) / grid_.size());
  ParallelFile file(grid_, name_.file, path_);
  Parser::Batch batch;
  for (Index round = 0; round < total; round += chunk * grid_.size()) {
    const Index begin = std::min(total, round + chunk * grid_.rank());
    const Index count = std::min(chunk, total - begin);
    const std::string bytes =
        file.read(raw.offset + begin * step, count > 0 ? (count - 1) * step + raw.bytes : 0);
    batch.clear();
    collectively(grid_, [&] {
      for (Index k = 0, major = begin / line, minor = begin % line; k < count; ++k) {
        const Entry<Complex> entry{raw.by_rows ? major : minor, raw.by_rows ? minor : major,
                                   raw.decode(&bytes[k * step])};
        if (entry.value != 0.0) batch.push_back(entry);
        if (!is_finite(entry.value) && is_used(entry.row, entry.column))
          refuse_file(path_, describe_non_finite(entry));
        if (++minor == line) std::tie(major, minor) = std::pair(major + 1, 0);
      }
    });
    consume(batch);
  }
}

bool MatrixFile::is_used(Index row, Index column) const {
  return hints_.triangle == Triangle::both ||
         (hints_.triangle == Triangle::lower ? row >= column : row <= column);
}

void MatrixFile::for_each_batch(const std::function<void(const Parser::Batch&)>& consume) {
  if (header_.matrices > 1) {
    refuse_file(path_, fmt::format("it holds {} matrices, and one is needed here; write {}:0 for the first",
                                   header_.matrices, path_));
  }
  Index batches = 0;
  bool has_used = false, has_unused = false;
  const auto pass_on = [&](const Parser::Batch& batch) {
    if (++batches % batches_between_stops == 0 && hints_.should_stop &&
        on_any_rank(grid_, hints_.should_stop()))
      stop_reading(path_);
    if (hints_.triangle == Triangle::both) return consume(batch);
    Parser::Batch whole;
    for (const auto& [row, column, value] : batch) {
      if (row != column && value != 0.0) (is_used(row, column) ? has_used : has_unused) = true;
      if (is_used(row, column)) whole.push_back({row, column, value});
      if (is_used(row, column) && row != column) whole.push_back({column, row, std::conj(value)});
    }
    consume(whole);
  };
  header_.raw ? read_raw(pass_on) : read_parsed(pass_on);
  if (on_any_rank(grid_, has_unused) && !on_any_rank(grid_, has_used))
    refuse_file(path_, "the triangle that --triangle names is zero, and the other is not; name the other");
}

void MatrixFile::read_parsed(const std::function<void(const Parser::Batch&)>& consume) {
  Parser::Batch batch;
  if (!header_.needs_pass) share_out(header_.is_divisible);
  for (bool more = parser_ != nullptr; on_any_rank(grid_, more);) {
    batch.clear();
    collectively(grid_, [&] { more = more && parser_->read(batch, batch_entries); });
    consume(batch);
  }
  if (!header_.needs_pass) share_findings();
  parser_.reset();
}

bool MatrixFile::has_lines() const {
  return header_.compression != FileHeader::none && hints_.triangle == Triangle::both &&
         header_.rows == header_.columns && (header_.has_seekable_lines || grid_.size() == 1);
}

std::variant<RowList<double>, RowList<Complex>> MatrixFile::read_lines() {
  const Axis rows = contiguous_layout(grid_, header_.rows).row_axis(header_.rows);
  std::variant<RowList<double>, RowList<Complex>> lines;
  share_out(true);
  collectively(grid_, [&] {
    lines = parser_->read_lines(std::min(header_.rows, rows.to_global(0)), rows.local_size());
  });
  share_findings();
  parser_.reset();
  return lines;
}

void MatrixFile::check() {
  has_lines() ? void(read_lines()) : for_each_batch([](const Parser::Batch&) {});
}

double MatrixFile::keep(Storage storage, std::shared_ptr<const SparsePattern>& pattern) {
  const auto keep_as = [&]<class T>(T) -> double {
    if (!is_stored_sparse(storage)) {
      kept_ = dense<T>();
      return sizeof(T) * static_cast<double>(header_.rows) * static_cast<double>(header_.columns) /
             grid_.size();
    }
    SparseRows<T> a = sparse_rows<T>();
    const bool is_new =
        on_any_rank(grid_, !pattern || pattern->size() != a.pattern->size() || !pattern->is_like(*a.pattern));
    if (is_new) pattern = a.pattern;
    const std::size_t bytes = a.values.size() * (sizeof(T) + (is_new ? sizeof(int) : 0));
    kept_ = SparseRows<T>{pattern, std::move(a.values)};
    return reduced<double>(grid_, bytes, MPI_MAX);
  };
  return header_.complex ? keep_as(Complex()) : keep_as(0.0);
}

template <class T>
Matrix<T> MatrixFile::dense() {
  if (!is_complex<T>) require_real();
  auto kept = std::exchange(kept_, {});
  if (auto* own = std::get_if<Matrix<T>>(&kept)) return std::move(*own);
  if (const auto* real = std::get_if<Matrix<double>>(&kept)) return converted<T>(*real);
  require_dense_capacity(1);
  Matrix<T> a(grid_, header_.rows, header_.columns);
  const Axis rows = a.row_axis();
  const Axis columns = a.column_axis();
  const auto owner = [&](const Entry<Complex>& entry) {
    return rows.owner(entry.row) + rows.parts * columns.owner(entry.column);
  };
  for_each_batch([&](const Parser::Batch& batch) {
    for (const Entry<Complex>& entry : route(grid_, batch, owner)) {
      a.local(rows.to_local(entry.row), columns.to_local(entry.column)) += as_scalar<T>(entry.value);
    }
  });
  return a;
}

template <class T>
std::vector<Entry<T>> MatrixFile::own_entries() {
  std::vector<Entry<T>> own;
  collectively(grid_,
               [&] { reserve_in_huge_pages(own, std::max<Index>(header_.nonzeros, 0) / grid_.size()); });
  const auto keep = [&](const Parser::Batch& arrived) {
    collectively(grid_, [&] {
      for (const Entry<Complex>& entry : arrived)
        own.push_back({entry.row, entry.column, as_scalar<T>(entry.value)});
    });
  };
  for_each_batch([&](const Parser::Batch& batch) {
    grid_.size() == 1 ? keep(batch) : keep(route_to_row_owners(grid_, header_.rows, batch));
  });
  return own;
}

template <class T>
SparseRows<T> MatrixFile::sparse_rows() {
  if (!is_complex<T>) require_real();
  require_square();
  auto kept = std::exchange(kept_, {});
  if (auto* own = std::get_if<SparseRows<T>>(&kept)) return std::move(*own);
  if (const auto* real = std::get_if<SparseRows<double>>(&kept))
    return {real->pattern, {real->values.begin(), real->values.end()}};
  require_sparse_capacity(grid_, path_, header_, reals_in<T>);
  const Index n = header_.rows;
  if (!has_lines() || header_.complex != is_complex<T>) return assemble_rows(grid_, n, n, own_entries<T>());
  RowList<T> lines = std::get<RowList<T>>(read_lines());
  if (header_.compression == FileHeader::by_rows) return assemble_rows(grid_, n, n, std::move(lines));
  for (T& value : lines.values) value = conjugate(value);
  return sparse_adjoint(assemble_rows(grid_, n, n, std::move(lines)));
}

template <class T>
RectangularOperator<T> MatrixFile::rectangular(Storage storage) {
  if (!is_stored_sparse(storage)) return dense<T>();
  if (!is_complex<T>) require_real();
  require_sparse_capacity(grid_, path_, header_, reals_in<T>);
  return {grid_, header_.rows, header_.columns, own_entries<T>()};
}

template <class T>
Matrix<T> read_matrix(const Grid& grid, const std::string& path) {
  return MatrixFile(grid, path).dense<T>();
}

template <class T>
Operator<T> read_operator(const Grid& grid, const std::string& path, Storage storage) {
  MatrixFile file(grid, path, {.square = true});
  file.require_square();
  return file.is_stored_sparse(storage) ? file.sparse<T>() : Operator<T>(file.dense<T>());
}

#define INSTANTIATE(T)                                              \
  template RectangularOperator<T> MatrixFile::rectangular(Storage); \
  template Matrix<T> MatrixFile::dense();                           \
  template SparseRows<T> MatrixFile::sparse_rows();                 \
  template Matrix<T> read_matrix(const Grid&, const std::string&);  \
  template Operator<T> read_operator(const Grid&, const std::string&, Storage);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
