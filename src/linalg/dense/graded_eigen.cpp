#include "linalg/dense/graded_eigen.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/entrywise.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// The replicated permutation matrix whose columns put `keys` in ascending order.
template <class T>
Matrix<T> sorting(const Layout& layout, const std::vector<double>& keys) {
  const std::vector<Index> order = ascending_order(keys);
  Matrix<T> permutation(layout, std::ssize(keys), std::ssize(keys));
  for (Index j = 0; j < permutation.columns(); ++j) permutation.local(order[j], j) = 1;
  return permutation;
}

template <class T>
void rotate_columns(Matrix<T>& a, Index p, Index q, double cosine, T sine) {
  T* const left = &a.local(0, p);
  T* const right = &a.local(0, q);
  for (Index i = 0; i < a.rows(); ++i) {
    const T old = left[i];
    left[i] = cosine * old - conjugate(sine) * right[i];
    right[i] = sine * old + cosine * right[i];
  }
}

/// Annihilates entry (p, q), unless that is negligible already.
template <class T>
bool rotate(Matrix<T>& a, Matrix<T>& vectors, Index p, Index q) {
  const double first = std::real(a.local(p, p)), second = std::real(a.local(q, q));
  const double coupling = std::abs(a.local(p, q));
  if (!(coupling > epsilon<T> * std::sqrt(std::abs(first)) * std::sqrt(std::abs(second)) + tiny))
    return false;
  const double half_gap = (second - first) / 2;
  const double tangent = coupling / (half_gap + std::copysign(std::hypot(half_gap, coupling), half_gap));
  const double cosine = 1 / std::hypot(1.0, tangent);
  const T sine = a.local(p, q) / coupling * (tangent * cosine);
  rotate_columns(vectors, p, q, cosine, sine);
  rotate_columns(a, p, q, cosine, sine);
  for (Index j = 0; j < a.columns(); ++j) {
    a.local(p, j) = conjugate(a.local(j, p));
    a.local(q, j) = conjugate(a.local(j, q));
  }
  a.local(p, p) = first - tangent * coupling;
  a.local(q, q) = second + tangent * coupling;
  a.local(p, q) = a.local(q, p) = 0;
  return true;
}

template <class T>
void diagonalize(Matrix<T>& a, Matrix<T>& vectors) {
  // Convergence is quadratic, and takes about ten.
  constexpr int most_sweeps = 50;
  bool rotated = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(rotated, false); ++sweep) {
    for (Index q = 1; q < a.columns(); ++q) {
      for (Index p = 0; p < q; ++p) rotated = rotate(a, vectors, p, q) || rotated;
    }
  }
}

}  // namespace

template <class T>
HermitianEigen<T> graded_eigen(const Matrix<T>& a, const Matrix<T>& b) {
  const Layout whole(a.grid(), Distribution::replicated);
  const Index n = a.rows();
  // The reduction adds earlier vectors to later ones, which is harmless if the small quotients come first.
  std::vector<double> quotients = diagonal(a);
  const std::vector<double> masses = diagonal(b);
  for (Index j = 0; j < n; ++j) quotients[j] = std::abs(quotients[j]) / masses[j];
  if (!std::ranges::all_of(quotients, [](double quotient) { return std::isfinite(quotient); })) return {};
  const Matrix<T> order = sorting<T>(whole, quotients);
  Matrix<T> factor = adjoint_times(order, redistributed(b, whole) * order);
  if (!cholesky(factor)) return {};
  Matrix<T> reduced = adjoint_times(order, redistributed(a, whole) * order);
  reduce_to_standard(factor, reduced);
  symmetrize(reduced);

  Matrix<T> vectors = identity<T>(whole, n, n);
  on_root(a.grid(), [&] { diagonalize(reduced, vectors); });
  std::vector<double> values = diagonal(reduced);
  broadcast(a.grid(), values.data(), n);
  broadcast(a.grid(), vectors.data(), n * n);
  solve_lower(factor, Op::adjoint, vectors);
  vectors = order * vectors * sorting<T>(whole, values);
  std::ranges::sort(values);
  return {std::move(values), redistributed(vectors, a.layout())};
}

#define INSTANTIATE(T) template HermitianEigen<T> graded_eigen(const Matrix<T>&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
