#include "linalg/norm_estimate.hpp"

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/linear_map.hpp"

namespace grassmann {

template <class T>
double product_noise(const OperatorBackend<T>& a, Index dominant) {
  if (a.has_entries()) return 0;
  Matrix<T> mixing({a.grid(), Distribution::replicated}, 2, 3), balance(mixing.layout(), 3, 1);
  mixing.for_each([](Index i, Index j, T& entry) { entry = j < 2 ? i == j : i == 0 ? 0.6 : 0.8; });
  balance.for_each([&](Index i, Index, T& entry) { entry = i < 2 ? mixing.local(i, 2) : T(-1); });
  const Matrix<T> images = a.times(1, Op::plain, random_matrix<T>(a.layout_for(3), a.size(), 2, 1) * mixing);
  Matrix<T> error = images * balance;
  if (dominant > 0)
    remove_components(
        householder_q(a.times(1, Op::plain, random_matrix<T>(images.layout(), a.size(), dominant, 2))),
        error);
  return norm(error) / std::max(norm(images), tiny);
}

template <class T>
double NormEstimator<T>::operator()(const OperatorBackend<T>& a, bool hermitian, const std::string& name) {
  constexpr int most_products = 20;
  constexpr double settled = 0.02;
  // Far above the rounding of a product, so that only a matrix that was never Hermitian is refused.
  constexpr double asymmetry = 1e-10;
  constexpr std::uint64_t seed = 0x6e6f726d;
  // The second, random column notices what the remembered one has no part in.
  if (random_.rows() != a.size() || random_.layout() != a.layout_for(2))
    random_ = random_matrix<T>(a.layout_for(2), a.size(), 2, seed);
  Matrix<T> block = random_;
  if (dominant_.rows() == a.size() && dominant_.grid() == a.grid()) copy_into(dominant_, block);
  normalize_columns(block);

  Matrix<T> image;
  double estimate = 0;
  for (int k = 0; k < most_products; ++k) {
    const bool adjoint_turn = !hermitian && a.has_adjoint() && k % 2 == 1;
    a.apply(1, adjoint_turn ? Op::adjoint : Op::plain, block, image);
    const auto norms = column_norms(image);
    if (!std::isfinite(norms.front()) || !std::isfinite(norms.back())) {
      throw InputError(name + " holds NaN or Inf, or is so large that products with it overflow");
    }
    if (k == 0) sketch_ = columns_of(image, {1, 1});
    const Index best = norms.back() > norms.front() ? 1 : 0;
    const double largest = norms[best];
    if (hermitian && k == 0) {
      const Matrix<T> projected = adjoint_times(block, image);
      typical_ = diagonal(projected)[1];
      const double skew = norm(projected - adjoint(projected)) / largest;
      if (skew > asymmetry && skew > std::min(1e-3, margin_over_noise * product_noise(a))) {
        throw InputError(name + (is_complex<T> ? " is not Hermitian" : " is not symmetric"));
      }
    }
    if (!adjoint_turn) dominant_ = columns_of(block, {best, 1});
    const double expected = k == 0 ? previous_ : estimate;
    estimate = std::max(estimate, largest);
    if (estimate == 0 || (!adjoint_turn && std::abs(estimate - expected) <= settled * estimate)) break;
    block = columns_of(image, {best, 1});
    normalize_columns(block);
  }
  if (estimate > 0 && estimate < least_norm)
    throw InputError(name + " is too close to underflow; scale it up");
  return previous_ = estimate;
}

template double product_noise(const OperatorBackend<double>&, Index);
template double product_noise(const OperatorBackend<Complex>&, Index);
template class NormEstimator<double>;
template class NormEstimator<Complex>;

}  // namespace grassmann
