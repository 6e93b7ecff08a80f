// A − σB approximately, by the preconditioner that the caller has passed. Its shift is the caller's own.
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

template <class T>
class CallersSolver final : public ShiftedSolver<T> {
 public:
  explicit CallersSolver(Operator<T> inverse) : inverse_(std::move(inverse)) {}

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& /*columns*/) const override {
    return [inverse = inverse_, scaling = pencil.scaling, factor = 0.0](const Matrix<T>& v,
                                                                        Matrix<T>& image) mutable {
      Matrix<T> block = v;
      if (scaling) scaling->apply(-1, block);
      inverse.backend().apply(1, Op::plain, block, image);
      if (scaling) scaling->apply(-1, image);
      // Its scale is that of the user's matrix, not of the normal form.
      if (factor == 0) factor = norm(v) / norm(image);
      if (std::isfinite(factor)) scale(image, factor);
    };
  }

  SolverCosts costs(Index /*columns*/) const override { return {infinity}; }
  bool is_definite() const override { return true; }

 private:
  Operator<T> inverse_;
};

}  // namespace

template <class T>
SharedSolver<T> make_callers_solver(Operator<T> inverse) {
  return std::make_shared<CallersSolver<T>>(std::move(inverse));
}

#define INSTANTIATE(T) template SharedSolver<T> make_callers_solver(Operator<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
