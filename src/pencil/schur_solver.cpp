#include "pencil/schur_solver.hpp"

#include "linalg/dense/triangular_sylvester.hpp"

namespace grassmann {
namespace {

template <class T, class U>
class SchurSolver final : public ShiftedSolver<T> {
 public:
  SchurSolver(const Pencil<T>& pencil, Schur<U> form, Index skipped, const PencilSchur<T>* reduction)
      : q_(std::make_shared<const Matrix<U>>(std::move(form.q))),
        triangular_(std::make_shared<TriangularSylvester<U>>(form.t, skipped)),
        unit_(pencil.unit()),
        factor_(reduction ? reduction->factor() : nullptr),
        sigma_(reduction ? reduction->shift() : 0) {}

  LinearMap<T> solve(const Pencil<T>& /*pencil*/, const ColumnShifts& /*columns*/) const override {
    return {};
  }

  LinearMap<T> solve_sylvester(const Pencil<T>& pencil, const Matrix<T>& s, Op op) const override {
    const double ratio = pencil.unit() / unit_;
    if (!factor_) return by_schur_form(s, ratio, op);
    // With K = (A − σB)⁻¹ and M = (S − σ)⁻¹, A W − B W S = V becomes C W − W M = −K V M.
    Matrix<T> shifted = ratio * s;
    add_to_diagonal(shifted, -sigma_);
    const Lu<T> lu(std::move(shifted));
    if (lu.singular()) return {};
    const Matrix<T> m = lu.inverse();
    return [k = factor_, m, op, solve = by_schur_form(m, 1, op)](const Matrix<T>& v, Matrix<T>& image) {
      const Matrix<T> solved =
          applied(solve, op == Op::plain ? redistributed(k->solve(v * m), v.layout()) : v);
      copy_into(-1 * (op == Op::plain ? solved : k->solve(times_adjoint(solved, m), op)), image);
    };
  }

  SolverCosts costs(Index columns) const override {
    return dense_costs(tuning::schur_cost, q_->rows(), columns);
  }
  bool has_column_shifts() const override { return true; }

 private:
  LinearMap<T> by_schur_form(const Matrix<T>& given, double ratio, Op op) const {
    return [q = q_, triangular = triangular_, ratio, op,
            s = redistributed(converted<U>(given, ratio), {given.grid(), Distribution::replicated}),
            block = Matrix<U>(), coefficients = Matrix<U>()](const Matrix<T>& v, Matrix<T>& image) mutable {
      convert(v, block);
      ensure_shape(coefficients, {v.grid(), Distribution::rows}, v.rows(), v.columns());
      multiply(1, *q, Op::adjoint, block, Op::plain, 0, coefficients);
      triangular->solve(op, s, op, coefficients);
      multiply(1, *q, Op::plain, coefficients, Op::plain, 0, block);
      convert(block, image, ratio);
    };
  }

  std::shared_ptr<const Matrix<U>> q_;
  std::shared_ptr<TriangularSylvester<U>> triangular_;
  double unit_;
  std::shared_ptr<const Lu<T>> factor_;
  double sigma_;
};

}  // namespace

template <class T, class U>
SharedSolver<T> make_schur_solver(const Pencil<T>& pencil, Schur<U> form, Index skipped,
                                  const PencilSchur<T>* reduction) {
  return std::make_shared<SchurSolver<T, U>>(pencil, std::move(form), skipped, reduction);
}

#define INSTANTIATE(T)                                                                                  \
  template SharedSolver<T> make_schur_solver(const Pencil<T>&, Schur<T>, Index, const PencilSchur<T>*); \
  template SharedSolver<T> make_schur_solver(const Pencil<T>&, Schur<Single<T>>, Index,                 \
                                             const PencilSchur<T>*);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
