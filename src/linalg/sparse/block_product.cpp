#include "linalg/sparse/block_product.hpp"

#include <array>

#include "linalg/blocks.hpp"
#include "linalg/products/registers.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

/// Ghosts are fetched once for so many real columns. The sums of a row then stay in the registers.
constexpr Index widest_panel = 32;
/// So many rows are transposed at a time, which fills whole cache lines of each column.
constexpr Index tile_rows = 32;
/// The entries of the matrix are asked for so many in advance, as the processor's own prefetching stops at
/// each page.
constexpr Index entries_ahead = 256;

/// The processor cannot follow all columns of a block by itself.
template <class T>
[[gnu::always_inline]] inline void prefetch_tile(const T* column) {
  constexpr Index line = 64 / sizeof(T);
  for (Index i = 0; i <= tile_rows; i += line) __builtin_prefetch(column + i);
}

/// The product with a strip of X, which is stored by rows of `width` reals. That is a multiple of the lanes.
template <class T>
struct StripProduct {
  const SparseTerm<T>& term;
  const double* strip;
  Index width;
  Range columns;  ///< Of Y.
  /// The sums of so many vectors stay in the registers.
  static constexpr int most_vectors = 8 / reals_in<T>;

  template <Registers registers>
  [[gnu::always_inline]] void run() const {
    alignas(bytes_in(registers)) T tile[tile_rows * widest_panel / reals_in<T>];
    const Index stride = width / reals_in<T>;
    for (Index first = 0; first < term.pattern.own_rows(); first += tile_rows) {
      const Index rows = std::min(tile_rows, term.pattern.own_rows() - first);
      for (Index j = 0; j < columns.count; ++j) prefetch_tile(&term.y.local(first, columns.first + j));
      multiply<registers, most_vectors>({first, rows}, 0, reinterpret_cast<double*>(tile));
      for (Index j = 0; j < columns.count; ++j) {
        T* const column = &term.y.local(first, columns.first + j);
        if (term.factors == nullptr) {
          for (Index i = 0; i < rows; ++i) column[i] = tile[i * stride + j];
          continue;
        }
        const double factor = term.factors[columns.first + j];
        for (Index i = 0; i < rows; ++i) column[i] += factor * tile[i * stride + j];
      }
    }
  }

  /// From the real column `first` on, `count` vectors at a time while they fit, and then fewer.
  template <Registers registers, int count>
  [[gnu::always_inline]] void multiply(Range rows, Index first, double* tile) const {
    using Vector = typename Lanes<double, registers>::Vector;
    constexpr int lanes = Lanes<double, registers>::count;
    const Index* const starts = &term.pattern.starts()[rows.first];
    const int* const places = term.pattern.local_columns().data();
    const T* const values = term.values.data();
    const double alpha = term.alpha;
    for (; first + count * lanes <= width; first += count * lanes) {
      for (Index i = 0; i < rows.count; ++i) {
        // A complex entry multiplies by its two parts separately, and they are combined at the end of the
        // row.
        Vector by_real[count] = {}, by_imaginary[count] = {};
        for (Index k = starts[i]; k < starts[i + 1]; ++k) {
          __builtin_prefetch(values + k + entries_ahead);
          const double* const row = strip + places[k] * width + first;
#pragma GCC unroll 8
          for (int v = 0; v < count; ++v) {
            Vector part;
            std::memcpy(&part, row + v * lanes, sizeof part);
            by_real[v] += std::real(values[k]) * part;
            if constexpr (is_complex<T>) by_imaginary[v] += values[k].imag() * part;
          }
        }
#pragma GCC unroll 8
        for (int v = 0; v < count; ++v) {
          if constexpr (is_complex<T>) multiply_by_i(by_imaginary[v]);
          const Vector sum = alpha * (is_complex<T> ? by_real[v] + by_imaginary[v] : by_real[v]);
          std::memcpy(tile + i * width + first + v * lanes, &sum, sizeof sum);
        }
      }
    }
    if constexpr (count > 1) multiply<registers, count - 1>(rows, first, tile);
  }
};

/// A single vector needs no strip, but for its ghosts.
template <class T>
void multiply_vector(const SparseTerm<T>& term, const T* x, Index column) {
  const SparsePattern& pattern = term.pattern;
  const T* const values = term.values.data();
  T* const y = &term.y.local(0, column);
  const Index* const starts = pattern.starts().data();
  const int* const places = pattern.local_columns().data();
  for (Index i = 0; i < pattern.own_rows(); ++i) {
    T by_real{}, by_imaginary{};
    for (Index k = starts[i]; k < starts[i + 1]; ++k) {
      by_real += std::real(values[k]) * x[places[k]];
      if constexpr (is_complex<T>) by_imaginary += values[k].imag() * x[places[k]];
    }
    if constexpr (is_complex<T>) by_real += T(-by_imaginary.imag(), by_imaginary.real());
    y[i] =
        term.factors == nullptr ? term.alpha * by_real : y[i] + term.alpha * term.factors[column] * by_real;
  }
}

}  // namespace

template <class T>
void sparse_block_products(const Matrix<T>& x, const std::vector<SparseTerm<T>>& terms) {
  Index ghosts = 0;
  for (const SparseTerm<T>& term : terms) ghosts = std::max(ghosts, term.pattern.ghost_rows());
  const Index panels = (reals_in<T> * x.columns() + widest_panel - 1) / widest_panel;
  for (int panel = 0; panel < panels; ++panel) {
    const Range columns = even_share(x.columns(), panel, narrow(panels));
    // All ranks need the same width, so it is that of the narrowest register that holds a row, or of any.
    Registers registers = Registers::avx512;
    while (registers != Registers::none && 2 * columns.count * Index{sizeof(T)} <= bytes_in(registers))
      registers = static_cast<Registers>(static_cast<int>(registers) - 1);
    const Index lanes = columns.count == 1 ? 1 : bytes_in(registers) / Index{sizeof(T)},
                stride = (columns.count + lanes - 1) / lanes * lanes;
    T* const by_rows = x.grid().state().gathered.template reserve<T>((x.local_rows() + ghosts) * stride);
    for_each_panel(x.local_rows(), tile_rows, [&](Index first, Index rows) {
      T* const tile = by_rows + first * stride;
      if (stride > columns.count) std::fill_n(tile, rows * stride, T{});
      for (Index j = 0; j < columns.count; ++j) {
        const T* const column = &x.local(first, columns.first + j);
        prefetch_tile(column + tile_rows);
        for (Index i = 0; i < rows; ++i) tile[i * stride + j] = column[i];
      }
    });
    auto* const strip = reinterpret_cast<double*>(by_rows);
    for (const SparseTerm<T>& term : terms) {
      term.pattern.fetch_ghosts(strip, reals_in<T> * stride);
      if (stride == 1)
        multiply_vector(term, by_rows, columns.first);
      else
        run_in(std::min(registers, widest_registers()),
               StripProduct<T>{term, strip, reals_in<T> * stride, columns});
    }
  }
}

template <class T>
void sparse_adjoint_product(double alpha, const SparsePattern& pattern, const std::vector<T>& values,
                            const Matrix<T>& x, Matrix<T>& y) {
  for_each_panel(x.columns(), widest_panel / reals_in<T>, [&](Index first_column, Index columns) {
    const Index own_and_ghosts = pattern.own_columns() + pattern.ghost_rows(), width = reals_in<T> * columns;
    T* const by_rows = x.grid().state().gathered.template reserve<T>(own_and_ghosts * columns);
    std::fill_n(by_rows, own_and_ghosts * columns, T{});
    // A row of X, and −i times it, for the two parts of a conjugated entry. The loop over them is then real.
    std::array<double, widest_panel> row{}, turned{};
    for (Index i = 0; i < pattern.own_rows(); ++i) {
      for (Index j = 0; j < width; ++j) {
        const T entry = alpha * x.local(i, first_column + j / reals_in<T>);
        row[j] = embedded_part(entry, j % reals_in<T>, 0);
        turned[j] = -embedded_part(entry, j % reals_in<T>, 1);
      }
      for (Index k = pattern.starts()[i]; k < pattern.starts()[i + 1]; ++k) {
        const double real = std::real(values[k]), imaginary = std::imag(values[k]);
        auto* const sums = reinterpret_cast<double*>(by_rows + pattern.local_columns()[k] * columns);
        for (Index j = 0; j < width; ++j)
          sums[j] += is_complex<T> ? real * row[j] + imaginary * turned[j] : real * row[j];
      }
    }
    pattern.add_ghosts_to_owners(reinterpret_cast<double*>(by_rows), width);
    for_each_panel(pattern.own_columns(), tile_rows, [&](Index first, Index rows) {
      for (Index j = 0; j < columns; ++j) {
        for (Index i = first; i < first + rows; ++i) y.local(i, first_column + j) = by_rows[i * columns + j];
      }
    });
  });
}

#define INSTANTIATE(T)                                                                      \
  template void sparse_block_products(const Matrix<T>&, const std::vector<SparseTerm<T>>&); \
  template void sparse_adjoint_product(double, const SparsePattern&, const std::vector<T>&, \
                                       const Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
