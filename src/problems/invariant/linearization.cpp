#include "problems/invariant/linearization.hpp"

#include "linalg/dense/balance.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

/// The best S for A X = B X S. An infinite eigenvalue leaves S = 0, and so a residual that no test accepts.
Matrix<double> least_squares(const Matrix<double>& bx, const Matrix<double>& ax) {
  const Matrix<double> y = orthonormalized(bx);
  const Lu<double> lu(adjoint_times(y, bx));
  return lu.singular() ? 0 * adjoint_times(y, y) : lu.solve(adjoint_times(y, ax));
}

}  // namespace

Linearization::Linearization(const GeneralPencil& a, const Matrix<double>& basis,
                             const std::optional<Ranking>& ranking) {
  const Matrix<double> image = a.times(basis);
  Matrix<double> mass_image = a.b != nullptr ? a.mass_times(Op::plain, basis) : Matrix<double>();
  Schur<double> form =
      schur(mass_image.empty() ? adjoint_times(basis, image) : least_squares(mass_image, image));
  ranking.value_or(Ranking()).sort(form, basis.columns());
  // Many swaps cost the rotation some of its orthogonality.
  form.q = orthonormalized(std::move(form.q));
  x = basis * form.q;
  s = std::move(form.t);
  residual = image * form.q;
  eigenvalues = std::move(form.eigenvalues);
  if (!mass_image.empty()) {
    mass_image = mass_image * form.q;
    y = orthonormalized(mass_image);
    t = adjoint_times(y, mass_image);
  }
  add_product(-1, mass_image.empty() ? x : mass_image, s, residual);
}

Linearization Linearization::leading(Index count) const {
  const Range first{0, count};
  Linearization part;
  part.x = columns_of(x, first);
  part.s = block(s, first, first);
  part.residual = columns_of(residual, first);
  part.eigenvalues.assign(eigenvalues.begin(), eigenvalues.begin() + count);
  if (y.empty()) return part;
  part.y = columns_of(y, first);
  part.t = block(t, first, first);
  return part;
}

Matrix<double> Linearization::dual() const {
  if (y.empty()) return x;
  const Lu<double> lu(t);
  return lu.singular() ? y : times_adjoint(y, lu.inverse());
}

double Linearization::worst_residual(Index count) const {
  const auto norms = column_norms(residual);
  return std::isfinite(length(norms)) ? *std::max_element(norms.begin(), norms.begin() + count) : infinity;
}

LinearMap<double> Linearization::sylvester(const GeneralPencil& a, Op op) const {
  return [this, &a, op](const Matrix<double>& w, Matrix<double>& image) {
    a.apply(op, w, image);
    multiply(-1, a.mass_times(op, w), Op::plain, s, op, 1, image);
    remove_components(image_normal(op), image);
  };
}

}  // namespace grassmann
