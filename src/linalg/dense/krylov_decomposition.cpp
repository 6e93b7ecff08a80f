#include "linalg/dense/krylov_decomposition.hpp"

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

template <class T>
KrylovDecomposition<T>::KrylovDecomposition(const Layout& layout, Index rows, Index capacity)
    : basis_(layout, rows, std::min(rows, capacity)),
      arguments_({layout.grid, Distribution::replicated}, basis_.capacity(), 0),
      images_(arguments_) {}

template <class T>
Matrix<T> KrylovDecomposition<T>::outside(Matrix<T> coordinates) const {
  if (size() > 0) remove_components(arguments_, coordinates);
  return coordinates;
}

template <class T>
Matrix<T> KrylovDecomposition<T>::directions_in(Matrix<T> coordinates) const {
  Matrix<T> directions = new_directions(arguments_, arguments_, std::move(coordinates));
  // Rounding alone would draw all the older columns of the basis into their vectors.
  directions.for_each([](Index, Index, T& entry) { entry = magnitude(entry) > epsilon<T> ? entry : T{}; });
  return directions;
}

template <class T>
Matrix<T> KrylovDecomposition<T>::main_directions_in(const Matrix<T>& coordinates, Index most,
                                                     double least_share) const {
  const Matrix<T> rest = outside(coordinates);
  Matrix<T> gram = adjoint_times(rest, rest);
  if (gram.empty() || !std::isfinite(largest_magnitude(gram))) return columns_of(rest, {0, 0});
  const auto [squares, vectors] = hermitian_eigen(std::move(gram));
  const Index count = std::min<Index>(
      most, squares.end() - std::ranges::upper_bound(squares, least_share * least_share * squares.back()));
  return directions_in(rest * columns_of(vectors, {vectors.columns() - count, count}));
}

template <class T>
bool KrylovDecomposition<T>::extend(const Matrix<T>& directions, Matrix<T> images) {
  const Matrix<T> coordinates = basis_.absorb(std::move(images));
  if (coordinates.empty()) return false;
  arguments_ = side_by_side(arguments_, directions);
  images_ = side_by_side(images_, coordinates);
  return true;
}

template <class T>
void KrylovDecomposition<T>::rotate(const Matrix<T>& q) {
  arguments_ = arguments_ * q;
  images_ = images_ * q;
}

template <class T>
void KrylovDecomposition<T>::truncate(const Matrix<T>& z) {
  const Index kept = z.columns();
  const Matrix<T> h = adjoint_times(z, projection() * z), e = residual() * z;
  // In the scale of V, the shrinking drops just what is rounding beside the images.
  const double unit = std::max(std::hypot(norm(h), norm(e)), tiny);
  Basis<T> span(arguments_.layout(), basis_.capacity(), basis_.capacity());
  const Matrix<T> moved = span.absorb(side_by_side(arguments_ * z, (1 / unit) * e));
  basis_.shrink_to(span.matrix());
  arguments_ = columns_of(moved, {0, kept});
  images_ = unit * columns_of(moved, {kept, kept}) + arguments_ * h;
}

template class KrylovDecomposition<double>;
template class KrylovDecomposition<Complex>;

}  // namespace grassmann
