#include "problems/invariant/inverses.hpp"

#include <numeric>

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;
using Block = Matrix<double>;

template <class U>
SylvesterInverse schur_inverse(Schur<U> form, Index skipped, double factor, Index width) {
  const auto q = std::make_shared<const Matrix<U>>(std::move(form.q));
  const auto triangular = std::make_shared<TriangularSylvester<U>>(form.t, skipped);
  const auto aimed_at = [=](const SchurAim& aim) -> LinearMap<double> {
    const double ratio = factor / aim.factor;
    return [=, op = aim.op,
            s = redistributed(converted<U>(aim.s, ratio), {aim.s.grid(), Distribution::replicated}),
            block = Matrix<U>(), coefficients = Matrix<U>()](const Block& v, Block& image) mutable {
      convert(v, block);
      ensure_shape(coefficients, {v.grid(), Distribution::rows}, v.rows(), v.columns());
      multiply(1, *q, Op::adjoint, block, Op::plain, 0, coefficients);
      triangular->solve(op, s, op, coefficients);
      multiply(1, *q, Op::plain, coefficients, Op::plain, 0, block);
      convert(block, image, ratio);
    };
  };
  return {aimed_at, schur_cost * static_cast<double>(q->rows()) / static_cast<double>(width), true};
}

template <class U>
SylvesterInverse deflated_schur_inverse(const ScaledOperator& a, const Block& x) {
  return schur_inverse(schur(deflated<U>(a, x, outside_the_spectrum)), 0, a.factor, x.columns());
}

SylvesterInverse pencil_inverse(const PencilSchur& pencil, Schur<double> form, Index skipped, double factor,
                                Index width) {
  // With K = (A − σB)⁻¹ and M = (S − σ)⁻¹, A W − B W S = V becomes C W − W M = −K V M.
  SylvesterInverse inverse = schur_inverse(std::move(form), skipped, 1, width);
  inverse.aimed_at = [inner = std::move(inverse.aimed_at), k = pencil.factor(), sigma = pencil.shift(),
                      factor](const SchurAim& aim) -> LinearMap<double> {
    Block shifted = (factor / aim.factor) * aim.s;
    add_to_diagonal(shifted, -sigma);
    const Lu<double> lu(std::move(shifted));
    if (lu.singular()) return {};
    const Block m = lu.inverse();
    return [k, m, op = aim.op, solve = inner({m, 1, aim.op})](const Block& v, Block& image) {
      const Block solved = applied(solve, op == Op::plain ? redistributed(k->solve(v * m), v.layout()) : v);
      copy_into(-1 * (op == Op::plain ? solved : k->solve(times_adjoint(solved, m), op)), image);
    };
  };
  return inverse;
}

SylvesterInverse sparse_inverse(const ScaledOperator& a, const std::vector<Complex>& eigenvalues) {
  if (a.a.sparse() == nullptr) return {};
  const double sigma =
      std::reduce(eigenvalues.begin(), eigenvalues.end()).real() / static_cast<double>(eigenvalues.size()) +
      shift_offset;
  auto found = SparseFactor::if_affordable(a.a.grid(), a.sparse_shifted(sigma), SparseFactor::Kind::general);
  if (!found || found->singular()) return {};
  return {
      [factor = *found](const SchurAim& aim) -> LinearMap<double> { return factor.inverse<double>(aim.op); },
      sparse_cost};
}

LinearMap<double> projected(const SylvesterInverse& inverse, const SchurAim& aim, const Linearization& at) {
  const auto normal = std::cref(at.domain_normal(aim.op));
  return then_projected(inverse.or_identity_at(aim), normal, normal);
}

StepSystem<double> leading_system(const ScaledOperator& a, const Linearization& at,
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
  template SylvesterInverse deflated_schur_inverse<U>(const ScaledOperator&, const Block&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
