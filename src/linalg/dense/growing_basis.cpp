#include "linalg/dense/growing_basis.hpp"

#include <cmath>

#include "linalg/dense/principal_axes.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Lengths are wrong by this share at most, which no stopping test notices.
constexpr double tolerable_loss = 1e-6;
/// The loss is measured, as a bound on it would grow ten times a block where it hardly grows at all. With so
/// many real columns the measure is low by a factor of 1000 once in 10¹² times.
constexpr Index sketch_reals = 4;
template <class T>
constexpr Index sketch_columns = sketch_reals / reals_in<T>;
/// The Gram matrix of unit columns has no digits in eigenvalues under this.
constexpr double least_gram_eigenvalue = 1e-14;
/// A direction that holds less than this share of a block is the rounding of the products that made it.
constexpr double negligible_share = 4 * epsilon<double>;
/// Each projection wins at least the digits of the basis, so these are enough to come down to rounding.
constexpr int most_projections = 6;

/// Z = (Z forward) backwardᴴ, where Z forward is orthonormal as far as Z's Gram matrix can tell.
template <class T>
struct Orthonormalizer {
  Matrix<T> forward, backward;
  std::vector<double> lengths;  ///< Of Z's columns.

  explicit Orthonormalizer(Matrix<T> gram)
      : lengths(mapped(diagonal(gram), [](double square) { return std::sqrt(square); })) {
    const std::vector<double> squared_lengths = diagonal(gram);
    PrincipalAxes<T> axes(std::move(gram),
                          mapped(lengths, [](double x) { return x * x > tiny ? 1 / x : 0; }));
    const std::vector<double> roots = mapped(
        axes.squares, [](double square) { return std::sqrt(std::max(square, least_gram_eigenvalue)); });
    forward = backward = std::move(axes.combinations);
    scale_columns(forward, reciprocals(roots));
    scale_rows(backward, squared_lengths);
    scale_columns(backward, roots);
  }
};

/// The right singular vectors whose values exceed `floor`, largest first.
template <class T>
Matrix<T> directions_over(double floor, const Matrix<T>& a) {
  const Svd<T> parts = svd(a);
  const Index count = std::ranges::count_if(parts.values, [&](double value) { return value > floor; });
  return columns_of(adjoint(parts.v_adjoint), {0, count});
}

}  // namespace

template <class T>
GrowingBasis<T>::GrowingBasis(const Layout& layout, Index rows, Index capacity)
    : q_(layout, rows, std::min(rows, capacity)),
      random_(random_matrix<T>({layout.grid, Distribution::replicated}, q_.capacity(), sketch_columns<T>, 0)),
      sketch_(layout, rows, sketch_columns<T>) {}

template <class T>
Matrix<T> GrowingBasis<T>::absorb(Matrix<T> z) {
  const Grid& grid = q_.matrix().grid();
  const Layout small(grid, Distribution::replicated);
  // The given block stays Q inside + Z weightsᴴ.
  Matrix<T> inside(small, size(), z.columns()), weights = identity<T>(small, z.columns(), z.columns()), along;
  double negligible = 0, loss = infinity;
  for (int pass = 0; pass < most_projections && !z.empty() && loss > tolerable_loss; ++pass) {
    remove_components(q_.matrix(), q_.matrix(), z, along);
    multiply(1, along, Op::plain, weights, Op::adjoint, 1, inside);
    Matrix<T> gram = adjoint_times(z, z);
    if (!std::isfinite(largest_magnitude(gram))) return {};
    const Orthonormalizer<T> change(std::move(gram));
    weights = weights * change.backward;
    if (pass == 0) negligible = negligible_share * std::hypot(norm(inside), norm(weights));
    broadcast(grid, &negligible, 1);
    const Matrix<T> kept = directions_over(negligible, weights);
    Matrix<T> forward = change.forward * kept;
    weights = weights * kept;
    z = z * forward;
    // The rounding of the Gram matrix leaves the columns off among themselves too.
    scale_rows(forward, change.lengths);
    loss = norm(adjoint_times(z, sketch_)) + epsilon<T> * dot(forward, forward);
    broadcast(grid, &loss, 1);
  }
  // A basis of the whole space leaves nothing but rounding, and has no room for that.
  const Range added{0, std::min(z.columns(), capacity() - size())};
  Matrix<T> coordinates(small, capacity(), inside.columns());
  copy_into(inside, coordinates);
  if (added.count == 0) return coordinates;
  copy_into(adjoint(columns_of(weights, added)), coordinates, size());
  add_product(1, first_columns(z, added.count), block(random_, {size(), added.count}, {0, sketch_columns<T>}),
              sketch_);
  q_.append(z, added.count);
  return coordinates;
}

template <class T>
Matrix<T> GrowingBasis<T>::vectors(const Matrix<T>& coordinates) const {
  return q_.matrix() * block(coordinates, {0, size()}, {0, coordinates.columns()});
}

template <class T>
Matrix<T> GrowingBasis<T>::shrink_to(const Matrix<T>& coordinates) {
  GrowingBasis span(coordinates.layout(), capacity(), capacity());
  Matrix<T> moved = span.absorb(coordinates);
  q_.assign(vectors(span.q_.matrix()));
  sketch_ = vectors(random_);
  return moved;
}

template class GrowingBasis<double>;
template class GrowingBasis<Complex>;

}  // namespace grassmann
