#include "problems/invariant/linearization.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

Matrix<double> ScaledOperator::balanced(const Matrix<double>& x) const {
  return balance.empty() || x.empty() ? x : rescaled_basis(x, reciprocals(balance));
}

Matrix<double> ScaledOperator::unbalanced(const Matrix<double>& x) const {
  return balance.empty() ? x : rescaled_basis(x, balance);
}

template <class U>
Matrix<U> deflated(const ScaledOperator& a, const Matrix<double>& x, double c) {
  const Matrix<U> basis = converted<U>(x);
  Matrix<U> result = converted<U>(*a.a.dense(), a.factor);
  multiply(-1, result * basis, Op::plain, basis, Op::adjoint, 1, result);
  multiply(1, basis, Op::plain, c * basis - adjoint_times(result, basis), Op::adjoint, 1, result);
  return result;
}

template Matrix<float> deflated(const ScaledOperator&, const Matrix<double>&, double);
template Matrix<double> deflated(const ScaledOperator&, const Matrix<double>&, double);

Linearization::Linearization(const ScaledOperator& a, const Matrix<double>& basis,
                             const std::optional<Ranking>& ranking) {
  Matrix<double> image;
  a.apply(Op::plain, basis, image);
  Schur<double> form = schur(adjoint_times(basis, image));
  ranking.value_or(Ranking()).sort(form, basis.columns());
  // Many swaps cost the rotation some of its orthogonality.
  form.q = orthonormalized(std::move(form.q));
  x = basis * form.q;
  s = std::move(form.t);
  residual = image * form.q;
  add_product(-1, x, s, residual);
  eigenvalues = std::move(form.eigenvalues);
}

Linearization Linearization::leading(Index count) const {
  Linearization part;
  part.x = columns_of(x, {0, count});
  part.s = block(s, {0, count}, {0, count});
  part.residual = columns_of(residual, {0, count});
  part.eigenvalues.assign(eigenvalues.begin(), eigenvalues.begin() + count);
  return part;
}

double Linearization::worst_residual(Index count) const {
  const auto norms = column_norms(residual);
  return std::isfinite(length(norms)) ? *std::max_element(norms.begin(), norms.begin() + count) : infinity;
}

LinearMap<double> Linearization::sylvester(const ScaledOperator& a, Op op) const {
  return [this, &a, op](const Matrix<double>& w, Matrix<double>& image) {
    a.apply(op, w, image);
    multiply(-1, w, Op::plain, s, op, 1, image);
    remove_components(x, image);
  };
}

Matrix<double> Linearization::coupling(const ScaledOperator& a) const {
  Matrix<double> image;
  a.apply(Op::adjoint, x, image);
  remove_components(x, image);
  return image;
}

}  // namespace grassmann
