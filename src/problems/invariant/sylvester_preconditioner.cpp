#include "problems/invariant/sylvester_preconditioner.hpp"

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

template <class U>
class SchurPreconditioner final : public SylvesterPreconditioner {
 public:
  SchurPreconditioner(Schur<U> form, Index skipped, double factor)
      : q_(std::move(form.q)), triangular_(form.t, skipped), built_factor_(factor) {}

  void aim(const Block& s, double factor) override {
    ratio_ = built_factor_ / factor;
    s_ = redistributed(converted<U>(s, ratio_), {s.grid(), Distribution::replicated});
  }

  void apply(Op op, const Block& v, Block& image) override {
    convert(v, block_);
    ensure_shape(coefficients_, {v.grid(), Distribution::rows}, v.rows(), v.columns());
    multiply(1, q_, Op::adjoint, block_, Op::plain, 0, coefficients_);
    triangular_.solve(op, s_, coefficients_);
    multiply(1, q_, Op::plain, coefficients_, Op::plain, 0, block_);
    convert(block_, image, ratio_);
  }

  double cost(Index width) const override {
    return 3 * static_cast<double>(q_.rows()) / static_cast<double>(width);
  }

 private:
  Matrix<U> q_;
  TriangularSylvester<U> triangular_;
  double built_factor_, ratio_ = 1;
  Matrix<U> s_, block_, coefficients_;
};

class ShiftInvert final : public SylvesterPreconditioner {
 public:
  explicit ShiftInvert(SparseFactor factor) : factor_(std::move(factor)) {}

  void apply(Op op, const Block& v, Block& image) override { factor_.solve(op, v, image); }

  double cost(Index) const override { return 20; }

 private:
  SparseFactor factor_;
};

}  // namespace

template <class U>
OwnedSylvesterPreconditioner schur_preconditioner(Schur<U> form, Index skipped, double factor) {
  return std::make_unique<SchurPreconditioner<U>>(std::move(form), skipped, factor);
}

template <class U>
OwnedSylvesterPreconditioner deflated_schur_preconditioner(const ScaledOperator& a, const Block& x) {
  constexpr double outside_the_spectrum = 3;
  return schur_preconditioner(schur(deflated<U>(a, x, outside_the_spectrum)), 0, a.factor);
}

OwnedSylvesterPreconditioner shift_invert(const ScaledOperator& a, Complex sigma) {
  if (a.a.sparse() == nullptr) return nullptr;
  // The second shift is for a first that happens to be an eigenvalue.
  for (const double nudge : {0.0, 1e-7}) {
    OwnedMat shifted = sparse_combination(a.factor, a.a.sparse(), -sigma.real() - nudge, nullptr);
    if (sigma.imag() != 0) {
      OwnedMat square;
      petsc(MatMatMult, shifted, shifted, MAT_INITIAL_MATRIX, PETSC_DEFAULT, square.out());
      shifted = sparse_combination(1, square, sigma.imag() * sigma.imag(), nullptr);
    }
    auto factor = SparseFactor::if_affordable(a.a.grid(), shifted, SparseFactor::Kind::general);
    if (!factor) break;
    if (!factor->singular()) return std::make_unique<ShiftInvert>(std::move(*factor));
  }
  return nullptr;
}

#define INSTANTIATE(U)                                                                 \
  template OwnedSylvesterPreconditioner schur_preconditioner(Schur<U>, Index, double); \
  template OwnedSylvesterPreconditioner deflated_schur_preconditioner<U>(const ScaledOperator&, const Block&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
