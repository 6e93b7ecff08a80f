#include "linalg/basis.hpp"

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/capacity.hpp"
#include "linalg/dense/principal_axes.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "linalg/storage.hpp"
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
  const DenseSvd<T> parts = dense_svd(a);
  const Index count = std::ranges::count_if(parts.values, [&](double value) { return value > floor; });
  return columns_of(adjoint(parts.v_adjoint), {0, count});
}

}  // namespace

template <class T>
Basis<T>::Basis(const Layout& layout, Index rows, Index capacity)
    : capacity_(capacity),
      random_(random_matrix<T>({layout.grid, Distribution::replicated}, capacity, sketch_columns<T>, 0)) {
  require_capacity(layout, rows, capacity, sizeof(T), 1);
  // An odd number of whole cache lines keeps the columns aligned, and spreads them over the cache's sets.
  constexpr Index line = 64 / sizeof(T);
  const Index stride = ((layout.row_axis(rows).local_size() + line - 1) / line | 1) * line;
  collectively(layout.grid,
               [&] { storage_ = allocate_transient(stride * std::max<Index>(1, capacity) * sizeof(T)); });
  q_ = Matrix<T>::view(layout, rows, 0, static_cast<T*>(storage_.get()), stride);
}

template <class T>
void Basis<T>::append(const Matrix<T>& block) {
  const Index first = size();
  if (first + block.columns() > capacity_) throw Error("a search space has outgrown its room");
  q_ = first_columns(q_, first + block.columns());
  copy_into(block, q_, 0, first);
}

template <class T>
Matrix<T> Basis<T>::absorb(Matrix<T> z, double negligible_share) {
  const Grid& grid = q_.grid();
  const Layout small(grid, Distribution::replicated);
  if (sketch_.empty()) sketch_ = combine(random_);
  // The given block stays Q inside + Z weightsᴴ.
  Matrix<T> inside(small, size(), z.columns()), weights = identity<T>(small, z.columns(), z.columns()), along;
  double negligible = 0, loss = infinity;
  for (int pass = 0; pass < most_projections && !z.empty() && loss > tolerable_loss; ++pass) {
    remove_components(q_, q_, z, along);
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
  const Range added{0, std::min(z.columns(), std::min(capacity_, q_.rows()) - size())};
  Matrix<T> coordinates(small, capacity(), inside.columns());
  copy_into(inside, coordinates);
  if (added.count == 0) return coordinates;
  copy_into(adjoint(columns_of(weights, added)), coordinates, size());
  add_product(1, first_columns(z, added.count), block(random_, {size(), added.count}, {0, sketch_columns<T>}),
              sketch_);
  append(first_columns(z, added.count));
  return coordinates;
}

template <class T>
Matrix<T> Basis<T>::combine(const Matrix<T>& coordinates) const {
  // The next directions of a Krylov space lie in its newest columns alone.
  Range used{size(), 0};
  coordinates.for_each(
      [&](Index i, Index, T entry) { used.first = entry != T{} ? std::min(used.first, i) : used.first; });
  used.count = size() - used.first;
  return columns_in(q_, used) * block(coordinates, used, {0, coordinates.columns()});
}

template <class T>
void Basis<T>::shrink_to(const Matrix<T>& coordinates) {
  const Matrix<T> kept = combine(coordinates);
  q_ = first_columns(q_, 0);
  append(kept);
  sketch_ = {};
}

template class Basis<double>;
template class Basis<Complex>;

}  // namespace grassmann
