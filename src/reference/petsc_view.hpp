#pragma once

#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"

namespace grassmann::reference {

/// `factor` A as a real PETSc Mat, of twice the size if A is complex. A Vec is the local storage of one
/// column in `layout()`, so its rows are in another order than A's, which changes no eigenvalue.
template <class T>
class PetscView {
 public:
  /// With `entries`, a dense matrix is copied to AIJ, so that it can be factored.
  PetscView(const OperatorBackend<T>& a, double factor, bool entries);
  PetscView(const PetscView&) = delete;
  PetscView& operator=(const PetscView&) = delete;
  ~PetscView() = default;

  Mat get() const { return matrix_; }
  const Layout& layout() const { return layout_; }

 private:
  PetscErrorCode multiply(const double* x, Index x_stride, double* y, Index y_stride, Index columns) const;
  static PetscErrorCode multiply_vector(Mat shell, Vec x, Vec y);
  static PetscErrorCode multiply_block(Mat shell, Mat x, Mat y, void* unused);

  const OperatorBackend<T>& a_;
  double factor_;
  Layout layout_;
  OwnedMat matrix_;
};

}  // namespace grassmann::reference
