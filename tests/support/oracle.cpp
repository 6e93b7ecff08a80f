#include "support/oracle.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <stdexcept>

extern "C" {
void dsyev_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*, int*,
            std::size_t, std::size_t);
void dsygv_(const int*, const char*, const char*, const int*, double*, const int*, double*, const int*,
            double*, double*, const int*, int*, std::size_t, std::size_t);
void dgeev_(const char*, const char*, const int*, double*, const int*, double*, double*, double*, const int*,
            double*, const int*, double*, const int*, int*, std::size_t, std::size_t);
void dgesv_(const int*, const int*, double*, const int*, int*, double*, const int*, int*);
}

namespace oracle {
namespace {

struct Lapack {
  explicit Lapack(const Dense& a) : n(static_cast<int>(a.rows)), length(70 * n), work(length) {}
  void check() const {
    if (info != 0) throw std::runtime_error("LAPACK failed in the oracle");
  }
  int n, length, info = 0;
  Values work;
};

template <class Entry>
Dense tabulate(Index rows, Index columns, Entry entry) {
  Dense result(rows, columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) result(i, j) = entry(i, j);
  }
  return result;
}

}  // namespace

Dense::Dense(std::initializer_list<Values> by_rows) {
  *this = tabulate(std::ssize(by_rows), std::ssize(*by_rows.begin()),
                   [&](Index i, Index j) { return by_rows.begin()[i][j]; });
}

Dense Dense::t() const {
  return tabulate(columns, rows, [&](Index i, Index j) { return (*this)(j, i); });
}

Dense Dense::part(Index row, Index column, Index height, Index width) const {
  return tabulate(height, width, [&](Index i, Index j) { return (*this)(row + i, column + j); });
}

Dense operator*(const Dense& a, const Dense& b) {
  if (a.columns != b.rows) throw std::logic_error("mismatched product in the oracle");
  Dense c(a.rows, b.columns);
  for (Index j = 0; j < b.columns; ++j) {
    for (Index k = 0; k < a.columns; ++k) {
      for (Index i = 0; i < a.rows; ++i) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return c;
}

Dense operator*(double factor, Dense a) {
  for (double& entry : a.entries) entry *= factor;
  return a;
}

Dense operator+(Dense a, const Dense& b) {
  if (a.rows != b.rows || a.columns != b.columns) throw std::logic_error("mismatched sum in the oracle");
  for (std::size_t k = 0; k < a.entries.size(); ++k) a.entries[k] += b.entries[k];
  return a;
}

Dense operator-(const Dense& a, const Dense& b) {
  return a + -1 * b;
}

Dense blocks(const Dense& a, const Dense& b, const Dense& c, const Dense& d) {
  return tabulate(a.rows + c.rows, a.columns + b.columns, [&](Index i, Index j) {
    if (i < a.rows) return j < a.columns ? a(i, j) : b(i, j - a.columns);
    return j < a.columns ? c(i - a.rows, j) : d(i - a.rows, j - a.columns);
  });
}

Dense diag(const Values& values) {
  return tabulate(std::ssize(values), std::ssize(values),
                  [&](Index i, Index j) { return i == j ? values[i] : 0; });
}

Dense eye(Index n) {
  return diag(Values(n, 1));
}

Dense symplectic_form(Index n) {
  return blocks(Dense(n, n), eye(n), -1 * eye(n), Dense(n, n));
}

Dense gaussian(Index rows, Index columns, unsigned seed) {
  std::mt19937_64 generator(seed);
  std::normal_distribution<double> normal;
  return tabulate(rows, columns, [&](Index, Index) { return normal(generator); });
}

Dense symmetric(Index n, unsigned seed) {
  const Dense g = gaussian(n, n, seed);
  return 0.5 * (g + g.t());
}

Dense orthogonal(Index n, unsigned seed) {
  return q_factor(gaussian(n, n, seed));
}

Dense with_spectrum(const Values& values, unsigned seed) {
  const Dense q = orthogonal(std::ssize(values), seed);
  const Dense a = q * diag(values) * q.t();
  return 0.5 * (a + a.t());
}

Values linspace(double first, double last, Index count) {
  Values values(count, first);
  for (Index k = 1; k < count; ++k)
    values[k] += (last - first) * static_cast<double>(k) / static_cast<double>(count - 1);
  return values;
}

Values join(Values a, const Values& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

double trace(const Dense& a) {
  double sum = 0;
  for (Index i = 0; i < a.rows; ++i) sum += a(i, i);
  return sum;
}

double size(const Dense& a) {
  return std::accumulate(a.entries.begin(), a.entries.end(), 0.0,
                         [](double x, double y) { return std::hypot(x, y); });
}

double worst_column(const Dense& a) {
  double worst = std::isfinite(size(a)) ? 0 : HUGE_VAL;
  for (Index j = 0; j < a.columns; ++j) worst = std::max(worst, size(a.part(0, j, a.rows, 1)));
  return worst;
}

Dense q_factor(Dense a) {
  for (Index j = 0; j < a.columns; ++j) {
    double* column = &a(0, j);
    for (Index k = 0; k < 2 * j; ++k) {
      const double* earlier = &a(0, k % j);
      const double overlap = std::inner_product(column, column + a.rows, earlier, 0.0);
      for (Index i = 0; i < a.rows; ++i) column[i] -= overlap * earlier[i];
    }
    const double length = size(a.part(0, j, a.rows, 1));
    for (Index i = 0; i < a.rows; ++i) column[i] /= length;
  }
  return a;
}

Dense solve(Dense a, Dense b) {
  Lapack l(a);
  std::vector<int> pivots(l.n);
  const auto count = static_cast<int>(b.columns);
  dgesv_(&l.n, &count, a.entries.data(), &l.n, pivots.data(), b.entries.data(), &l.n, &l.info);
  l.check();
  return b;
}

Dense exponential(const Dense& a) {
  if (size(a) > 1) {
    const Dense half = exponential(0.5 * a);
    return half * half;
  }
  Dense sum = eye(a.rows);
  for (int k = 20; k > 0; --k) sum = eye(a.rows) + (1.0 / k) * (a * sum);
  return sum;
}

Values symmetric_eigen(Dense& a) {
  Lapack l(a);
  Values values(l.n);
  dsyev_("V", "L", &l.n, a.entries.data(), &l.n, values.data(), l.work.data(), &l.length, &l.info, 1, 1);
  l.check();
  return values;
}

Values eigenvalues(Dense a) {
  return symmetric_eigen(a);
}

Values eigenvalues(Dense a, Dense b) {
  Lapack l(a);
  Values values(l.n);
  const int kind = 1;
  dsygv_(&kind, "N", "L", &l.n, a.entries.data(), &l.n, b.entries.data(), &l.n, values.data(), l.work.data(),
         &l.length, &l.info, 1, 1);
  l.check();
  return values;
}

std::vector<std::complex<double>> general_eigenvalues(Dense a) {
  Lapack l(a);
  Values real(l.n), imaginary(l.n);
  dgeev_("N", "N", &l.n, a.entries.data(), &l.n, real.data(), imaginary.data(), nullptr, &l.n, nullptr, &l.n,
         l.work.data(), &l.length, &l.info, 1, 1);
  l.check();
  std::vector<std::complex<double>> values(l.n);
  for (int k = 0; k < l.n; ++k) values[k] = {real[k], imaginary[k]};
  return values;
}

double convergence_order(const std::function<double(double)>& error_after_one_step) {
  return std::log2(error_after_one_step(1e-3) / error_after_one_step(5e-4));
}

}  // namespace oracle
