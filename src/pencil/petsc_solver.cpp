// A − σB approximately, by one of PETSc's preconditioners.
#include "linalg/sparse/petsc_matrix.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

template <class T>
class PetscSolver final : public ShiftedSolver<T> {
 public:
  explicit PetscSolver(std::string prefix) : prefix_(std::move(prefix)) {}

  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    const OwnedMat shifted = petsc_copy(*pencil.assembled(shift.value).backend().sparse());
    pc_ = std::make_shared<OwnedPc>();
    petsc(MatSetOption, shifted, MAT_SPD, PETSC_TRUE);
    petsc(PCCreate, pencil.grid().communicator(), pc_->out());
    petsc(PCSetOptionsPrefix, *pc_, prefix_.c_str());
    petsc(PCSetOperators, *pc_, shifted, shifted);

    petsc(PCSetFromOptions, *pc_);
    petsc(PCSetUp, *pc_);
    return FactorOutcome::factored;
  }

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& /*columns*/) const override {
    return [pc = pc_, columns = std::make_shared<ColumnVectors<T>>(pencil.layout_for(1), pencil.size())](
               const Matrix<T>& v, Matrix<T>& image) {
      columns->for_each(v, image, [&](Vec in, Vec out) { petsc(PCApply, *pc, in, out); });
    };
  }

  SolverCosts costs(Index /*columns*/) const override { return {tuning::multigrid_cost}; }

 private:
  std::string prefix_;
  std::shared_ptr<OwnedPc> pc_;
};

}  // namespace

template <class T>
SharedSolver<T> make_petsc_solver(std::string prefix) {
  return std::make_shared<PetscSolver<T>>(std::move(prefix));
}

#define INSTANTIATE(T) template SharedSolver<T> make_petsc_solver(std::string);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
