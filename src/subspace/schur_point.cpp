#include "subspace/schur_point.hpp"

#include "linalg/dense/lu.hpp"

namespace grassmann {

namespace {

/// The same, where B X has the QR factors Y and T.
template <class T>
Matrix<T> least_squares_by(const Matrix<T>& y, Matrix<T> t, const Matrix<T>& ax) {
  const Lu<T> lu(std::move(t));
  return lu.singular() ? 0 * adjoint_times(y, y) : lu.solve(adjoint_times(y, ax));
}

}  // namespace

template <class T>
Matrix<T> least_squares(const Matrix<T>& bx, const Matrix<T>& ax) {
  const Matrix<T> y = orthonormalized(bx);
  return least_squares_by(y, adjoint_times(y, bx), ax);
}

template <class T>
SchurPoint<T>::SchurPoint(const Pencil<T>& a, const Matrix<T>& basis, const Region& region) {
  Matrix<T> image, mass_image;
  a.apply_both(basis, image, mass_image);
  if (a.has_mass()) {
    y = orthonormalized(mass_image);
    t = adjoint_times(y, mass_image);
  }
  Matrix<T> projected = a.has_mass() ? least_squares_by(y, t, image) : adjoint_times(basis, image);
  // Schur vectors stay what they are. Rounding under the diagonal could move their eigenvalues a long way.
  const double noise = tuning::schur_rounding * norm(projected);
  projected.for_each(
      [&](Index i, Index j, T& entry) { entry = i > j && std::abs(entry) <= noise ? T{} : entry; });
  Schur<T> form = schur(std::move(projected));
  region.sort(form, basis.columns());
  // Many swaps cost the rotation some of its orthogonality.
  form.q = orthonormalized(std::move(form.q));
  x = basis * form.q;
  s = std::move(form.t);
  residual = image * form.q;
  eigenvalues = std::move(form.eigenvalues);
  if (!a.has_mass()) {
    add_product(-1, x, s, residual);
    return;
  }
  add_product(-1, mass_image, form.q * s, residual);
  // The QR factors of the rotated B X follow from those of a small matrix. That may be nearly singular, so
  // all ranks work on one copy.
  t = t * form.q;
  const Matrix<T> rotation = redistributed(orthonormalized(redistributed(t, t.grid())), t.layout());
  y = y * rotation;
  t = adjoint_times(rotation, t);
}

template <class T>
SchurPoint<T> SchurPoint<T>::leading(Index count) const {
  const Range first{0, count};
  SchurPoint<T> part;
  part.x = columns_of(x, first);
  part.s = block(s, first, first);
  part.residual = columns_of(residual, first);
  part.eigenvalues.assign(eigenvalues.begin(), eigenvalues.begin() + count);
  if (y.empty()) return part;
  part.y = columns_of(y, first);
  part.t = block(t, first, first);
  return part;
}

template <class T>
Matrix<T> SchurPoint<T>::dual() const {
  if (y.empty()) return x;
  const Lu<T> lu(t);
  return lu.singular() ? y : times_adjoint(y, lu.inverse());
}

template <class T>
double SchurPoint<T>::worst_residual(Index count) const {
  const auto norms = column_norms(residual);
  return std::isfinite(length(norms)) ? *std::max_element(norms.begin(), norms.begin() + count) : infinity;
}

template <class T>
LinearMap<T> SchurPoint<T>::sylvester(const Pencil<T>& a, Op op) const {
  return [this, &a, op](const Matrix<T>& w, Matrix<T>& image) {
    a.apply(op, w, image);
    multiply(-1, a.mass_times(op, w), Op::plain, s, op, 1, image);
    remove_components(image_normal(op), image);
  };
}

template <class T>
std::pair<Matrix<Complex>, Matrix<Complex>> small_eigenvectors(const SchurPoint<T>& at) {
  Matrix<T> s = redistributed(at.s, {at.s.grid(), Distribution::replicated});
  // Rounding alone would make the copies of a zero a Jordan block, and their vectors parallel.
  s.for_each([&](Index i, Index j, T& entry) {
    const double size = std::abs(entry), gap = std::abs(at.eigenvalues[i] - at.eigenvalues[j]);
    const bool is_of_a_pair = j == i + 1 && begins_pair<T>(at.eigenvalues[i]);
    if (i < j && !is_of_a_pair && size <= tuning::least_tie && gap < tuning::tie_distance * size) entry = 0;
  });
  return schur_eigenvectors(s);
}

#define INSTANTIATE(T)                                                                           \
  template struct SchurPoint<T>;                                                                 \
  template std::pair<Matrix<Complex>, Matrix<Complex>> small_eigenvectors(const SchurPoint<T>&); \
  template Matrix<T> least_squares(const Matrix<T>&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
