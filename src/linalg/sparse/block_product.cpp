#include "linalg/sparse/block_product.hpp"

#include <array>
#include <cstring>

#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

constexpr Index lanes = 4;
/// The compiler maps it to the widest registers that the function's target has.
using Vector = double __attribute__((vector_size(lanes * sizeof(double))));

/// Ghosts are fetched once for so many real columns. A wider copy would fall out of the cache.
constexpr Index widest_panel = 64;
/// So many rows are transposed at a time, which fills whole cache lines of each column.
constexpr Index tile_rows = 32;

/// Some rows of the product with a panel whose rows are contiguous.
template <class T>
struct Tile {
  const Index* starts;
  const int* columns;
  const T* values;
  const double* x;
  Index width;  ///< Of a row of X and of the result, in reals. It is a multiple of `lanes`.
  Index rows;
  double* result;
};

/// The strip of `count` vectors that begins at the real column `first`.
template <int count, class T>
[[gnu::always_inline]] inline void multiply_strip(const Tile<T>& tile, Index first) {
  for (Index i = 0; i < tile.rows; ++i) {
    // A complex entry multiplies by its two parts separately, and they are combined at the end of the row.
    Vector by_real[count] = {}, by_imaginary[count] = {};
    for (Index k = tile.starts[i]; k < tile.starts[i + 1]; ++k) {
      const double* const row = tile.x + tile.columns[k] * tile.width + first;
#pragma GCC unroll 8
      for (int v = 0; v < count; ++v) {
        Vector part;
        std::memcpy(&part, row + v * lanes, sizeof part);
        by_real[v] += std::real(tile.values[k]) * part;
        if constexpr (is_complex<T>) by_imaginary[v] += tile.values[k].imag() * part;
      }
    }
#pragma GCC unroll 8
    for (int v = 0; v < count; ++v) {
      const Vector other = by_imaginary[v];
      const Vector sum =
          is_complex<T> ? by_real[v] + Vector{-other[1], other[0], -other[3], other[2]} : by_real[v];
      std::memcpy(tile.result + i * tile.width + first + v * lanes, &sum, sizeof sum);
    }
  }
}

/// Takes strips of `count` vectors while they fit, and then a narrower one.
template <int count, class T>
[[gnu::always_inline]] inline void multiply_strips(const Tile<T>& tile, Index first) {
  for (; first + count * lanes <= tile.width; first += count * lanes) multiply_strip<count>(tile, first);
  if constexpr (count > 1) multiply_strips<count - 1>(tile, first);
}

/// The sums of a strip take half of the sixteen vector registers.
template <class T>
constexpr int widest_strip = 8 / reals_in<T>;

template <class T>
void multiply_portably(const Tile<T>& tile) {
  multiply_strips<widest_strip<T> / 2>(tile, 0);
}

#ifdef __x86_64__
template <class T>
[[gnu::target("avx,fma")]] void multiply_with_fma(const Tile<T>& tile) {
  multiply_strips<widest_strip<T>>(tile, 0);
}

/// One binary serves every node of a cluster, so the instructions are chosen at run time.
template <class T>
void multiply_tile(const Tile<T>& tile) {
  __builtin_cpu_supports("fma") ? multiply_with_fma(tile) : multiply_portably(tile);
}
#else
template <class T>
void multiply_tile(const Tile<T>& tile) {
  multiply_portably(tile);
}
#endif

}  // namespace

template <class T>
void sparse_block_product(double alpha, const SparsePattern& pattern, const std::vector<T>& values,
                          const Matrix<T>& x, Matrix<T>& y) {
  const Index own = pattern.own_rows();
  for_each_panel(x.columns(), widest_panel / reals_in<T>, [&](Index first_column, Index columns) {
    const Index width = (reals_in<T> * columns + lanes - 1) / lanes * lanes, stride = width / reals_in<T>;
    T* const by_rows = x.grid().state().gathered.template reserve<T>(
        (pattern.own_columns() + pattern.ghost_rows()) * stride);
    for_each_panel(pattern.own_columns(), tile_rows, [&](Index first, Index rows) {
      for (Index j = 0; j < stride; ++j) {
        for (Index i = first; i < first + rows; ++i)
          by_rows[i * stride + j] = j < columns ? x.local(i, first_column + j) : T{};
      }
    });
    pattern.fetch_ghosts(reinterpret_cast<double*>(by_rows), width);

    std::vector<T> result(tile_rows * stride);
    for_each_panel(own, tile_rows, [&](Index first, Index rows) {
      multiply_tile<T>({&pattern.starts()[first], pattern.local_columns().data(), values.data(),
                        reinterpret_cast<const double*>(by_rows), width, rows,
                        reinterpret_cast<double*>(result.data())});
      for (Index j = 0; j < columns; ++j) {
        for (Index i = 0; i < rows; ++i)
          y.local(first + i, first_column + j) = alpha * result[i * stride + j];
      }
    });
  });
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

#define INSTANTIATE(T)                                                                                      \
  template void sparse_block_product(double, const SparsePattern&, const std::vector<T>&, const Matrix<T>&, \
                                     Matrix<T>&);                                                           \
  template void sparse_adjoint_product(double, const SparsePattern&, const std::vector<T>&,                 \
                                       const Matrix<T>&, Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
