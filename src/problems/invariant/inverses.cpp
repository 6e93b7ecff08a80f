#include "problems/invariant/inverses.hpp"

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

SylvesterInverse sparse_inverse(const ScaledOperator& a, const Block& x) {
  if (a.a.sparse() == nullptr) return {};
  Block image;
  a.apply(Op::plain, x, image);
  const double sigma = dot(x, image) / static_cast<double>(x.columns()) + shift_offset;
  auto found = SparseFactor::if_affordable(
      a.a.grid(), sparse_combination(a.factor, a.a.sparse(), -sigma, nullptr), SparseFactor::Kind::general);
  if (!found || found->singular()) return {};
  const auto aimed_at =
      [factor = std::make_shared<SparseFactor>(std::move(*found))](const SchurAim& aim) -> LinearMap<double> {
    return [factor, op = aim.op](const Block& v, Block& solved) { factor->solve(op, v, solved); };
  };
  return {aimed_at, sparse_cost};
}

LinearMap<double> projected(const SylvesterInverse& inverse, const SchurAim& aim, const Block& x) {
  return [&x, map = inverse ? inverse.aimed_at(aim) : LinearMap<double>()](const Block& v, Block& image) {
    map ? map(v, image) : copy_into(v, image);
    remove_components(x, image);
  };
}

#define INSTANTIATE(U)                                                     \
  template SylvesterInverse schur_inverse(Schur<U>, Index, double, Index); \
  template SylvesterInverse deflated_schur_inverse<U>(const ScaledOperator&, const Block&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
