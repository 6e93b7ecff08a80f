#include "linalg/entrywise.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "grassmann/error.hpp"
#include "linalg/products/registers.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Combines what the ranks found in their shares of A.
template <class T>
void combine(const Matrix<T>& a, std::vector<double>& values, MPI_Op operation = MPI_SUM) {
  if (a.layout().distribution != Distribution::replicated) all_reduce(a.grid(), values, operation);
}

/// Calls work(local column, global column, height) for each local column that has entries.
template <class T, class Work>
void for_each_column(const Matrix<T>& a, Work work) {
  const Index height = a.local_rows();
  const Index width = height > 0 ? a.local_columns() : 0;
  for (Index j = 0; j < width; ++j) work(j, a.column_axis().to_global(j), height);
}

template <class T>
double magnitude_or_infinity(T value) {
  const double size = magnitude(value);
  return std::isnan(size) ? infinity : size;
}

template <class R>
struct DotProduct {
  const R *x, *y;
  Index count;
  double& sum;

  template <Registers registers>
  [[gnu::always_inline]] void run() const {
    // Independent sums let the additions overlap.
    constexpr int width = 4 * Lanes<double, registers>::count;
    double sums[width] = {};
    Index i = 0;
    for (; i + width <= count; i += width) {
#pragma GCC unroll 32
      for (int l = 0; l < width; ++l) sums[l] += double{x[i + l]} * y[i + l];
    }
    for (; i < count; ++i) sums[0] += double{x[i]} * y[i];
    sum = std::reduce(sums, sums + width);
  }
};

}  // namespace

template <class T>
void require_same_shape(const Matrix<T>& a, const Matrix<T>& b) {
  if (a.rows() != b.rows() || a.columns() != b.columns()) {
    throw InputError(fmt::format("a {} x {} matrix was given where a {} x {} one is needed", a.rows(),
                                 a.columns(), b.rows(), b.columns()));
  }
  if (a.grid() != b.grid()) throw InputError("the matrices are on different grids");
}

template <class T>
Matrix<T> identity(const Layout& layout, Index rows, Index columns) {
  Matrix<T> result(layout, rows, columns);
  add_to_diagonal(result, 1);
  return result;
}

template <class T>
void add(double alpha, const Matrix<T>& a, Matrix<T>& b, double beta) {
  require_same_shape(a, b);
  if (a.layout() != b.layout()) return add(alpha, redistributed(a, b.layout()), b, beta);
  const auto from = static_cast<Real<T>>(alpha);
  const auto keep = static_cast<Real<T>>(beta);
  for_each_column(a, [&](Index j, Index, Index height) {
    const T* source = &a.local(0, j);
    T* target = &b.local(0, j);
    for (Index i = 0; i < height; ++i) target[i] = from * source[i] + keep * target[i];
  });
}

template <class T>
void add_scaled_columns(const Matrix<T>& a, const std::vector<double>& factors, Matrix<T>& b) {
  for_each_column(a, [&](Index j, Index column, Index height) {
    const auto factor = static_cast<Real<T>>(factors[column]);
    const T* source = &a.local(0, j);
    T* target = &b.local(0, j);
    for (Index i = 0; i < height; ++i) target[i] += factor * source[i];
  });
}

template <class T>
void add_to_diagonal(Matrix<T>& a, Complex value) {
  for_each_column(a, [&](Index j, Index column, Index) {
    if (column < a.rows() && a.row_axis().owns(column)) {
      a.local(a.row_axis().to_local(column), j) += as_scalar<T>(value);
    }
  });
}

template <class T>
void scale(Matrix<T>& a, double factor) {
  if (factor != 1) a.for_each([by = static_cast<Real<T>>(factor)](Index, Index, T& entry) { entry *= by; });
}

template <class T>
void scale_columns(Matrix<T>& a, const std::vector<double>& factors) {
  for_each_column(a, [&](Index j, Index column, Index height) {
    const auto factor = static_cast<Real<T>>(factors[column]);
    T* target = &a.local(0, j);
    for (Index i = 0; i < height; ++i) target[i] *= factor;
  });
}

template <class T>
void scale_rows(Matrix<T>& a, const std::vector<double>& factors) {
  a.for_each([&](Index i, Index, T& entry) { entry *= static_cast<Real<T>>(factors[i]); });
}

template <class T>
std::vector<double> normalize_columns(Matrix<T>& a) {
  auto norms = column_norms(a);
  std::vector<double> factors(norms.size(), 1);
  for (std::size_t j = 0; j < norms.size(); ++j) {
    if (norms[j] >= std::numeric_limits<Real<T>>::min()) factors[j] = 1 / norms[j];
  }
  scale_columns(a, factors);
  return norms;
}

template <class T>
std::vector<double> column_dots(const Matrix<T>& a, const Matrix<T>& b) {
  std::vector<double> sums(a.columns());
  for_each_column(a, [&](Index j, Index column, Index height) {
    run_in(widest_registers(), DotProduct<Real<T>>{reinterpret_cast<const Real<T>*>(&a.local(0, j)),
                                                   reinterpret_cast<const Real<T>*>(&b.local(0, j)),
                                                   reals_in<T> * height, sums[column]});
  });
  combine(a, sums);
  return sums;
}

template <class T>
std::vector<double> column_norms(const Matrix<T>& a) {
  std::vector<double> squares = column_dots(a, a);
  std::vector<double> units(squares.size(), 1);
  // A sum between this and its reciprocal has lost no term that matters to underflow, and has not overflowed.
  constexpr double least_safe = 1e-250;
  if (!std::ranges::all_of(squares, [](double s) { return s > least_safe && s < 1 / least_safe; })) {
    std::fill(units.begin(), units.end(), std::numeric_limits<double>::min());
    a.for_each([&](Index, Index j, T entry) { units[j] = std::max(units[j], magnitude_or_infinity(entry)); });
    combine(a, units, MPI_MAX);
    std::fill(squares.begin(), squares.end(), 0);
    a.for_each([&](Index, Index j, T entry) { squares[j] += std::norm(std::abs(entry) / units[j]); });
    combine(a, squares);
  }
  for (std::size_t j = 0; j < squares.size(); ++j) squares[j] = units[j] * std::sqrt(squares[j]);
  return squares;
}

template <class T>
std::vector<double> row_dots(const Matrix<T>& a, const Matrix<T>& b) {
  require_same_shape(a, b);
  if (a.layout() != b.layout()) return row_dots(a, redistributed(b, a.layout()));
  std::vector<double> sums(a.rows());
  for_each_column(a, [&](Index j, Index, Index height) {
    for (Index i = 0; i < height; ++i) {
      sums[a.row_axis().to_global(i)] += real_product(a.local(i, j), b.local(i, j));
    }
  });
  combine(a, sums);
  return sums;
}

template <class T>
std::vector<double> diagonal(const Matrix<T>& a, Index offset) {
  const Index first_row = std::max<Index>(0, -offset);
  std::vector<double> values(std::max<Index>(0, std::min(a.rows(), a.columns() - offset) - first_row));
  for_each_column(a, [&](Index j, Index column, Index) {
    const Index row = column - offset;
    if (row >= 0 && row < a.rows() && a.row_axis().owns(row)) {
      values[row - first_row] = std::real(a.local(a.row_axis().to_local(row), j));
    }
  });
  combine(a, values);
  return values;
}

template <class T>
double largest_magnitude(const Matrix<T>& a) {
  double largest = 0;
  a.for_each([&](Index, Index, T entry) { largest = std::max(largest, magnitude_or_infinity(entry)); });
  return reduced(a.grid(), largest, MPI_MAX);
}

double length(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [](double a, double b) { return std::hypot(a, b); });
}

template <class T>
Matrix<T> operator+(Matrix<T> a, const Matrix<T>& b) {
  add(1, b, a);
  return a;
}

template <class T>
Matrix<T> operator-(Matrix<T> a, const Matrix<T>& b) {
  add(-1, b, a);
  return a;
}

template <class T>
Matrix<T> operator*(double factor, Matrix<T> a) {
  scale(a, factor);
  return a;
}

template <class T>
double dot(const Matrix<T>& a, const Matrix<T>& b) {
  require_same_shape(a, b);
  if (a.layout() != b.layout()) return dot(a, redistributed(b, a.layout()));
  const auto dots = column_dots(a, b);
  return std::accumulate(dots.begin(), dots.end(), 0.0);
}

template <class T>
double norm(const Matrix<T>& a) {
  return length(column_norms(a));
}

#define INSTANTIATE(T)                                                                        \
  template void require_same_shape(const Matrix<T>&, const Matrix<T>&);                       \
  template Matrix<T> identity(const Layout&, Index, Index);                                   \
  template void add(double, const Matrix<T>&, Matrix<T>&, double);                            \
  template void add_scaled_columns(const Matrix<T>&, const std::vector<double>&, Matrix<T>&); \
  template void add_to_diagonal(Matrix<T>&, Complex);                                         \
  template void scale(Matrix<T>&, double);                                                    \
  template void scale_columns(Matrix<T>&, const std::vector<double>&);                        \
  template void scale_rows(Matrix<T>&, const std::vector<double>&);                           \
  template std::vector<double> normalize_columns(Matrix<T>&);                                 \
  template std::vector<double> column_norms(const Matrix<T>&);                                \
  template std::vector<double> column_dots(const Matrix<T>&, const Matrix<T>&);               \
  template std::vector<double> row_dots(const Matrix<T>&, const Matrix<T>&);                  \
  template std::vector<double> diagonal(const Matrix<T>&, Index);                             \
  template double largest_magnitude(const Matrix<T>&);                                        \
  template Matrix<T> operator+(Matrix<T>, const Matrix<T>&);                                  \
  template Matrix<T> operator-(Matrix<T>, const Matrix<T>&);                                  \
  template Matrix<T> operator*(double, Matrix<T>);                                            \
  template double dot(const Matrix<T>&, const Matrix<T>&);                                    \
  template double norm(const Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
