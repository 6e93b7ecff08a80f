#include "manifold/retraction.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Unit columns this near to their own orthonormal basis are independent, with no need of singular values.
constexpr double plainly_independent = 0.5;
/// A singular value under this share of the largest is rounding, as in columns that were written out twice.
constexpr double least_singular_share = 1e-13;

/// X f(K) + W g(K), with K = Wᴴ W.
template <class T, class F, class G>
Matrix<T> combination(const Matrix<T>& x, const Matrix<T>& w, F f, G g) {
  const auto k = hermitian_eigen(adjoint_times(w, w));
  return x * matrix_function(k, f) + w * matrix_function(k, g);
}

double angle(double k) {
  return std::sqrt(std::max(k, 0.0));
}

template <class T>
Matrix<T> custom_basis(const Chart& chart, const Matrix<T>& x, const Matrix<T>& w) {
  if constexpr (is_complex<T>) {
    throw InputError("a custom chart cannot be used with a complex matrix");
  } else {
    if (!chart.map()) throw InputError("the custom chart has no function");
    Matrix<T> basis;
    collectively(x.grid(), [&] { basis = chart.map()(x, w); });
    require_same_shape(basis, x);
    return redistributed(basis, x.layout());
  }
}

}  // namespace

template <class T>
Matrix<T> apply_chart(const Chart& chart, const Matrix<T>& x, const Matrix<T>& w) {
  // For cayley and exp, the QR only removes rounding errors.
  switch (chart.kind()) {
    case Chart::qr:
      return orthonormalized(x + w);
    case Chart::cayley:
      return orthonormalized(combination(
          x, w, [](double k) { return (4 - k) / (4 + k); }, [](double k) { return 4 / (4 + k); }));
    case Chart::exp:
      return orthonormalized(combination(
          x, w, [](double k) { return std::cos(angle(k)); },
          [](double k) { return k > 0 ? std::sin(angle(k)) / angle(k) : 1; }));
    default:
      return orthonormalized(custom_basis(chart, x, w));
  }
}

template <class T>
Matrix<T> checked_basis(const Matrix<T>& columns, const Layout& layout, const std::string& name) {
  if (columns.empty()) throw InputError(name + " is empty");
  if (columns.columns() > columns.rows()) {
    throw InputError(fmt::format("{} is {} x {}, so it is rank-deficient; a basis has one vector a column",
                                 name, columns.rows(), columns.columns()));
  }
  Matrix<T> unit = redistributed(columns, layout);
  if (!std::isfinite(largest_magnitude(unit))) throw InputError(name + " holds NaN or Inf");
  normalize_columns(unit);
  Matrix<T> basis = orthonormalized(unit);
  const Matrix<T> r = adjoint_times(basis, unit);
  if (norm(r - identity<T>(r.layout(), r.rows(), r.rows())) < plainly_independent) return basis;
  const auto sizes = singular_values(r);
  const auto rank = std::count_if(sizes.begin(), sizes.end(),
                                  [&](double s) { return s > least_singular_share * sizes[0]; });
  if (rank < columns.columns()) {
    throw InputError(
        fmt::format("{} is rank-deficient: its {} columns have rank {}", name, columns.columns(), rank));
  }
  return basis;
}

template <class T>
Matrix<T> step_towards(const Matrix<T>& x, const Matrix<T>& y, const Matrix<T>& moved) {
  const Lu<T> overlap(adjoint_times(y, moved));
  if (overlap.singular()) return zeros_like<T>(x);
  Matrix<T> normal = moved, coefficients;
  remove_components(x, y, normal, coefficients);
  return normal * overlap.inverse();
}

#define INSTANTIATE(T)                                                                   \
  template Matrix<T> step_towards(const Matrix<T>&, const Matrix<T>&, const Matrix<T>&); \
  template Matrix<T> apply_chart(const Chart&, const Matrix<T>&, const Matrix<T>&);      \
  template Matrix<T> checked_basis(const Matrix<T>&, const Layout&, const std::string&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
