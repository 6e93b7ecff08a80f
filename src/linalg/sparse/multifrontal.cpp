#include "linalg/sparse/multifrontal.hpp"

#include "linalg/fortran.hpp"
#include "linalg/products/panel.hpp"
#include "linalg/storage.hpp"
#include "linalg/underflow.hpp"

namespace grassmann {
namespace {

constexpr int panel_width = FrontStructure::panel_width;
/// The rest of a front is updated for so many pivots at once, which lets gemm run near its peak.
constexpr Index pivots_an_update = 8 * Index{panel_width};

template <class S>
std::shared_ptr<S[]> zeros(Index count, bool transient) {
  return std::static_pointer_cast<S[]>(allocate_zeros(std::max<Index>(1, count) * sizeof(S), transient));
}

/// y −= factor x. The operator of std::complex would check each product for NaN.
template <class S>
void subtract_multiple(S factor, const S* x, S* y, int count) {
  for (int j = 0; j < count; ++j) {
    if constexpr (is_complex<S>)
      y[j] -= S(factor.real() * x[j].real() - factor.imag() * x[j].imag(),
                factor.real() * x[j].imag() + factor.imag() * x[j].real());
    else
      y[j] -= factor * x[j];
  }
}

/// M and N of a panel, by Gaussian elimination on [F₁₁ I].
template <class S>
class PivotBlock {
 public:
  /// False if a pivot is zero.
  bool invert(Panel<S> f, int width, bool hermitian) {
    width_ = width;
    for (int i = 0; i < width; ++i) {
      S* const row = rows_[i] = &storage_[2 * i * width];
      for (int j = 0; j < width; ++j) row[j] = hermitian && j > i ? conjugate(f(j, i)) : f(i, j);
      std::fill_n(row + width, width, S{});
      row[width + i] = 1;
      columns_[i] = i;
    }
    for (int k = 0; k < width; ++k) {
      if (!eliminate(k, hermitian)) return false;
    }
    hermitian ? scale_by_pivots() : invert_upper();
    return true;
  }

  Panel<S> m() { return {m_.data(), width_}; }
  Panel<S> n() { return {n_.data(), width_}; }
  bool is_negative(int k) const { return std::real(rows_[k][columns_[k]]) < 0; }

 private:
  /// A Hermitian block takes its pivots from the diagonal, so that M F₁₁ Mᴴ comes out diagonal.
  bool eliminate(int k, bool hermitian) {
    const auto size = [&](int i) {
      const S entry = rows_[i][hermitian ? columns_[i] : k];
      return std::abs(std::real(entry)) + (hermitian ? 0 : std::abs(std::imag(entry)));
    };
    int best = k;
    for (int i = k + 1; i < width_; ++i) best = size(i) > size(best) ? i : best;
    if (!std::isnormal(size(best))) return false;
    std::swap(rows_[k], rows_[best]);
    if (hermitian) std::swap(columns_[k], columns_[best]);
    const S reciprocal = S{1} / rows_[k][columns_[k]];
    for (int i = k + 1; i < width_; ++i)
      subtract_multiple(rows_[i][columns_[k]] * reciprocal, rows_[k], rows_[i], 2 * width_);
    return true;
  }

  void scale_by_pivots() {
    for (int k = 0; k < width_; ++k) {
      const Real<S> factor = 1 / std::sqrt(std::abs(std::real(rows_[k][columns_[k]]))),
                    signed_factor = is_negative(k) ? -factor : factor;
      for (int j = 0; j < width_; ++j) {
        m()(k, j) = factor * rows_[k][width_ + j];
        n()(k, j) = signed_factor * rows_[k][width_ + j];
      }
    }
  }

  /// Column k of N is the conjugate of row k of the triangle's inverse.
  void invert_upper() {
    for (int k = width_ - 1; k >= 0; --k) {
      const S reciprocal = conjugate(S{1} / rows_[k][k]);
      std::fill_n(&n()(0, k), width_, S{});
      n()(k, k) = reciprocal;
      for (int i = k + 1; i < width_; ++i)
        subtract_multiple(conjugate(rows_[k][i]) * reciprocal, &n()(i, i), &n()(i, k), width_ - i);
      for (int j = 0; j < width_; ++j) m()(k, j) = rows_[k][width_ + j];
    }
  }

  int width_ = 0;
  std::array<S, 2 * panel_width * panel_width> storage_;
  std::array<S, panel_width * panel_width> m_, n_;
  std::array<S*, panel_width> rows_;
  std::array<int, panel_width> columns_;
};

template <class S>
class Multifrontal {
 public:
  Multifrontal(const FrontStructure& structure, bool hermitian, SubdomainPanels<S>& panels)
      : structure_(structure), hermitian_(hermitian), panels_(panels) {}

  bool factor(const std::vector<S>& entries, std::vector<S>& updates) {
    for (const FrontStructure::Node& node : structure_.nodes) {
      assemble(node, entries);
      for (Index first = 0; first < node.width; first += pivots_an_update) {
        const Index end = std::min<Index>(first + pivots_an_update, node.width);
        for (Index at = first; at < end; at += panel_width) {
          if (!eliminate_panel(node, first, {at, std::min<Index>(panel_width, end - at)})) return false;
        }
        update_rest(end, end - first);
      }
      for (Index j = node.width; j < height_; ++j)
        top_ = std::copy(&front()(hermitian_ ? j : node.width, j), &front()(0, j) + height_, top_);
      waiting_.push_back(&node);
    }
    updates.assign(stack_.get(), top_);
    return true;
  }

 private:
  Panel<S> front() const { return {front_.get(), height_}; }
  /// The columns F₂₁ Nᴴ and F₁₂ᴴ Mᴴ of the pivots since the last update, whose product is what that takes
  /// away.
  Panel<S> left() const { return {left_.get(), height_}; }
  Panel<S> right() const { return {right_.get(), height_}; }

  static void product(char op_a, char op_b, Index m, Index n, Index k, S alpha, Panel<S> a, Panel<S> b,
                      S beta, Panel<S> c) {
    if (m > 0 && n > 0 && k > 0)
      fortran::call(fortran::gemm<S>, op_a, op_b, m, n, k, alpha, a.data, a.stride, b.data, b.stride, beta,
                    c.data, c.stride);
  }

  void assemble(const FrontStructure::Node& node, const std::vector<S>& entries) {
    height_ = node.rows.count;
    for (Index j = 0; j < height_; ++j)
      std::fill(&front()(hermitian_ ? j : 0, j), &front()(0, j) + height_, S{});
    for (Index k = node.entries.first; k < node.entries.first + node.entries.count; ++k)
      front_[structure_.assembly[k].offset] += entries[structure_.assembly[k].entry];
    for (int child = 0; child < node.children; ++child, waiting_.pop_back()) {
      const Index size = std::ssize(structure_.update_rows(*waiting_.back()));
      const int* const places = structure_.places_in_parent(*waiting_.back());
      const S* update = top_ -= hermitian_ ? size * (size + 1) / 2 : size * size;
      for (Index j = 0; j < size; ++j) {
        S* const column = &front()(0, places[j]);
        for (Index i = hermitian_ ? j : 0; i < size; ++i) column[places[i]] += *update++;
      }
    }
  }

  /// F −= left rightᴴ in a block, for the first so many pivots.
  void subtract_pivots(Range rows, Range columns, Index pivots) {
    product('N', 'C', rows.count, columns.count, pivots, -1, left().from(rows.first, 0),
            right().from(columns.first, 0), 1, front().from(rows.first, columns.first));
  }

  /// The pivots from `first` up to the panel have not yet updated it.
  bool eliminate_panel(const FrontStructure::Node& node, Index first, Range panel) {
    const Index at = panel.first, width = panel.count, pending = at - first;
    const Range below{at + width, height_ - at - width};
    subtract_pivots({at, height_ - at}, panel, pending);
    if (!hermitian_) subtract_pivots(panel, below, pending);
    if (!block_.invert(front().from(at, at), static_cast<int>(width), hermitian_)) return false;

    const Panel<S> l = left().from(below.first, pending), u = right().from(below.first, pending);
    product('N', 'C', below.count, width, width, 1, front().from(below.first, at), block_.n(), 0, l);
    if (!hermitian_)
      product('C', 'C', below.count, width, width, 1, front().from(at, below.first), block_.m(), 0, u);
    for (int k = 0; k < width && hermitian_; ++k) {
      const Real<S> sign = block_.is_negative(k) ? -1 : 1;
      for (Index i = 0; i < below.count; ++i) u(i, k) = sign * l(i, k);
      if (sign < 0) panels_.negative_pivots.push_back(static_cast<int>(node.first + at + k));
    }
    store(block_.m(), l, below.count, &panels_.lower[stored_]);
    if (!hermitian_) store(block_.n(), u, below.count, &panels_.upper[stored_]);
    stored_ += (height_ - at) * width;
    return true;
  }

  /// [M; −L M], by rows.
  static void store(Panel<S> m, Panel<S> l, Index rows, S* panel) {
    const Index width = m.stride;
    for (Index i = 0; i < width; ++i) {
      for (Index j = 0; j < width; ++j) panel[i * width + j] = m(i, j);
    }
    product('N', 'T', width, rows, width, -1, {panel, width}, l, 0, {panel + width * width, width});
  }

  void update_rest(Index first, Index pivots) {
    // Narrower blocks waste less above the diagonal, and wider ones copy less.
    const Index size = height_ - first,
                step = hermitian_ ? std::clamp<Index>(size / 64 * 16, panel_width, pivots_an_update) : size;
    for (Index j = first; j < height_; j += step)
      subtract_pivots({j, height_ - j}, {j, std::min(step, height_ - j)}, pivots);
  }

  const FrontStructure& structure_;
  bool hermitian_;
  SubdomainPanels<S>& panels_;
  std::shared_ptr<S[]> front_ = zeros<S>(structure_.tallest * structure_.tallest, true),
                       left_ = zeros<S>(structure_.tallest * pivots_an_update, true),
                       right_ = zeros<S>(structure_.tallest * pivots_an_update, true),
                       stack_ = zeros<S>(
                           hermitian_ ? structure_.stacked_triangles : structure_.stacked_squares, true);
  S* top_ = stack_.get();
  std::vector<const FrontStructure::Node*> waiting_;
  Index height_ = 0, stored_ = 0;
  PivotBlock<S> block_;
};

}  // namespace

template <class S>
bool factor_fronts(const FrontStructure& structure, bool hermitian, const std::vector<S>& entries,
                   SubdomainPanels<S>& panels, std::vector<S>& updates) {
  if (!panels.lower) {
    panels.upper = zeros<S>(structure.panel_entries, false);
    panels.lower = hermitian ? panels.upper : zeros<S>(structure.panel_entries, false);
  }
  panels.negative_pivots.clear();
  const FlushToZero no_subnormals;
  return Multifrontal<S>(structure, hermitian, panels).factor(entries, updates);
}

#define INSTANTIATE(S)                                                                                 \
  template bool factor_fronts(const FrontStructure&, bool, const std::vector<S>&, SubdomainPanels<S>&, \
                              std::vector<S>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
