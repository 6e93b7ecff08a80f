// The kernels are real. A complex panel is a real one of twice the width, whose odd columns meet the strip's
// rows times i.
#include "linalg/sparse/strip_sweeps.hpp"

#include "linalg/underflow.hpp"

namespace grassmann {
namespace {

/// The backward sweep takes so many rows of a panel at a time, which stay in the first cache.
constexpr Index rows_a_chunk = 48;
/// The processor's own prefetching stops at each page, so the sweeps ask for this many bytes in advance.
constexpr Index bytes_ahead = 4096, cache_line = 64;

template <class S, Registers registers, int vectors>
class Sweep {
 public:
  using R = Real<S>;

  Sweep(const FrontStructure& structure, const S* panels, R* strip)
      : structure_(structure), panels_(reinterpret_cast<const R*>(panels)), strip_(strip) {}

  [[gnu::always_inline]] void forwards() {
    const R* panel = panels_;
    for (const FrontStructure::Node& node : structure_.nodes) {
      for (int done = 0; done < node.width; done += FrontStructure::panel_width) {
        const int width = std::min(FrontStructure::panel_width, node.width - done);
        R* const own = row(node.first + done);
        for (int j = 0; j < width; ++j) {
          std::memcpy(held(parts * j), own + j * reals, sizeof(R) * reals);
          if constexpr (parts == 2) turn(held(2 * j), held(2 * j + 1));
        }
        std::fill_n(own, width * reals, R{});
        const std::span<const int> rows = structure_.rows_of(node).subspan(done);
        spread<tile>(panel, parts * width, rows.data(), std::ssize(rows));
        panel += std::ssize(rows) * parts * width;
      }
    }
  }

  [[gnu::always_inline]] void backwards() {
    const R* panel = panels_ + parts * structure_.panel_entries;
    for (auto node = structure_.nodes.rbegin(); node != structure_.nodes.rend(); ++node) {
      for (int end = node->width, done; end > 0; end = done) {
        done = (end - 1) / FrontStructure::panel_width * FrontStructure::panel_width;
        const int width = end - done;
        const std::span<const int> rows = structure_.rows_of(*node).subspan(done);
        std::fill_n(held(0), parts * width * reals, R{});
        for (Index left = std::ssize(rows), count; left > 0; left -= count) {
          count = std::min(left, rows_a_chunk);
          panel -= count * parts * width;
          collect<tile>(panel, parts * width, 0, &rows[left - count], count);
        }
        for (int j = 0; j < width; ++j) {
          R* const own = row(node->first + done + j);
          if constexpr (parts == 2) turn(held(2 * j + 1), own);
          for (Index l = 0; l < reals; ++l) own[l] = held(parts * j)[l] - (parts == 2 ? own[l] : 0);
        }
      }
    }
  }

 private:
  using Vector = typename Lanes<R, registers>::Vector;
  static constexpr int parts = reals_in<S>, lanes = Lanes<R, registers>::count;
  static constexpr Index reals = Index{vectors} * lanes;
  /// The rows of the strip whose sums are in registers.
  static constexpr int tile = 8 * vectors <= Lanes<R, registers>::most_sums ? 8 : 4;

  [[gnu::always_inline]] R* row(int i) const { return strip_ + i * reals; }
  [[gnu::always_inline]] R* held(int j) { return held_ + j * reals; }

  /// Multiplies the complex numbers of a row by i.
  [[gnu::always_inline]] static void turn(const R* from, R* to) {
    for (Index l = 0; l < reals; l += 2) to[l] = -from[l + 1], to[l + 1] = from[l];
  }

  /// Adds a row of the strip, times factors that lie `stride` apart, to each of the sums.
  template <int count>
  [[gnu::always_inline]] static void accumulate(Vector (&sums)[count][vectors], const R* factors,
                                                Index stride, const R* terms) {
#pragma GCC unroll 4
    for (int v = 0; v < vectors; ++v) {
      Vector term;
      std::memcpy(&term, terms + v * lanes, sizeof term);
#pragma GCC unroll 8
      for (int i = 0; i < count; ++i) sums[i][v] += factors[i * stride] * term;
    }
  }

  [[gnu::always_inline]] static void add_to(R* target, const Vector (&sum)[vectors]) {
#pragma GCC unroll 4
    for (int v = 0; v < vectors; ++v) {
      Vector total;
      std::memcpy(&total, target + v * lanes, sizeof total);
      total += sum[v];
      std::memcpy(target + v * lanes, &total, sizeof total);
    }
  }

  /// These rows of the strip gain the panel times the held rows.
  template <int count>
  [[gnu::always_inline]] void spread(const R* panel, Index width, const int* rows, Index height) {
    for (; height >= count; height -= count, rows += count, panel += count * width) {
      Vector sums[count][vectors] = {};
      for (int j = 0; j < width; ++j) {
        __builtin_prefetch(reinterpret_cast<const char*>(panel + j * count) + bytes_ahead);
        accumulate(sums, panel + j, width, held(j));
      }
#pragma GCC unroll 8
      for (int i = 0; i < count; ++i) add_to(row(rows[i]), sums[i]);
    }
    if constexpr (count > 1) spread<count / 2>(panel, width, rows, height);
  }

  /// The held rows from `first` on gain the panel's transpose times these rows of the strip.
  template <int count>
  [[gnu::always_inline]] void collect(const R* panel, Index width, int first, const int* rows, Index height) {
    for (; first + count <= width; first += count) {
      Vector sums[count][vectors] = {};
      const char* const ahead = reinterpret_cast<const char*>(panel - first * height) - bytes_ahead;
      for (Index i = 0; i < height; ++i) {
        __builtin_prefetch(ahead - i * count * sizeof(R));
        accumulate(sums, panel + i * width + first, 1, row(rows[i]));
      }
#pragma GCC unroll 8
      for (int j = 0; j < count; ++j) add_to(held(first + j), sums[j]);
    }
    if constexpr (count > 1) collect<count / 2>(panel, width, first, rows, height);
  }

  const FrontStructure& structure_;
  const R* panels_;
  R* strip_;
  alignas(cache_line) R held_[parts * FrontStructure::panel_width * reals];  ///< The panel's own rows.
};

template <class S>
struct SweepKernel {
  const FrontStructure& structure;
  const S* panels;
  Strip<S> strip;
  bool is_forwards;

  template <Registers registers, int vectors = most_strip_vectors>
  [[gnu::always_inline]] void run() const {
    if constexpr (vectors > 1) {
      if (strip.vectors < vectors) return run<registers, vectors - 1>();
    }
    Sweep<S, registers, vectors> sweep(structure, panels, strip.rows);
    is_forwards ? sweep.forwards() : sweep.backwards();
  }
};

}  // namespace

template <class S>
void sweep_forwards(const FrontStructure& structure, const S* panels, Strip<S> strip) {
  const FlushToZero no_subnormals;
  run_in(strip.registers, SweepKernel<S>{structure, panels, strip, true});
}

template <class S>
void sweep_backwards(const FrontStructure& structure, const S* panels, Strip<S> strip) {
  const FlushToZero no_subnormals;
  run_in(strip.registers, SweepKernel<S>{structure, panels, strip, false});
}

#define INSTANTIATE(S)                                                     \
  template void sweep_forwards(const FrontStructure&, const S*, Strip<S>); \
  template void sweep_backwards(const FrontStructure&, const S*, Strip<S>);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
