// The entries are regrouped in rounds, so that each rank formats one contiguous piece of the file.
#include "io/matrix_writer.hpp"

#include <fmt/format.h>

#include <bit>
#include <filesystem>

#include "grassmann/linalg/algebra.hpp"
#include "io/atomic_output.hpp"
#include "io/hdf5_file.hpp"
#include "io/line_reader.hpp"
#include "io/stream_output.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

/// The values of the text tables are their separators.
enum class Format : char { npy, hdf5, matrix_market, csv = ',', tsv = '\t', plain = ' ' };

Format format_of(const Grid& grid, const std::string& path) {
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());
  if (hdf5_output(path)) return Format::hdf5;
  if (extension == ".npy") return Format::npy;
  if (extension == ".mtx") return Format::matrix_market;
  if (extension == ".csv") return Format::csv;
  if (extension == ".tsv") return Format::tsv;
  if (extension == ".txt" || is_stream(grid, path)) return Format::plain;
  refuse_file(path, "cannot be written: the extension must be .npy, .h5, .mtx, .csv, .tsv or .txt");
}

/// Quoted, on one line, and after an apostrophe if a spreadsheet would take it for a formula.
std::string text_cell(std::string_view text) {
  std::string cell = trimmed(text).find_first_of("=+-@") == 0 ? "\"'" : "\"";
  for (const char c : text)
    cell += c == '"' ? "\"\"" : std::string(1, static_cast<unsigned char>(c) < ' ' ? ' ' : c);
  return cell + '"';
}

std::string table_header(char separator, const Labels& labels) {
  if (labels.columns.empty()) return {};
  std::string line = labels.rows.empty() ? "" : text_cell({}) + separator;
  for (const std::string& name : labels.columns) line += text_cell(name) + separator;
  line.back() = '\n';
  return line;
}

template <class T>
std::string header(Format format, const Matrix<T>& a, const Labels& labels) {
  if (format == Format::matrix_market) {
    return fmt::format("%%MatrixMarket matrix array {} general\n{} {}\n", is_complex<T> ? "complex" : "real",
                       a.rows(), a.columns());
  }
  if (format == Format::hdf5) return {};
  if (format != Format::npy) return table_header(static_cast<char>(format), labels);
  // Version 1.0, padded so that the data start at byte 128.
  constexpr char dictionary_length = 118;
  const std::string dictionary =
      fmt::format("{{'descr': '{}{}', 'fortran_order': True, 'shape': ({}, {}), }}",
                  std::endian::native == std::endian::big ? '>' : '<', is_complex<T> ? "c16" : "f8", a.rows(),
                  a.columns());
  return fmt::format("\x93NUMPY\x01{0}{1}{0}{2:<117}\n", '\0', dictionary_length, dictionary);
}

/// Seventeen digits, which read back exactly. Always with an exponent, so that no reader can take a row for a
/// header or a point for a thousands separator.
template <class T>
void append(Format format, T value, bool ends_row, std::string& bytes) {
  if (format == Format::npy || format == Format::hdf5) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    return;
  }
  const auto out = std::back_inserter(bytes);
  fmt::format_to(out, "{:.16e}", std::real(value));
  if (is_complex<T>)
    fmt::format_to(out, fmt::runtime(format == Format::matrix_market ? " {:.16e}" : "{:+.16e}j"),
                   std::imag(value));
  bytes += ends_row || format == Format::matrix_market ? '\n' : static_cast<char>(format);
}

template <class T>
struct Placed {
  Index position;
  T value;
};

/// This rank's entries whose positions in the file lie in [begin, end).
template <class T>
std::vector<Placed<T>> entries_between(const Matrix<T>& a, bool by_rows, Index begin, Index end) {
  const Axis& lines = by_rows ? a.row_axis() : a.column_axis();
  const Axis& along = by_rows ? a.column_axis() : a.row_axis();
  std::vector<Placed<T>> entries;
  for (Index line = lines.count_below(begin / along.size);
       line < lines.count_below((end - 1) / along.size + 1); ++line) {
    const Index start = lines.to_global(line) * along.size;
    const Index last = along.count_below(std::min(end - start, along.size));
    for (Index k = along.count_below(std::max<Index>(begin - start, 0)); k < last; ++k) {
      entries.push_back({start + along.to_global(k), by_rows ? a.local(line, k) : a.local(k, line)});
    }
  }
  return entries;
}

template <class T>
void write_to(StreamOutput& file, Format format, const Matrix<T>& a, const Labels& labels) {
  const Grid& grid = a.grid();
  const bool by_rows = format != Format::npy && format != Format::matrix_market;
  const Index total = a.rows() * a.columns();
  const Index chunk = std::min(Index{1} << 16, (total + grid.size() - 1) / grid.size());
  file.append(grid.rank() == 0 ? header(format, a, labels) : "");
  for (Index round = 0; round < total; round += chunk * grid.size()) {
    auto own = entries_between(a, by_rows, round, std::min(total, round + chunk * grid.size()));
    const auto arrived = route(grid, std::move(own), [&](const Placed<T>& entry) {
      return static_cast<int>((entry.position - round) / chunk);
    });
    const Index first = round + chunk * grid.rank();
    std::vector<T> values(arrived.size());
    for (const Placed<T>& entry : arrived) values[entry.position - first] = entry.value;
    std::string bytes;
    for (Index k = first; k < first + std::ssize(values); ++k) {
      if (by_rows && format != Format::hdf5 && !labels.rows.empty() && k % a.columns() == 0)
        bytes += text_cell(labels.rows.at(k / a.columns())) + static_cast<char>(format);
      append(format, values[k - first], by_rows && (k + 1) % a.columns() == 0, bytes);
    }
    file.append(bytes);
  }
}

}  // namespace

void require_matrix_output(const Grid& grid, const std::string& path) {
  const std::optional<MatrixName> data_set = hdf5_output(path);
  require_writable(grid, data_set ? data_set->file : path);
  format_of(grid, path);
  if (data_set) on_root(grid, [&] { require_room_in_hdf5(*data_set); });
}

template <class T>
void write_labelled(const Matrix<T>& a, const std::string& path, const Labels& labels) {
  const Grid& grid = a.grid();
  if (a.layout().distribution == Distribution::replicated)
    return write_labelled(redistributed(a, grid), path, labels);
  const Format format = format_of(grid, path);
  if (is_stream(grid, path)) {
    StreamOutput stream(grid, path);
    return write_to(stream, format, a, labels);
  }
  const std::optional<MatrixName> data_set = hdf5_output(path);
  AtomicOutput output(grid, data_set ? data_set->file : path);
  std::int64_t offset = 0;
  if (data_set)
    on_root(grid, [&] {
      offset = prepare_hdf5_copy(*data_set, output.temporary_path(), a.rows(), a.columns(), is_complex<T>);
    });
  StreamOutput file(grid, output.temporary_path(), offset, path);
  write_to(file, format, a, labels);
  file.flush();
  output.commit();
}

template <class T>
void write_matrix(const Matrix<T>& a, const std::string& path) {
  write_labelled(a, path, {});
}

#define INSTANTIATE(T)                                                               \
  template void write_labelled(const Matrix<T>&, const std::string&, const Labels&); \
  template void write_matrix(const Matrix<T>&, const std::string&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
