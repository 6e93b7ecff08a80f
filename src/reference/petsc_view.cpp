#include "reference/petsc_view.hpp"

#include "linalg/sparse/petsc_matrix.hpp"
#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann::reference {

template <class T>
PetscView<T>::PetscView(const OperatorBackend<T>& a, double factor, bool entries)
    : a_(a), factor_(factor), layout_(contiguous_layout(a.grid(), a.size())) {
  const Grid& grid = a.grid();
  if (a.sparse() != nullptr) {
    matrix_ = petsc_copy(*a.sparse(), factor);
  } else if (entries && a.dense() != nullptr) {
    matrix_ = petsc_copy(*sparse_copy(*a.dense()).backend().sparse(), factor);
  } else {
    layout_ = {grid, Distribution::rows, a.layout_for(1).block_size};
    const auto local = static_cast<PetscInt>(reals_in<T> * layout_.row_axis(a.size()).local_size());
    petsc(MatCreateShell, grid.communicator(), local, local, PETSC_DETERMINE, PETSC_DETERMINE, this,
          matrix_.out());
    petsc(MatShellSetOperation, matrix_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply_vector));
    petsc(MatShellSetMatProductOperation, matrix_, MATPRODUCT_AB, nullptr, multiply_block, nullptr, MATDENSE,
          MATDENSE);
  }
}

template <class T>
PetscErrorCode PetscView<T>::multiply(const double* x, Index x_stride, double* y, Index y_stride,
                                      Index columns) const {
  const auto view = [&](const double* data, Index stride) {
    return Matrix<T>::view(layout_, a_.size(), columns, reinterpret_cast<T*>(const_cast<double*>(data)),
                           stride / reals_in<T>);
  };
  try {
    Matrix<T> image = view(y, y_stride);
    a_.apply(factor_, Op::plain, view(x, x_stride), image);
  } catch (...) {
    return petsc_callback_failure;
  }
  return petsc_success;
}

template <class T>
PetscErrorCode PetscView<T>::multiply_vector(Mat shell, Vec x, Vec y) {
  PetscView* self = nullptr;
  const double* source = nullptr;
  double* target = nullptr;
  PetscInt local = 0;
  PetscCall(MatShellGetContext(shell, &self));
  PetscCall(VecGetLocalSize(x, &local));
  PetscCall(VecGetArrayRead(x, &source));
  PetscCall(VecGetArrayWrite(y, &target));
  PetscCall(self->multiply(source, local, target, local, 1));
  PetscCall(VecRestoreArrayWrite(y, &target));
  return VecRestoreArrayRead(x, &source);
}

template <class T>
PetscErrorCode PetscView<T>::multiply_block(Mat shell, Mat x, Mat y, void* /*unused*/) {
  PetscView* self = nullptr;
  const double* source = nullptr;
  double* target = nullptr;
  PetscInt columns = 0, x_stride = 0, y_stride = 0;
  PetscCall(MatShellGetContext(shell, &self));
  PetscCall(MatGetSize(x, nullptr, &columns));
  PetscCall(MatDenseGetLDA(x, &x_stride));
  PetscCall(MatDenseGetLDA(y, &y_stride));
  PetscCall(MatDenseGetArrayRead(x, &source));
  PetscCall(MatDenseGetArrayWrite(y, &target));
  PetscCall(self->multiply(source, x_stride, target, y_stride, columns));
  PetscCall(MatDenseRestoreArrayWrite(y, &target));
  return MatDenseRestoreArrayRead(x, &source);
}

template class PetscView<double>;
template class PetscView<Complex>;

}  // namespace grassmann::reference
