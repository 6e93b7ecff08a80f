// Aᴴ − σBᴴ by the factors of A − σ̄B, which the solve for the right eigenvectors has left behind.
#include "pencil/shifted_solver.hpp"

namespace grassmann {
namespace {

template <class T>
class AdjointSolver final : public ShiftedSolver<T> {
 public:
  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    solver_ = make_factor_solver(*pencil.adjoint_of);
    return solver_->set_shift(*pencil.adjoint_of, {shift.value, -shift.imaginary_part});
  }
  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const override {
    return solver_->solve(*pencil.adjoint_of, {.op = columns.op == Op::plain ? Op::adjoint : Op::plain});
  }
  SolverCosts costs(Index columns) const override { return solver_->costs(columns); }

 private:
  SharedSolver<T> solver_;
};

}  // namespace

template <class T>
SharedSolver<T> make_adjoint_solver() {
  return std::make_shared<AdjointSolver<T>>();
}

#define INSTANTIATE(T) template SharedSolver<T> make_adjoint_solver();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
