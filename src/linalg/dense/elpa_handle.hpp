// Only for files that are compiled with ELPA.
#pragma once

#include <complex>
// ELPA's header needs the one above.
#include <elpa/elpa.h>

#include "linalg/dense/elpa.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

/// ELPA, set up for the lowest `count` eigenvectors of matrices that are laid out as A is.
class ElpaHandle {
 public:
  template <class T>
  ElpaHandle(const Matrix<T>& a, Index count, ElpaStages stages) : grid_(a.grid()) {
    int status = elpa_init(ELPA_API_VERSION);
    if (status == ELPA_OK) handle_.reset(elpa_allocate(&status));
    const auto set = [&](const char* name, Index value) {
      if (status == ELPA_OK) elpa_set_integer(get(), name, static_cast<int>(value), &status);
    };
    set("na", a.rows());
    set("nev", count);
    set("local_nrows", a.local_rows());
    set("local_ncols", a.local_columns());
    set("nblk", a.layout().block_size);
    set("mpi_comm_parent", MPI_Comm_c2f(grid_.communicator()));
    set("process_row", grid_.row());
    set("process_col", grid_.column());
    set("blacs_context", fortran::describe(a)[1]);
    require_success(status);
    status = elpa_setup(get());
    set("solver", stages == ElpaStages::one ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE);
    require_success(status);
  }

  elpa_t get() const { return handle_.get(); }

  /// Collective.
  void require_success(int status) const {
    collectively(grid_, [&] { fortran::require_success(status, "ELPA"); });
  }

 private:
  struct Release {
    void operator()(elpa_t handle) const {
      int ignored = 0;
      elpa_deallocate(handle, &ignored);
    }
  };

  Grid grid_;
  std::unique_ptr<std::remove_pointer_t<elpa_t>, Release> handle_;
};

}  // namespace grassmann
