#include "linalg/dense/inertia.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"

namespace grassmann {
namespace {

/// Wide enough that each sign's half of an update runs near the peak.
constexpr Index panel_width = 192;

Index count_negative(const std::vector<double>& ascending) {
  return std::ranges::lower_bound(ascending, 0.0) - ascending.begin();
}

}  // namespace

template <class T>
Inertia inertia_by_elimination(Matrix<T> a) {
  using namespace fortran;
  const Index n = a.rows();
  Inertia result{0, factor_rounding<T>(n)};
  for (Index first = 0; first < n; first += panel_width) {
    const Range pivots{first, std::min(panel_width, n - first)};
    const Range rest{first + pivots.count, n - first - pivots.count};
    auto [values, vectors] = hermitian_eigen(block(a, pivots, pivots, {a.grid(), Distribution::replicated}));
    const Index negative = count_negative(values);
    result.negative += negative;
    if (rest.count == 0) break;

    // The Schur complement is A₂₂ + W₋ W₋ᴴ − W₊ W₊ᴴ, where W = A₂₁ V |Λ|^(−1/2).
    for (double& value : values) value = 1 / std::sqrt(std::abs(value));
    scale_columns(vectors, values);
    const Matrix<T> w = block(a, rest, pivots, {a.grid(), Distribution::rows}) * vectors;
    result.uncertainty += factor_rounding<T>(1) * std::pow(norm(w), 2);
    if (!(result.uncertainty < 1)) return {0, infinity};
    Matrix<T> aligned(a.layout(), n, pivots.count);
    copy_into(w, aligned, rest.first, 0);
    for (const auto& [part, sign] :
         {std::pair(Range{0, negative}, 1.0), {{negative, pivots.count - negative}, -1.0}}) {
      if (part.count == 0) continue;
      call(pherk<T>, 'L', 'N', rest.count, part.count, sign, at(aligned, rest.first, part.first), 1.0,
           at(a, rest.first, rest.first));
    }
  }
  return result;
}

template <class T>
Inertia inertia_by_eigenvalues(Matrix<T> a) {
  const Index n = a.rows();
  return {count_negative(lowest_eigen(std::move(a), 1).values), factor_rounding<T>(n)};
}

#define INSTANTIATE(T)                                \
  template Inertia inertia_by_elimination(Matrix<T>); \
  template Inertia inertia_by_eigenvalues(Matrix<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
