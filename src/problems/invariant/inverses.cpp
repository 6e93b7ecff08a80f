#include "problems/invariant/inverses.hpp"

#include <numeric>

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;
using Block = Matrix<double>;

template <class U>
SylvesterInverse schur_inverse(Schur<U> form, Index skipped, double factor, Index width) {
  const auto q = std::make_shared<const Matrix<U>>(std::move(form.q));
  const auto triangular = std::make_shared<TriangularSylvester<U>>(form.t, skipped);
  const auto at_point = [=](const SylvesterPoint& point) -> LinearMap<double> {
    const double ratio = factor / point.factor;
    return [=, op = point.op,
            s = redistributed(converted<U>(point.s, ratio), {point.s.grid(), Distribution::replicated}),
            block = Matrix<U>(), coefficients = Matrix<U>()](const Block& v, Block& image) mutable {
      convert(v, block);
      ensure_shape(coefficients, {v.grid(), Distribution::rows}, v.rows(), v.columns());
      multiply(1, *q, Op::adjoint, block, Op::plain, 0, coefficients);
      triangular->solve(op, s, op, coefficients);
      multiply(1, *q, Op::plain, coefficients, Op::plain, 0, block);
      convert(block, image, ratio);
    };
  };
  return {at_point, schur_cost * static_cast<double>(q->rows()) / static_cast<double>(width), true};
}

template <class U>
SylvesterInverse deflated_schur_inverse(const GeneralPencil& a, const Block& x) {
  return schur_inverse(schur(deflated<U>(a, x, outside_the_spectrum)), 0, a.factor, x.columns());
}

SylvesterInverse pencil_inverse(const PencilSchur& pencil, Schur<double> form, Index skipped, double factor,
                                Index width) {
  // With K = (A − σB)⁻¹ and M = (S − σ)⁻¹, A W − B W S = V becomes C W − W M = −K V M.
  SylvesterInverse inverse = schur_inverse(std::move(form), skipped, 1, width);
  inverse.at_point = [inner = std::move(inverse.at_point), k = pencil.factor(), sigma = pencil.shift(),
                      factor](const SylvesterPoint& point) -> LinearMap<double> {
    Block shifted = (factor / point.factor) * point.s;
    add_to_diagonal(shifted, -sigma);
    const Lu<double> lu(std::move(shifted));
    if (lu.singular()) return {};
    const Block m = lu.inverse();
    return [k, m, op = point.op, solve = inner({m, 1, point.op})](const Block& v, Block& image) {
      const Block solved = applied(solve, op == Op::plain ? redistributed(k->solve(v * m), v.layout()) : v);
      copy_into(-1 * (op == Op::plain ? solved : k->solve(times_adjoint(solved, m), op)), image);
    };
  };
  return inverse;
}

SylvesterInverse sparse_inverse(const GeneralPencil& a, const std::vector<Complex>& eigenvalues) {
  if (!a.has_sparse_factors()) return {};
  const double sigma =
      std::reduce(eigenvalues.begin(), eigenvalues.end()).real() / static_cast<double>(eigenvalues.size()) +
      shift_offset;
  const GeneralFactor<double> factor = a.factored(sigma);
  if (factor.outcome != ShiftOutcome::ready) return {};
  return {[factor](const SylvesterPoint& point) {
            return point.op == Op::plain ? factor.solve : factor.solve_adjoint;
          },
          sparse_cost};
}

LinearMap<double> projected(const SylvesterInverse& inverse, const SylvesterPoint& point,
                            const Linearization& at) {
  const auto normal = std::cref(at.domain_normal(point.op));
  return then_projected(inverse.or_identity_at(point), normal, normal);
}

StepSystem<double> leading_system(const GeneralPencil& a, const Linearization& at,
                                  const Linearization& leading, const SylvesterInverse& inverse, Op op) {
  const Layout small(a.a.grid(), Distribution::replicated);
  const Range guards{leading.x.columns(), at.x.columns() - leading.x.columns()};
  const auto precondition = [=, outside = projected(inverse, {leading.s, a.eigenvalue_factor(), op}, at),
                             guard_x = columns_of(at.x, guards), guard_dual = columns_of(at.dual(), guards),
                             guard_s = block(at.s, guards, guards, small),
                             s = redistributed(leading.s, small)](const Block& v, Block& image) {
    outside(v, image);
    if (guard_x.empty()) return;
    Block inside = redistributed(adjoint_times(op == Op::plain ? guard_dual : guard_x, v), small);
    solve_small_sylvester(op, guard_s, s, inside);
    add_product(1, op == Op::plain ? guard_x : guard_dual, inside, image);
  };
  return {
      {}, leading.sylvester(a, op), precondition, {KrylovMethod::gmres, estimate_tolerance, estimate_limit}};
}

#define INSTANTIATE(U)                                                     \
  template SylvesterInverse schur_inverse(Schur<U>, Index, double, Index); \
  template SylvesterInverse deflated_schur_inverse<U>(const GeneralPencil&, const Block&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
