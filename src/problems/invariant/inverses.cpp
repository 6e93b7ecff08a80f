#include "problems/invariant/inverses.hpp"

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T, class U>
SylvesterInverse<T> schur_inverse(Schur<U> form, Index skipped, double factor, Index width) {
  const auto q = std::make_shared<const Matrix<U>>(std::move(form.q));
  const auto triangular = std::make_shared<TriangularSylvester<U>>(form.t, skipped);
  const auto at_point = [=](const SylvesterPoint<T>& point) -> LinearMap<T> {
    const double ratio = factor / point.factor;
    return [=, op = point.op,
            s = redistributed(converted<U>(point.s, ratio), {point.s.grid(), Distribution::replicated}),
            block = Matrix<U>(), coefficients = Matrix<U>()](const Matrix<T>& v, Matrix<T>& image) mutable {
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

template <class U, class T>
SylvesterInverse<T> deflated_schur_inverse(const GeneralPencil<T>& a, const Matrix<T>& x) {
  return schur_inverse<T>(schur(deflated<U>(a, x, outside_the_spectrum)), 0, a.factor, x.columns());
}

template <class T>
SylvesterInverse<T> pencil_inverse(const PencilSchur<T>& pencil, Schur<T> form, Index skipped, double factor,
                                   Index width) {
  // With K = (A − σB)⁻¹ and M = (S − σ)⁻¹, A W − B W S = V becomes C W − W M = −K V M.
  SylvesterInverse<T> inverse = schur_inverse<T>(std::move(form), skipped, 1, width);
  inverse.at_point = [inner = std::move(inverse.at_point), k = pencil.factor(), sigma = pencil.shift(),
                      factor](const SylvesterPoint<T>& point) -> LinearMap<T> {
    Matrix<T> shifted = (factor / point.factor) * point.s;
    add_to_diagonal(shifted, -sigma);
    const Lu<T> lu(std::move(shifted));
    if (lu.singular()) return {};
    const Matrix<T> m = lu.inverse();
    return [k, m, op = point.op, solve = inner({m, 1, point.op})](const Matrix<T>& v, Matrix<T>& image) {
      const Matrix<T> solved =
          applied(solve, op == Op::plain ? redistributed(k->solve(v * m), v.layout()) : v);
      copy_into(-1 * (op == Op::plain ? solved : k->solve(times_adjoint(solved, m), op)), image);
    };
  };
  return inverse;
}

template <class T>
SylvesterInverse<T> sparse_inverse(const GeneralFactor<T>& factor) {
  if (!factor.is_ready()) return {};
  return {[factor](const SylvesterPoint<T>& point) {
            return point.op == Op::plain ? factor.solve : factor.solve_adjoint;
          },
          factor.cost};
}

template <class T>
LinearMap<T> projected(const SylvesterInverse<T>& inverse, const SylvesterPoint<T>& point,
                       const Linearization<T>& at) {
  const auto normal = std::cref(at.domain_normal(point.op));
  return then_projected(inverse.or_identity_at(point), normal, normal);
}

template <class T>
StepSystem<T> leading_system(const GeneralPencil<T>& a, const Linearization<T>& at,
                             const Linearization<T>& leading, const SylvesterInverse<T>& inverse, Op op) {
  const Layout small(a.a.grid(), Distribution::replicated);
  const Range guards{leading.x.columns(), at.x.columns() - leading.x.columns()};
  const auto precondition = [=, outside = projected(inverse, {leading.s, a.eigenvalue_factor(), op}, at),
                             guard_x = columns_of(at.x, guards), guard_dual = columns_of(at.dual(), guards),
                             guard_s = block(at.s, guards, guards, small),
                             s = redistributed(leading.s, small)](const Matrix<T>& v, Matrix<T>& image) {
    outside(v, image);
    if (guard_x.empty()) return;
    Matrix<T> inside = redistributed(adjoint_times(op == Op::plain ? guard_dual : guard_x, v), small);
    solve_small_sylvester(op, guard_s, s, inside);
    add_product(1, op == Op::plain ? guard_x : guard_dual, inside, image);
  };
  return {{},
          leading.sylvester(a, op),
          precondition,
          {KrylovMethod::gmres, estimate_tolerance, inverse ? estimate_limit : plain_estimate_limit}};
}

#define INSTANTIATE(T)                                                                                       \
  template SylvesterInverse<T> schur_inverse<T>(Schur<T>, Index, double, Index);                             \
  template SylvesterInverse<T> schur_inverse<T>(Schur<Single<T>>, Index, double, Index);                     \
  template SylvesterInverse<T> deflated_schur_inverse<T>(const GeneralPencil<T>&, const Matrix<T>&);         \
  template SylvesterInverse<T> deflated_schur_inverse<Single<T>>(const GeneralPencil<T>&, const Matrix<T>&); \
  template SylvesterInverse<T> pencil_inverse(const PencilSchur<T>&, Schur<T>, Index, double, Index);        \
  template SylvesterInverse<T> sparse_inverse(const GeneralFactor<T>&);                                      \
  template LinearMap<T> projected(const SylvesterInverse<T>&, const SylvesterPoint<T>&,                      \
                                  const Linearization<T>&);                                                  \
  template StepSystem<T> leading_system(const GeneralPencil<T>&, const Linearization<T>&,                    \
                                        const Linearization<T>&, const SylvesterInverse<T>&, Op);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
