#include "io/matrix_file.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"
#include "io/parallel_file.hpp"
#include "linalg/capacity.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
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

}  // namespace

MatrixFile::MatrixFile(Grid grid, std::string path, ParseHints hints)
    : grid_(std::move(grid)), path_(std::move(path)), hints_(std::move(hints)) {
  on_root(grid_, [&] {
    name_ = MatrixName::of(path_);
    parser_ = open_parser(name_, hints_);
    row_labels_ = std::move(parser_->row_labels);
    header_ = parser_->header;
    digits_ = parser_->digits;
    column_names_ = parser_->column_names;
    notes_ = parser_->notes;
  });
  broadcast(grid_, &header_, 1);
  broadcast(grid_, &digits_, 1);
  broadcast_list(grid_, column_names_);
  broadcast_list(grid_, row_labels_);
  broadcast_list(grid_, notes_);
  broadcast(grid_, name_.file);
  broadcast(grid_, name_.member);
  if (header_.rows == 0 || header_.columns == 0) {
    refuse_file(path_, fmt::format("the matrix is empty: it is {} x {}", header_.rows, header_.columns));
  }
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
                "the matrix is complex, and a real one is needed here; only eigenspace, invariant and "
                "distance take complex input");
}

void MatrixFile::require_dense_capacity(double copies) const {
  blaming(path_, [&] {
    require_capacity(grid_, header_.rows, header_.columns, header_.complex ? sizeof(Complex) : sizeof(double),
                     copies);
  });
}

bool MatrixFile::is_stored_sparse(Storage storage) const {
  if (storage != Storage::automatic) return storage == Storage::sparse;
  return header_.nonzeros >= 0 && suits_sparse_storage(header_.rows, header_.nonzeros);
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
  const bool reads = grid_.rank() == 0 || header_.is_divisible;
  collectively(grid_, [&] {
    if (!reads) return;
    if (!parser_) parser_ = open_parser(name_, hints_);
    if (parser_->header.rows != header_.rows || parser_->header.columns != header_.columns)
      refuse_file(path_, "the file has changed while it was read");
    parser_->keep_part(grid_.rank(), grid_.size());
  });
  for (bool more = reads; on_any_rank(grid_, more);) {
    batch.clear();
    collectively(grid_, [&] { more = more && parser_->read(batch, batch_entries); });
    consume(batch);
  }
  if (reads) digits_ = parser_->digits;
  parser_.reset();
  broadcast(grid_, &digits_, 1);
}

void MatrixFile::check() {
  for_each_batch([](const Parser::Batch&) {});
}

template <class T>
Matrix<T> MatrixFile::dense() {
  if (!is_complex<T>) require_real();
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
Operator<T> MatrixFile::sparse() {
  if (!is_complex<T>) require_real();
  require_square();
  const Index n = header_.rows;
  // While it is assembled, an entry exists as a triplet, in a sorting buffer, and twice in compressed rows.
  constexpr double bytes_an_entry = 80;
  const double entries =
      static_cast<double>(std::max<Index>(header_.nonzeros, 0) + n) * reals_in<T> * reals_in<T>;
  blaming(path_, [&] {
    require_memory(grid_, bytes_an_entry * entries / grid_.size(),
                   fmt::format("a sparse {} x {} matrix", n, n));
  });
  std::vector<Entry<T>> own;
  for_each_batch([&](const Parser::Batch& batch) {
    const auto arrived = route_to_row_owners(grid_, n, batch);
    collectively(grid_, [&] {
      for (const Entry<Complex>& entry : arrived) {
        own.push_back({entry.row, entry.column, as_scalar<T>(entry.value)});
      }
    });
  });
  return assemble_sparse(grid_, n, std::move(own));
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

#define INSTANTIATE(T)                                             \
  template Matrix<T> MatrixFile::dense();                          \
  template Operator<T> MatrixFile::sparse();                       \
  template Matrix<T> read_matrix(const Grid&, const std::string&); \
  template Operator<T> read_operator(const Grid&, const std::string&, Storage);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
