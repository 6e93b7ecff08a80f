#include "problems/invariant/sensitivity.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/krylov.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

/// The gap to the eigenvalues of the other columns. It bounds the separation from above.
template <class T>
double eigenvalue_gap(const Linearization<T>& at, Index wanted) {
  double gap = infinity;
  for (Index i = 0; i < wanted; ++i) {
    for (Index j = wanted; j < at.x.columns(); ++j)
      gap = std::min(gap, std::abs(at.eigenvalues[i] - at.eigenvalues[j]));
  }
  return gap;
}

/// Solves for a right-hand side, and lowers the separation to what that shows.
template <class T>
Matrix<T> solve_and_measure(StepSystem<T> system, const Linearization<T>& at, Op op, Matrix<T> w,
                            const std::string& prefix, double& separation) {
  remove_components(at.image_normal(op), w);
  system.right_hand_side = w;
  const KrylovSolution<T> solution = krylov_solve(system, prefix);
  // Where the spectra meet, the equation has no solution but the preconditioner finds the null vector.
  Matrix<T> found = solution.x;
  if (!solution.converged) system.precondition(w, found);
  if (!(norm(found) > norm(solution.x) && norm(found) < infinity)) found = solution.x;
  separation = std::min(separation, stretch_of(system.apply, at.domain_normal(op), found));
  return found;
}

template <class T>
double inverse_norm(const Matrix<T>& a) {
  const Lu<T> lu(a);
  return lu.singular() ? infinity : norm(lu.inverse());
}

/// The first-order errors of the wanted eigenvalues.
template <class T>
std::vector<double> errors_of(const GeneralPencil<T>& a, std::vector<double> numbers, Index wanted,
                              double residual) {
  numbers.resize(wanted);
  // Without a B no eigenvalue is further than 2 from another.
  return mapped(std::move(numbers),
                [&](double number) { return std::min(number * residual, a.b ? infinity : 2.0); });
}

}  // namespace

template <class T>
double stretch_of(const LinearMap<T>& sylvester, const Matrix<T>& domain_normal, Matrix<T> w) {
  const double size = norm(w);
  if (!(size > 0 && size < infinity)) return infinity;
  scale(w, 1 / size);
  remove_components(domain_normal, w);
  return norm(applied(sylvester, w)) / norm(w);
}

template <class T>
std::vector<double> condition_numbers(const Linearization<T>& at, const Matrix<T>& w) {
  const auto [left, right] = schur_eigenvectors(redistributed(at.s, {w.grid(), Distribution::replicated}));
  const Matrix<Complex> overlaps = adjoint_times(left, right);
  const auto u = column_norms(right), v = column_norms(converted<Complex>(w) * left);
  std::vector<double> numbers(u.size());
  for (Index j = 0; j < overlaps.columns(); ++j)
    numbers[j] =
        std::isfinite(u[j] * v[j]) ? u[j] * v[j] / std::max(std::abs(overlaps.local(j, j)), tiny) : infinity;
  broadcast(w.grid(), numbers.data(), std::ssize(numbers));
  return numbers;
}

bool Sensitivity::spectra_meet(double tolerance) const {
  return separation &&
         (*separation <= tolerance || *separation * *separation <= stewart_margin * residual * coupling);
}

template <class T>
Sensitivity estimate_sensitivity(const GeneralPencil<T>& a, const Linearization<T>& at, Index wanted,
                                 Index known, const SylvesterInverse<T>& inverse,
                                 const NewtonOptions& options) {
  const Linearization<T> leading = at.leading(wanted);
  const std::string prefix = options.petsc_prefix + "separation_";
  const bool has_adjoint = a.a.backend().has_adjoint();
  Sensitivity result{norm(leading.residual) + rounding};
  Matrix<T> l = zeros_like<T>(leading.x);
  if (wanted < at.x.rows()) {
    // The gap survives where the solves below break down.
    double separation = eigenvalue_gap(at, wanted);
    const auto plain = leading_system(a, at, leading, inverse, Op::plain);
    const auto adjoint = has_adjoint ? leading_system(a, at, leading, inverse, Op::adjoint) : plain;
    Matrix<T> w = random_matrix<T>(at.x.layout(), at.x.rows(), wanted, mix(options.seed, 4));
    for (const Op op : {Op::plain, has_adjoint ? Op::adjoint : Op::plain}) {
      StepSystem<T> rough = op == Op::plain ? plain : adjoint;
      rough.request.relative_tolerance = separation_tolerance;
      w = solve_and_measure(std::move(rough), leading, op, w, prefix, separation);
      if (const double size = norm(w); size > 0) scale(w, 1 / size);
    }
    if (has_adjoint) {
      const Matrix<T> c = leading.coupling(a);
      result.coupling = norm(c);
      // A normal matrix has no coupling but its residual, which a tie at the edge would blow up.
      if (result.coupling > first_order_margin * result.residual)
        l = solve_and_measure<T>(adjoint, leading, Op::adjoint, -1 * c, prefix, separation);
    }
    result.separation = separation;
  }
  if (!has_adjoint) return result;
  std::vector<double> numbers = condition_numbers(leading, leading.dual() + l);
  if (known > wanted && on_any_rank(l.grid(), result.spectra_meet(options.tolerance))) {
    // A Jordan block across the edge may be a small part of the coupling, and so escape a rough solve for L.
    const Linearization<T> both_sides = at.leading(known);
    const std::vector<double> within = condition_numbers(both_sides, both_sides.dual());
    for (Index j = 0; j < wanted; ++j) numbers[j] = std::max(numbers[j], within[j]);
  }
  result.errors = errors_of(a, std::move(numbers), wanted, result.residual);
  return result;
}

template <class T>
Sensitivity sensitivity_from(const GeneralPencil<T>& a, const Linearization<T>& at, Index wanted,
                             const Conditioning& conditioning) {
  const Linearization<T> leading = at.leading(wanted);
  const double residual = norm(leading.residual) + rounding;
  // A and B have norm 1, which bounds the coupling. Its products are made only if that bound is not enough.
  const double dual_length =
      leading.t.empty() ? std::sqrt(static_cast<double>(wanted)) : inverse_norm(leading.t);
  Sensitivity result{residual, std::min(conditioning.separation, eigenvalue_gap(at, wanted)),
                     (1 + norm(leading.s)) * dual_length,
                     errors_of(a, conditioning.numbers, wanted, residual)};
  if (on_any_rank(a.a.grid(), result.spectra_meet(0))) result.coupling = norm(leading.coupling(a));
  return result;
}

#define INSTANTIATE(T)                                                                                      \
  template Sensitivity estimate_sensitivity(const GeneralPencil<T>&, const Linearization<T>&, Index, Index, \
                                            const SylvesterInverse<T>&, const NewtonOptions&);              \
  template Sensitivity sensitivity_from(const GeneralPencil<T>&, const Linearization<T>&, Index,            \
                                        const Conditioning&);                                               \
  template std::vector<double> condition_numbers(const Linearization<T>&, const Matrix<T>&);                \
  template double stretch_of(const LinearMap<T>&, const Matrix<T>&, Matrix<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
