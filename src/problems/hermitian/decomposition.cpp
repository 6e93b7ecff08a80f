#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "problems/hermitian/inverses.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

template <class U, class T>
Spectral<T> decompose_in(const Pencil<T>& pencil, const Window& window, bool whole) {
  const Index n = pencil.size();
  auto [values, vectors] = pencil_eigen<U>(pencil, whole ? n : window.width);
  Spectral<T> result{
      converted<T>(block(vectors, {0, n}, {0, window.width}, pencil.layout_for(window.width)))};
  if (!is_single<U> && window.wanted < n) {
    const double size = std::max({-values.front(), values.back(), pencil.metric.facts().inverse_norm});
    result.next_eigenvalue = values[window.wanted] - factor_rounding<U>(n) * size;
  }
  if (!whole) return result;
  // Eigenvectors as deep inside as the guards reach outside stay in the block, and are projected out anyway.
  const Index skipped = std::clamp<Index>(2 * window.wanted - window.width, 0, n - 1);
  const double cost = eigenbasis_cost * static_cast<double>(n) / static_cast<double>(window.width);
  result.inverse =
      eigenbasis_inverse<T>(columns_of(vectors, {skipped, n - skipped}), values, skipped, {}, window, cost);
  return result;
}

}  // namespace

template <class U, class T>
HermitianEigen<U> pencil_eigen(const Pencil<T>& pencil, Index count) {
  Matrix<U> standard = pencil.template dense_shifted<U>(0);
  const auto factor = pencil.metric.template inverse_factor<U>();
  if (factor) lower_congruence(*factor, standard);
  HermitianEigen<U> eigen = lowest_eigen(std::move(standard), count);
  if (factor) multiply_lower(*factor, Op::adjoint, eigen.vectors);
  return eigen;
}

template <class T, class U>
LinearMap<T> weighted_map(std::shared_ptr<const Matrix<U>> v, std::function<double(Index, Index)> weight,
                          std::vector<double> rest) {
  return [v = std::move(v), weight = std::move(weight), rest = std::move(rest), block = Matrix<U>(),
          coefficients = Matrix<U>(),
          weights = Matrix<Real<U>>()](const Matrix<T>& r, Matrix<T>& image) mutable {
    if (weights.empty()) {
      weights = Matrix<Real<U>>(r.layout(), v->columns(), r.columns());
      weights.for_each([&](Index i, Index j, Real<U>& entry) { entry = static_cast<Real<U>>(weight(i, j)); });
      coefficients = zeros_like<U>(weights);
    }
    convert(r, block);
    multiply(1, *v, Op::adjoint, block, Op::plain, 0, coefficients);
    const Index count = weights.local_rows() * weights.local_columns();
    for (Index k = 0; k < count; ++k) coefficients.data()[k] *= weights.data()[k];
    if (!rest.empty()) scale_columns(block, rest);
    multiply(1, *v, Op::plain, coefficients, Op::plain, rest.empty() ? 0 : 1, block);
    convert(block, image);
  };
}

template <class T, class U>
Inverse<T> eigenbasis_inverse(Matrix<U> vectors, std::vector<double> values, Index skipped,
                              std::optional<double> rest, const Window& window, double cost) {
  const auto v = std::make_shared<const Matrix<U>>(std::move(vectors));
  const auto aimed_at = [=, d = std::move(values)](const ColumnAim& aim) -> LinearMap<T> {
    // The shifts are the decomposition's own, so that a drift of the whole spectrum does no harm.
    std::vector<double> shifts, least_gaps, rest_weights;
    for (const double gap : aim.gaps) {
      shifts.push_back(window.shift(d, aim.first + std::ssize(shifts), window.inner_width()));
      least_gaps.push_back(std::max(least_gap_share * gap, roundings_in_a_gap * epsilon<U>));
      rest_weights.push_back(rest ? 1 / std::max(*rest - shifts.back(), least_gaps.back()) : 0);
    }
    // Eigenvectors inside the block count as lying at its edge: one that leaves it is then still corrected.
    const Index edge = std::min(window.width, std::ssize(d) - 1);
    const auto weight = [=](Index i, Index j) {
      return 1 / std::max(d[std::max(skipped + i, edge)] - shifts[j], least_gaps[j]) - rest_weights[j];
    };
    return weighted_map<T, U>(v, weight, rest ? rest_weights : std::vector<double>());
  };
  return {aimed_at, cost, true};
}

template <class T>
Inverse<T> through_factor(const Metric<T>& metric, Inverse<T> standard) {
  const auto factor = metric.template inverse_factor<Single<T>>();
  if (!factor) return standard;
  standard.aimed_at = [factor, inner = std::move(standard.aimed_at)](const ColumnAim& aim) -> LinearMap<T> {
    return [factor, map = inner(aim)](const Matrix<T>& v, Matrix<T>& image) {
      Matrix<Single<T>> block = converted<Single<T>>(v);
      multiply_lower(*factor, Op::plain, block);
      map(converted<T>(block), image);
      convert(image, block);
      multiply_lower(*factor, Op::adjoint, block);
      convert(block, image);
    };
  };
  return standard;
}

template <class T>
Matrix<Single<T>> standard_form(const Pencil<T>& pencil) {
  auto standard = pencil.template dense_shifted<Single<T>>(0);
  if (const auto factor = pencil.metric.template inverse_factor<Single<T>>())
    lower_congruence(*factor, standard);
  return standard;
}

template <class T>
Matrix<T> from_standard_form(const Metric<T>& metric, Matrix<Single<T>> x) {
  if (const auto factor = metric.template inverse_factor<Single<T>>())
    multiply_lower(*factor, Op::adjoint, x);
  return converted<T>(x);
}

template <class T>
Spectral<T> decompose(const Pencil<T>& pencil, const Window& window, Precision precision, bool whole) {
  return precision == Precision::single ? decompose_in<Single<T>>(pencil, window, whole)
                                        : decompose_in<T>(pencil, window, whole);
}

#define INSTANTIATE_IN(T, U)                                                 \
  template HermitianEigen<U> pencil_eigen<U>(const Pencil<T>&, Index);       \
  template LinearMap<T> weighted_map<T, U>(std::shared_ptr<const Matrix<U>>, \
                                           std::function<double(Index, Index)>, std::vector<double>);
#define INSTANTIATE(T)                                                                     \
  INSTANTIATE_IN(T, T)                                                                     \
  INSTANTIATE_IN(T, Single<T>)                                                             \
  template Inverse<T> eigenbasis_inverse<T>(Matrix<Single<T>>, std::vector<double>, Index, \
                                            std::optional<double>, const Window&, double); \
  template Inverse<T> through_factor(const Metric<T>&, Inverse<T>);                        \
  template Matrix<Single<T>> standard_form(const Pencil<T>&);                              \
  template Matrix<T> from_standard_form(const Metric<T>&, Matrix<Single<T>>);              \
  template Spectral<T> decompose(const Pencil<T>&, const Window&, Precision, bool);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
