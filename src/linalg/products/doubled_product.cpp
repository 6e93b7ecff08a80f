#include "linalg/products/doubled_product.hpp"

#include "linalg/blocks.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// So many columns of a dense matrix are brought to the owners of the rows at a time.
constexpr Index dense_panel = 64;

/// high + low += factor · x, for `count` reals.
[[gnu::always_inline]] inline void accumulate_portably(double factor, const double* x, double* high,
                                                       double* low, Index count) {
  for (Index k = 0; k < count; ++k) {
    const double product = factor * x[k], sum = high[k] + product, taken = sum - high[k];
    low[k] += std::fma(factor, x[k], -product) + ((high[k] - (sum - taken)) + (product - taken));
    high[k] = sum;
  }
}

#ifdef __x86_64__
[[gnu::target("avx,fma")]] void accumulate_with_fma(double factor, const double* x, double* high, double* low,
                                                    Index count) {
  accumulate_portably(factor, x, high, low, count);
}
#endif

void accumulate(double factor, const double* x, double* high, double* low, Index count) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("fma")) return accumulate_with_fma(factor, x, high, low, count);
#endif
  accumulate_portably(factor, x, high, low, count);
}

/// A vector of sums in doubled precision.
template <class T>
class DoubledSums {
 public:
  explicit DoubledSums(Index size) : high_(size), low_(size), turned_(is_complex<T> ? size : 0) {}

  void add(T factor, const T* x) {
    add_real_multiple(std::real(factor), x);
    if constexpr (is_complex<T>) {
      std::transform(x, x + turned_.size(), turned_.begin(), [](T z) { return T(-z.imag(), z.real()); });
      add_real_multiple(factor.imag(), turned_.data());
    }
  }

  /// Rounds one of them, and sets it to zero.
  T take(Index k) { return std::exchange(high_[k], {}) + std::exchange(low_[k], {}); }

 private:
  void add_real_multiple(double factor, const T* x) {
    accumulate(factor, reinterpret_cast<const double*>(x), reinterpret_cast<double*>(high_.data()),
               reinterpret_cast<double*>(low_.data()), reals_in<T> * std::ssize(high_));
  }

  std::vector<T> high_, low_, turned_;
};

template <class T>
void multiply_sparse(double alpha, const SparseMatrix<T>& a, const Matrix<T>& x, Matrix<T>& y) {
  const SparsePattern& pattern = a.pattern();
  const Index width = x.columns();
  std::vector<T> by_rows((pattern.own_columns() + pattern.ghost_rows()) * width);
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < pattern.own_columns(); ++i) by_rows[i * width + j] = x.local(i, j);
  }
  pattern.fetch_ghosts(reinterpret_cast<double*>(by_rows.data()), reals_in<T> * width);
  DoubledSums<T> row(width);
  for (Index i = 0; i < pattern.own_rows(); ++i) {
    for (Index k = pattern.starts()[i]; k < pattern.starts()[i + 1]; ++k)
      row.add(a.values()[k], by_rows.data() + pattern.local_columns()[k] * width);
    for (Index j = 0; j < width; ++j) y.local(i, j) = alpha * row.take(j);
  }
}

/// Whole rows are summed on one rank, as a reduction between ranks would round.
template <class T>
void multiply_dense(double alpha, const Matrix<T>& a, const Matrix<T>& x, Matrix<T>& y) {
  std::vector columns(x.columns(), DoubledSums<T>(y.local_rows()));
  for_each_panel(a.columns(), dense_panel, [&](Index first, Index count) {
    const Matrix<T> panel = block(a, {0, a.rows()}, {first, count}, y.layout()),
                    factors =
                        block(x, {first, count}, {0, x.columns()}, {a.grid(), Distribution::replicated});
    for (Index j = 0; j < x.columns(); ++j) {
      for (Index k = 0; k < count; ++k) columns[j].add(factors.local(k, j), &panel.local(0, k));
    }
  });
  for (Index j = 0; j < x.columns(); ++j) {
    for (Index i = 0; i < y.local_rows(); ++i) y.local(i, j) = alpha * columns[j].take(i);
  }
}

template <class T>
class DoubledBackend final : public OperatorBackend<T> {
 public:
  explicit DoubledBackend(const Operator<T>& a)
      : OperatorBackend<T>(a.backend().sparse() != nullptr ? a.backend().layout_for(1)
                                                           : Layout(a.grid(), Distribution::rows),
                           a.size()),
        a_(a) {}

 private:
  void multiply_block(double alpha, Op /*op*/, const Matrix<T>& x, Matrix<T>& y) const override {
    if (x.empty()) return;
    if (const SparseMatrix<T>* sparse = a_.backend().sparse()) return multiply_sparse(alpha, *sparse, x, y);
    multiply_dense(alpha, *a_.backend().dense(), x, y);
  }

  Operator<T> a_;
};

}  // namespace

template <class T>
Operator<T> with_doubled_products(const Operator<T>& a) {
  return Operator<T>(std::make_shared<DoubledBackend<T>>(a));
}

#define INSTANTIATE(T) template Operator<T> with_doubled_products(const Operator<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
