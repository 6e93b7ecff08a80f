// A − σB approximately, by a V-cycle of smoothed aggregation. A complex matrix is a real one of twice the
// size to it.
#include "linalg/sparse/multigrid.hpp"
#include "linalg/sparse/petsc_matrix.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

/// The first vector of a near-null space is a translation, which moves only one of the unknowns of each node.
int unknowns_per_node(const Matrix<double>& modes) {
  for (const int count : {6, 3, 2}) {
    std::vector<int> is_moved(count);
    modes.for_each([&](Index i, Index j, double entry) {
      is_moved[i % count] |= static_cast<int>(j == 0 && entry != 0);
    });
    all_reduce(modes.grid(), is_moved, MPI_MAX);
    if (modes.rows() % count == 0 && std::reduce(is_moved.begin(), is_moved.end()) == 1) return count;
  }
  return 1;
}

/// The parts of a block, interleaved, where they lie.
template <class T>
Matrix<double> real_view(const Matrix<T>& x) {
  const Layout layout(x.grid(), Distribution::rows, reals_in<T> * x.layout().block_size);
  return Matrix<double>::view(layout, reals_in<T> * x.rows(), x.columns(),
                              reinterpret_cast<double*>(const_cast<T*>(x.data())),
                              reals_in<T> * x.leading_dimension());
}

template <class T>
void set_near_null_space(const Pencil<T>& pencil, const Matrix<double>& given, Mat matrix) {
  Matrix<T> modes = pencil.from_user(converted<T>(given));
  if constexpr (is_complex<T>) {
    Matrix<T> turned = modes;
    turned.for_each([](Index, Index, T& entry) { entry *= T(0, 1); });
    modes = side_by_side(modes, turned);
  }
  const Matrix<double> parts = real_view(modes);
  Matrix<double> basis = parts;
  normalize_columns(basis);
  basis = orthonormalized(std::move(basis));
  std::vector<OwnedVec> owners(basis.columns());
  std::vector<Vec> vectors;
  for (Index j = 0; j < basis.columns(); ++j) {
    petsc(MatCreateVecs, matrix, owners[j].out(), nullptr);
    std::copy_n(&basis.local(0, j), basis.local_rows(), VecReals<double>(owners[j]).data());
    vectors.push_back(owners[j]);
  }
  OwnedNullSpace space;
  petsc(MatNullSpaceCreate, pencil.grid().communicator(), PETSC_FALSE, static_cast<PetscInt>(vectors.size()),
        vectors.data(), space.out());
  petsc(MatSetNearNullSpace, matrix, space);
}

template <class T>
class MultigridSolver final : public ShiftedSolver<T> {
 public:
  MultigridSolver(std::string prefix, const Matrix<double>* near_null_space)
      : prefix_(std::move(prefix)), near_null_space_(near_null_space) {}

  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    const Operator<T> shifted = pencil.assembled(shift.value);
    Matrix<double> modes(pencil.layout_for(1), pencil.size(), 1);
    modes.for_each([](Index, Index, double& entry) { entry = 1; });
    if (near_null_space_ != nullptr) modes = *near_null_space_;
    const OwnedMat matrix =
        petsc_copy(*shifted.backend().sparse(), 1,
                   reals_in<T> * (near_null_space_ != nullptr ? unknowns_per_node(modes) : 1));
    petsc(MatSetOption, matrix, MAT_SPD, PETSC_TRUE);
    set_near_null_space(pencil, modes, matrix);
    OwnedPc pc;
    petsc(PCCreate, pencil.grid().communicator(), pc.out());
    petsc(PCSetOptionsPrefix, pc, prefix_.c_str());
    petsc(PCSetOperators, pc, matrix, matrix);
    petsc(PCSetType, pc, PCGAMG);
    petsc(PCSetFromOptions, pc);
    petsc(PCSetUp, pc);
    if constexpr (is_complex<T>)
      multigrid_ = std::make_shared<Multigrid>(
          pc, sparse_operator(pencil.grid(), 2 * pencil.size(), entries_of<double>(matrix)));
    else
      multigrid_ = std::make_shared<Multigrid>(pc, shifted);
    return FactorOutcome::factored;
  }

  LinearMap<T> solve(const Pencil<T>& /*pencil*/, const ColumnShifts& /*columns*/) const override {
    return [multigrid = multigrid_](const Matrix<T>& v, Matrix<T>& image) {
      const Matrix<double> parts = real_view(v);
      const Layout layout = contiguous_layout(v.grid(), parts.rows());
      Matrix<double> result = real_view(image);
      copy_into(
          parts.layout() == layout ? multigrid->cycle(parts) : multigrid->cycle(redistributed(parts, layout)),
          result);
    };
  }

  SolverCosts costs(Index /*columns*/) const override { return {tuning::multigrid_cost}; }
  bool is_definite() const override { return true; }

 private:
  std::string prefix_;
  const Matrix<double>* near_null_space_;
  std::shared_ptr<const Multigrid> multigrid_;
};

}  // namespace

template <class T>
SharedSolver<T> make_multigrid_solver(std::string prefix, const Matrix<double>* near_null_space) {
  return std::make_shared<MultigridSolver<T>>(std::move(prefix), near_null_space);
}

#define INSTANTIATE(T) template SharedSolver<T> make_multigrid_solver(std::string, const Matrix<double>*);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
