#include "problems/invariant/sensitivity.hpp"

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/krylov.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;
using Block = Matrix<double>;

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's inverse the rest.
StepSystem<double> leading_system(const ScaledOperator& a, const Linearization& at,
                                  const Linearization& leading, const SylvesterInverse& inverse, Op op) {
  const Layout small(a.a.grid(), Distribution::replicated);
  const Range guards{leading.x.columns(), at.x.columns() - leading.x.columns()};
  const auto precondition = [=, outside = projected(inverse, {leading.s, a.factor, op}, at.x),
                             guard_x = columns_of(at.x, guards), guard_s = block(at.s, guards, guards, small),
                             s = redistributed(leading.s, small)](const Block& v, Block& image) {
    outside(v, image);
    if (guard_x.empty()) return;
    Block inside = redistributed(adjoint_times(guard_x, v), small);
    solve_small_sylvester(op, guard_s, s, inside);
    add_product(1, guard_x, inside, image);
  };
  return {
      {}, leading.sylvester(a, op), precondition, {KrylovMethod::gmres, estimate_tolerance, estimate_limit}};
}

/// Solves for a right-hand side, and lowers the separation to what that shows.
Block solve_and_measure(StepSystem<double> system, const Block& x, Block w, const std::string& prefix,
                        double& separation) {
  remove_components(x, w);
  system.right_hand_side = w;
  const KrylovSolution<double> solution = krylov_solve(system, prefix);
  // Where the spectra meet, the equation has no solution but the preconditioner finds the null vector.
  Block found = solution.x, image = zeros_like<double>(w);
  if (!solution.converged) system.precondition(w, found);
  if (!(norm(found) > norm(solution.x) && norm(found) < infinity)) found = solution.x;
  if (const double size = norm(found); size > 0 && size < infinity) {
    Block unit = (1 / size) * found;
    remove_components(x, unit);
    system.apply(unit, image);
    separation = std::min(separation, norm(image) / norm(unit));
  }
  return found;
}

/// X + L spans the left invariant subspace. For the left and right eigenvectors v and u of S, the condition
/// number is ‖u‖ ‖(X + L) v‖ / |vᴴ u|.
std::vector<double> condition_numbers(const Linearization& leading, const Block& l) {
  const auto [left, right] =
      schur_eigenvectors(redistributed(leading.s, {l.grid(), Distribution::replicated}));
  const Block overlaps = adjoint_times(left, right);
  const auto u = column_norms(right), v = column_norms(left), lv = column_norms(l * left);
  std::vector<double> numbers;
  for (Index j = 0; j < overlaps.columns(); j = std::ssize(numbers)) {
    const Range pair{j, leading.eigenvalues[j].imag() > 0 ? 2 : 1};
    const double overlap = pair.count == 1 ? overlaps.local(j, j)
                                           : std::hypot(overlaps.local(j, j) + overlaps.local(j + 1, j + 1),
                                                        overlaps.local(j, j + 1) - overlaps.local(j + 1, j));
    const double sizes =
        length(part_of(u, pair)) * std::hypot(length(part_of(v, pair)), length(part_of(lv, pair)));
    numbers.insert(numbers.end(), pair.count,
                   std::isfinite(sizes) ? sizes / std::max(std::abs(overlap), tiny) : infinity);
  }
  broadcast(l.grid(), numbers.data(), std::ssize(numbers));
  return numbers;
}

}  // namespace

bool Sensitivity::spectra_meet(double tolerance) const {
  return separation &&
         (*separation <= tolerance || *separation * *separation <= stewart_margin * residual * coupling);
}

Sensitivity estimate_sensitivity(const ScaledOperator& a, const Linearization& at, Index wanted,
                                 const SylvesterInverse& inverse, const NewtonOptions& options) {
  const Linearization leading = at.leading(wanted);
  const std::string prefix = options.petsc_prefix + "separation_";
  const bool has_adjoint = a.a.has_adjoint();
  Sensitivity result{norm(leading.residual) + rounding};
  Block l = zeros_like<double>(leading.x);
  if (wanted < at.x.rows()) {
    // An eigenvalue gap is an upper bound too, and survives where the solves below break down.
    double separation = infinity;
    for (Index i = 0; i < wanted; ++i) {
      for (Index j = wanted; j < at.x.columns(); ++j)
        separation = std::min(separation, std::abs(at.eigenvalues[i] - at.eigenvalues[j]));
    }
    const auto plain = leading_system(a, at, leading, inverse, Op::plain);
    const auto adjoint = has_adjoint ? leading_system(a, at, leading, inverse, Op::adjoint) : plain;
    Block w = random_matrix<double>(at.x.layout(), at.x.rows(), wanted, mix(options.seed, 4));
    for (const auto* system : {&plain, &adjoint}) {
      w = solve_and_measure(*system, leading.x, w, prefix, separation);
      if (const double size = norm(w); size > 0) scale(w, 1 / size);
    }
    if (has_adjoint) {
      const Block c = leading.coupling(a);
      result.coupling = norm(c);
      // A normal matrix has no coupling but its residual, which a tie at the edge would blow up.
      if (result.coupling > first_order_margin * result.residual)
        l = solve_and_measure(adjoint, leading.x, -1 * c, prefix, separation);
    }
    result.separation = separation;
  }
  if (has_adjoint) result.errors = condition_numbers(leading, l);
  for (double& error : result.errors) error = std::min(error * result.residual, 2.0);
  return result;
}

}  // namespace grassmann
