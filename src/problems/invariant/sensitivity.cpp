#include "problems/invariant/sensitivity.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/krylov.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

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
  if (const double size = norm(found); size > 0 && size < infinity) {
    Matrix<T> unit = (1 / size) * found;
    remove_components(at.domain_normal(op), unit);
    separation = std::min(separation, norm(applied(system.apply, unit)) / norm(unit));
  }
  return found;
}

/// The dual basis Z, plus L, spans the left invariant subspace. For the left and right eigenvectors v and u
/// of S, the condition number is ‖u‖ ‖(Z + L) v‖ / |vᴴ u|.
template <class T>
std::vector<double> condition_numbers(const Linearization<T>& leading, const Matrix<T>& l) {
  const auto [left, right] =
      schur_eigenvectors(redistributed(leading.s, {l.grid(), Distribution::replicated}));
  const Matrix<Complex> overlaps = adjoint_times(left, right);
  const auto u = column_norms(right), v = column_norms(converted<Complex>(leading.dual() + l) * left);
  std::vector<double> numbers(u.size());
  for (Index j = 0; j < overlaps.columns(); ++j)
    numbers[j] =
        std::isfinite(u[j] * v[j]) ? u[j] * v[j] / std::max(std::abs(overlaps.local(j, j)), tiny) : infinity;
  broadcast(l.grid(), numbers.data(), std::ssize(numbers));
  return numbers;
}

}  // namespace

bool Sensitivity::spectra_meet(double tolerance) const {
  return separation &&
         (*separation <= tolerance || *separation * *separation <= stewart_margin * residual * coupling);
}

template <class T>
Sensitivity estimate_sensitivity(const GeneralPencil<T>& a, const Linearization<T>& at, Index wanted,
                                 const SylvesterInverse<T>& inverse, const NewtonOptions& options) {
  const Linearization<T> leading = at.leading(wanted);
  const std::string prefix = options.petsc_prefix + "separation_";
  const bool has_adjoint = a.a.backend().has_adjoint();
  Sensitivity result{norm(leading.residual) + rounding};
  Matrix<T> l = zeros_like<T>(leading.x);
  if (wanted < at.x.rows()) {
    // An eigenvalue gap is an upper bound too, and survives where the solves below break down.
    double separation = infinity;
    for (Index i = 0; i < wanted; ++i) {
      for (Index j = wanted; j < at.x.columns(); ++j)
        separation = std::min(separation, std::abs(at.eigenvalues[i] - at.eigenvalues[j]));
    }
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
  if (has_adjoint) result.errors = condition_numbers(leading, l);
  // Without a B no eigenvalue is further than 2 from another.
  for (double& error : result.errors) error = std::min(error * result.residual, a.b ? infinity : 2.0);
  return result;
}

#define INSTANTIATE(T)                                                                               \
  template Sensitivity estimate_sensitivity(const GeneralPencil<T>&, const Linearization<T>&, Index, \
                                            const SylvesterInverse<T>&, const NewtonOptions&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
