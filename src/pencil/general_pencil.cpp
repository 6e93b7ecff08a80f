#include "pencil/general_pencil.hpp"

#include "linalg/dense/balance.hpp"

namespace grassmann {

namespace {

using namespace tuning::general;

template <class T>
GeneralFactor<T> factor_of(const Pencil<T>& pencil, T sigma) {
  const SharedSolver<T> solver = make_factor_solver(pencil);
  const FactorOutcome outcome = solver->set_shift(pencil, {std::real(sigma), std::imag(sigma)});
  if (outcome != FactorOutcome::factored) return {outcome, sigma};
  GeneralFactor<T> factors{outcome, sigma, solver->solve(pencil, {}),
                           solver->solve(pencil, {.op = Op::adjoint})};
  factors.growth = [solve = factors.solve, layout = pencil.layout_for(1), n = pencil.size(),
                    known = std::make_shared<std::optional<double>>()] {
    if (!*known) *known = norm(applied(solve, random_matrix<T>(layout, n, 1, 0)));
    return std::isnan(**known) ? infinity : **known;
  };
  factors.cost = solver->costs(usual_block).set_up;
  return factors;
}

template <class T>
bool needs_no_move(const GeneralFactor<T>& factors, double reach) {
  return factors.outcome == FactorOutcome::too_costly || factors.sees_as_far_as(reach);
}

}  // namespace

template <class T>
Matrix<T> GeneralPencil<T>::shifted_times(T sigma, const Matrix<T>& x) const {
  Matrix<T> mass_image = mass_times(Op::plain, x);
  mass_image.for_each([sigma](Index, Index, T& entry) { entry *= sigma; });
  return times(x) - mass_image;
}

template <class T>
GeneralFactor<T> GeneralPencil<T>::factored(T sigma) const {
  if (last_factor && last_factor->sigma == sigma) return *last_factor;
  last_factor.reset();
  Pencil<T> pencil{.a = a, .a_factor = factor, .hermitian = false};
  if (b) pencil.metric = {*b, std::make_shared<MassFacts<T>>(MassFacts<T>{.norm = 1 / b_factor})};
  if constexpr (is_complex<T>)
    pencil.analysis = analyses.complex;
  else
    pencil.analysis = analyses.real;
  return last_factor.emplace(factor_of(pencil, sigma));
}

template <class T>
GeneralFactor<T> GeneralPencil<T>::factored_clear_of(T sigma, double reach) const {
  if (last_factor && std::abs(last_factor->sigma - sigma) <= shift_moves.back() * reach &&
      needs_no_move(*last_factor, reach))
    return *last_factor;
  return needs_no_move(factored(sigma), reach) ? *last_factor : factored_beside(sigma, reach);
}

template <class T>
GeneralFactor<T> GeneralPencil<T>::factored_beside(T sigma, double reach) const {
  for (const double move : shift_moves) {
    if (needs_no_move(factored(sigma + move * reach), reach)) break;
  }
  return *last_factor;
}

template <class T>
LinearMap<T> GeneralPencil<T>::resolvent(const GeneralFactor<T>& factors) const {
  if (!b) return factors.solve;
  return [this, solve = factors.solve](const Matrix<T>& v, Matrix<T>& image) {
    solve(mass_times(Op::plain, v), image);
  };
}

template <class T>
LinearMap<T> GeneralPencil<T>::reduced() const {
  if (!b) return [this](const Matrix<T>& x, Matrix<T>& y) { apply(Op::plain, x, y); };
  const GeneralFactor<T> mass = factor_of<T>({.a = *b, .a_factor = b_factor, .hermitian = false}, 0);
  if (!(mass.growth() < singular_mass_growth)) return {};
  return [this, mass](const Matrix<T>& x, Matrix<T>& y) { mass.solve(times(x), y); };
}

template <class T>
const GeneralPencil<Complex>& GeneralPencil<T>::as_complex() const {
  if constexpr (is_complex<T>) {
    return *this;
  } else {
    const auto copy = [](const Operator<T>& real) {
      const SparseMatrix<T>& matrix = *real.backend().sparse();
      return matrix.with_values(std::vector<Complex>(matrix.values().begin(), matrix.values().end()));
    };
    if (!complex_copy) {
      complex_copy = std::make_shared<GeneralPencil<Complex>>(GeneralPencil<Complex>{
          copy(a), factor, b ? std::optional(copy(*b)) : std::nullopt, b_factor, {}, analyses});
    }
    return *complex_copy;
  }
}

template <class T>
Matrix<T> GeneralPencil<T>::residual(const Matrix<T>& x) const {
  Matrix<T> image = times(x);
  remove_components(b ? orthonormalized(mass_times(Op::plain, x)) : x, image);
  return image;
}

template <class T>
Index GeneralPencil<T>::count_finite(const std::vector<Complex>& inverses) const {
  if (!b) return std::ssize(inverses);
  return std::ranges::count_if(
      inverses, [&](Complex z) { return std::abs(z) > least_finite_share * std::abs(inverses[0]); });
}

template <class T>
double GeneralPencil<T>::largest_row_quotient() const {
  const auto row_sums = [](const Operator<T>& matrix, double size) {
    const Operator<double> sizes = magnitudes(matrix.backend(), 1 / size, 1);
    return Equilibration(sizes.backend()).sums(sizes.backend(), Op::plain);
  };
  const RowValues own = row_sums(a, factor), masses = row_sums(b.value(), b_factor);
  double largest = 0;
  for (Index i = own.first; own.holds(i); ++i) {
    if (masses[i] > 0) largest = std::max(largest, own[i] / masses[i]);
  }
  return grassmann::reduced(a.grid(), largest, MPI_MAX);
}

template <class T>
Matrix<T> GeneralPencil<T>::balanced(const Matrix<T>& x) const {
  return balance && !x.empty() ? orthonormalized(rescaled_columns(x, *balance, -1)) : x;
}

template <class T>
Matrix<T> GeneralPencil<T>::unbalanced(const Matrix<T>& x) const {
  return balance ? orthonormalized(rescaled_columns(x, *balance, 1)) : x;
}

template struct GeneralPencil<double>;
template struct GeneralPencil<Complex>;

}  // namespace grassmann
