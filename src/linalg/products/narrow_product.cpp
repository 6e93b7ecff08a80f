// The kernels are real. A complex column of A is a real one of twice the length, and each complex column of B
// becomes two real ones.
#include "linalg/products/narrow_product.hpp"

#include <array>
#include <cstring>
#include <vector>

#include "grassmann/error.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {
namespace {

/// A tile holds so many vectors of A. Its sums with `lanes` columns of B fill three quarters of the
/// registers.
constexpr int tile_height = 3;
/// So many reals of each column are taken at a time, so that those of B and C stay in the cache.
constexpr Index slab_reals = 20 * narrow_strip;
/// The processor cannot follow more columns of A at once. It is asked for each so many reals in advance.
constexpr Index followed_columns = 16, look_ahead = 48;
/// The running sums of more columns would not stay in the cache.
constexpr Index most_columns = 512;

/// The operands as arrays of reals, in which `rows` is counted too.
struct NarrowOperands {
  Index rows, columns, width;
  double alpha;
  Panel<const double> a, b;
  double beta;
  Panel<double> c;
};

/// All of it is inlined into a function whose target has such registers. `parts` reals make a scalar.
template <class Vector, int parts>
class NarrowKernels {
 public:
  explicit NarrowKernels(const NarrowOperands& operands)
      : p_(operands), real_width_((parts * operands.width + 1) / 2 * 2) {}

  [[gnu::always_inline]] void multiply(Op op) { op == Op::plain ? combine_columns() : dot_columns(); }

 private:
  static constexpr int lanes = sizeof(Vector) / sizeof(double);
  struct Aligned {
    alignas(sizeof(Vector)) Vector value;
  };
  using TileRows = std::array<const double*, tile_height>;

  /// The innermost loop. Each step moves on by `stride` in A, and by `count` factors, which are reals or
  /// vectors. They are volatile so that each is loaded once, where GCC would load it for each use.
  template <int count, class Factor>
  [[gnu::always_inline]] static void accumulate(Vector (&sums)[count][tile_height], Index steps, TileRows a,
                                                Index stride, Index ahead, const volatile Factor* factors) {
    for (Index at = 0; at < steps * stride; at += stride, factors += count) {
      Vector entries[tile_height];
#pragma GCC unroll 8
      for (int v = 0; v < tile_height; ++v) {
        std::memcpy(&entries[v], a[v] + at, sizeof(Vector));
        __builtin_prefetch(a[v] + at + ahead);
      }
#pragma GCC unroll 8
      for (int j = 0; j < count; ++j) {
        const Factor factor = factors[j];
#pragma GCC unroll 8
        for (int v = 0; v < tile_height; ++v) sums[j][v] += factor * entries[v];
      }
    }
  }

  /// Where the tiles' factors hold real column j of B at one of so many steps. A tile has `lanes` columns, or
  /// the rest.
  Index place_of(Index j, Index step, Index steps) const {
    const Index first = j / lanes * lanes;
    return first * steps + step * std::min<Index>(lanes, real_width_ - first) + j - first;
  }

  /// One strip of C, from the real column `first` on, gets the terms of some columns of A.
  template <int count>
  [[gnu::always_inline]] void combine_tiles(Index row, Index column, Index first, const double* weights) {
    const double* const a = &p_.a(row, column);
    const double beta = column == 0 ? p_.beta : 1;
    for (; first + count <= real_width_; first += count) {
      Vector sums[count][tile_height] = {};
      accumulate(sums, std::min(followed_columns, p_.columns - column), {a, a + lanes, a + 2 * lanes},
                 p_.a.stride, look_ahead, weights + first * p_.columns + column * count);
#pragma GCC unroll 8
      for (int j = 0; j < count; j += parts) {
        // An odd width was rounded up by a column that C lacks.
        if (first + j == parts * p_.width) break;
#pragma GCC unroll 8
        for (int v = 0; v < tile_height; ++v) {
          Vector sum = sums[j][v];
          if constexpr (parts == 2) {
            multiply_by_i(sums[j + 1][v]);
            sum += sums[j + 1][v];
          }
          double* const target = &p_.c(row + v * lanes, (first + j) / parts);
          if (beta != 0) {
            Vector before;
            std::memcpy(&before, target, sizeof before);
            sum += beta * before;
          }
          std::memcpy(target, &sum, sizeof sum);
        }
      }
    }
    if constexpr (count > 2) combine_tiles<count - 2>(row, column, first, weights);
  }

  [[gnu::always_inline]] void combine_columns() {
    std::vector<double> weights(real_width_ * p_.columns);
    for (Index k = 0; k < p_.columns; ++k) {
      for (Index j = 0; j < parts * p_.width; ++j)
        weights[place_of(j, k, p_.columns)] = p_.alpha * p_.b(parts * k + j % parts, j / parts);
    }
    for (Index top = 0; top < p_.rows; top += slab_reals) {
      for (Index column = 0; column < p_.columns; column += followed_columns) {
        for (Index row = top; row < std::min(p_.rows, top + slab_reals); row += tile_height * lanes)
          combine_tiles<lanes>(row, column, 0, weights.data());
      }
    }
  }

  /// Adds the products of a few columns of A with a slab of B, from the real column `first` on, to their
  /// sums.
  template <int count>
  [[gnu::always_inline]] void dot_tiles(TileRows a, Index steps, Index ahead, Index first,
                                        const Aligned* slab, Aligned* totals) {
    for (; first + count <= real_width_; first += count) {
      Vector sums[count][tile_height] = {};
      accumulate(sums, steps, a, lanes, ahead, &slab[first * steps].value);
#pragma GCC unroll 8
      for (int j = 0; j < count; ++j) {
#pragma GCC unroll 8
        for (int v = 0; v < tile_height; ++v) totals[v * real_width_ + first + j].value += sums[j][v];
      }
    }
    if constexpr (count > 2) dot_tiles<count - 2>(a, steps, ahead, first, slab, totals);
  }

  /// The imaginary part of aᴴ b is the real part of aᴴ (−i b).
  [[gnu::always_inline]] void pack_slab(Index top, Index steps, Aligned* slab) const {
    for (Index j = 0; j < parts * p_.width; j += parts) {
      const Index stride = place_of(j, 1, steps) - place_of(j, 0, steps);
      Aligned* next = slab + place_of(j, 0, steps);
      for (Index step = 0; step < steps; ++step, next += stride) {
        Vector entries;
        std::memcpy(&entries, &p_.b(top + step * lanes, j / parts), sizeof entries);
        next->value = entries;
        if constexpr (parts == 2) {
          multiply_by_i(entries);
          next[1].value = -entries;
        }
      }
    }
  }

  [[gnu::always_inline]] void dot_columns() {
    std::vector<Aligned> slab(slab_reals / lanes * real_width_),
        totals((p_.columns + tile_height) * real_width_);
    for (Index top = 0; top < p_.rows; top += slab_reals) {
      const Index steps = std::min<Index>(slab_reals, p_.rows - top) / lanes;
      pack_slab(top, steps, slab.data());
      for (Index k = 0; k < p_.columns; k += tile_height) {
        // A tile that sticks out repeats the last column.
        const auto column = [&](Index l) { return &p_.a(top, std::min(k + l, p_.columns - 1)); };
        const Index to_next_tile =
            k + tile_height < p_.columns ? tile_height * p_.a.stride : slab_reals - k * p_.a.stride;
        dot_tiles<lanes>({column(0), column(1), column(2)}, steps, to_next_tile, 0, slab.data(),
                         &totals[k * real_width_]);
      }
    }
    for (Index k = 0; k < p_.columns; ++k) {
      for (Index j = 0; j < parts * p_.width; ++j) {
        double sum = 0;
        for (int l = 0; l < lanes; ++l) sum += totals[k * real_width_ + j].value[l];
        double& entry = p_.c(parts * k + j % parts, j / parts);
        entry = p_.alpha * sum + (p_.beta == 0 ? 0 : p_.beta * entry);
      }
    }
  }

  NarrowOperands p_;
  Index real_width_;  ///< The real columns of B, rounded up to an even number.
};

template <int parts>
struct NarrowKernel {
  NarrowOperands operands;
  Op op;

  template <Registers registers>
  [[gnu::always_inline]] void run() const {
    if constexpr (registers == Registers::none)
      throw Error("there is no narrow product for this processor");
    else
      NarrowKernels<typename Lanes<double, registers>::Vector, parts>(operands).multiply(op);
  }
};

}  // namespace

bool suits_narrow_product(Registers registers, Index rows, Index columns, Index real_width) {
  // With more, the arithmetic hides gemm's copy.
  const Index widest = registers == Registers::avx512 ? 64 : registers == Registers::avx2 ? 32 : 0;
  return rows >= slab_reals && columns > 0 && columns <= most_columns && real_width <= widest;
}

template <class T>
void narrow_product(Registers registers, Index rows, Index columns, Index width, double alpha,
                    Panel<const T> a, Op op, Panel<const T> b, double beta, Panel<T> c) {
  constexpr int parts = reals_in<T>;
  const NarrowOperands operands{parts * rows,
                                columns,
                                width,
                                alpha,
                                {reinterpret_cast<const double*>(a.data), parts * a.stride},
                                {reinterpret_cast<const double*>(b.data), parts * b.stride},
                                beta,
                                {reinterpret_cast<double*>(c.data), parts * c.stride}};
  run_in(registers, NarrowKernel<parts>{operands, op});
}

#define INSTANTIATE(T)                                                                                     \
  template void narrow_product(Registers, Index, Index, Index, double, Panel<const T>, Op, Panel<const T>, \
                               double, Panel<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
