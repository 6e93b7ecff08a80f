#include "pencil/general_pencil.hpp"

#include "linalg/dense/balance.hpp"
#include "pencil/general_tuning.hpp"

namespace grassmann {

namespace {

/// The matrix with entries of type T, in the same pattern.
template <class T>
Operator<T> with_scalar(const OperatorBackend<double>& a) {
  return a.sparse()->with_values(std::vector<T>(a.sparse()->values().begin(), a.sparse()->values().end()));
}

template <class T>
GeneralFactor<T> factor_of(const Pencil<T>& pencil, T sigma) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  const ShiftOutcome outcome = solver->set_shift(pencil, {std::real(sigma), std::imag(sigma)});
  if (outcome != ShiftOutcome::ready) return {outcome};
  return {outcome, solver->solve(pencil, {}), solver->solve(pencil, {.op = Op::adjoint})};
}

}  // namespace

template <class T>
GeneralFactor<T> GeneralPencil::factored(T sigma) const {
  Pencil<T> pencil{.a = with_scalar<T>(a), .a_factor = factor, .hermitian = false};
  if (b != nullptr)
    pencil.metric = {with_scalar<T>(*b), std::make_shared<MassFacts<T>>(MassFacts<T>{.norm = 1 / b_factor})};
  if constexpr (is_complex<T>)
    pencil.analysis = analyses->complex;
  else
    pencil.analysis = analyses->real;
  return factor_of(pencil, sigma);
}
template GeneralFactor<double> GeneralPencil::factored(double) const;
template GeneralFactor<Complex> GeneralPencil::factored(Complex) const;

GeneralFactor<double> GeneralPencil::factored_mass() const {
  return factor_of<double>({.a = with_scalar<double>(*b), .a_factor = b_factor, .hermitian = false}, 0);
}

Matrix<double> GeneralPencil::residual(const Matrix<double>& x) const {
  Matrix<double> image = times(x);
  remove_components(b ? orthonormalized(mass_times(Op::plain, x)) : x, image);
  return image;
}

Index GeneralPencil::count_finite(const std::vector<Complex>& inverses) const {
  if (b == nullptr) return std::ssize(inverses);
  return std::ranges::count_if(inverses, [&](Complex z) {
    return std::abs(z) > tuning::general::least_finite_share * std::abs(inverses[0]);
  });
}

Matrix<double> GeneralPencil::balanced(const Matrix<double>& x) const {
  return balance.empty() || x.empty() ? x : rescaled_basis(x, reciprocals(balance));
}

Matrix<double> GeneralPencil::unbalanced(const Matrix<double>& x) const {
  return balance.empty() ? x : rescaled_basis(x, balance);
}

template <class U>
Matrix<U> deflated(const GeneralPencil& a, const Matrix<double>& x, double c) {
  const Matrix<U> basis = converted<U>(x);
  Matrix<U> result = converted<U>(*a.a.dense(), a.factor);
  multiply(-1, result * basis, Op::plain, basis, Op::adjoint, 1, result);
  multiply(1, basis, Op::plain, c * basis - adjoint_times(result, basis), Op::adjoint, 1, result);
  return result;
}

template Matrix<float> deflated(const GeneralPencil&, const Matrix<double>&, double);
template Matrix<double> deflated(const GeneralPencil&, const Matrix<double>&, double);

}  // namespace grassmann
