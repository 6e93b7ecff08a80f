#include "linalg/dense/new_directions.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/principal_axes.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {
namespace {

/// The squared length under which a column counts as zero, as its products would underflow.
constexpr double least_square = 1e-280;
/// A combination of unit columns with a smaller squared length has too few digits for one more pass to mend.
constexpr double least_independent = 1e-11;
/// In that pass, a direction that loses half of its length was only rounding.
constexpr double least_surviving = 0.25;

}  // namespace

template <class T>
Matrix<T> new_directions(const Matrix<T>& x, const Matrix<T>& y, Matrix<T> z) {
  Matrix<T> coefficients;
  // The first pass drops dependent columns, and the second restores orthogonality.
  for (const bool first_pass : {true, false}) {
    if (z.empty()) break;
    if (!x.empty()) remove_components(x, y, z, coefficients);
    Matrix<T> gram = adjoint_times(z, z);
    if (!std::isfinite(largest_magnitude(gram))) return columns_of(z, {0, 0});
    std::vector<double> factors = diagonal(gram);
    for (double& factor : factors)
      factor = !first_pass ? 1 : factor > least_square ? 1 / std::sqrt(factor) : 0;
    const PrincipalAxes<T> axes(std::move(gram), factors);
    z = z * axes.normalized_over(first_pass ? least_independent : least_surviving);
  }
  return z;
}

#define INSTANTIATE(T) template Matrix<T> new_directions(const Matrix<T>&, const Matrix<T>&, Matrix<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
