#include "linalg/dense/elpa.hpp"

#include <complex>

#ifdef GRASSMANN_HAVE_ELPA
#include <elpa/elpa.h>
#endif

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

ElpaStages faster_elpa_stages(Index n, Index count) {
  // The band saves memory traffic, which counts once the matrix has outgrown the cache, and costs a
  // second back-transformation of each vector.
  constexpr Index smallest_for_band = 2000, least_rows_a_vector = 7;
  return n >= smallest_for_band && least_rows_a_vector * count <= n ? ElpaStages::two : ElpaStages::one;
}

#ifdef GRASSMANN_HAVE_ELPA

bool elpa_takes(const Layout& layout, Index n) {
  // It refuses a rank that owns nothing, and its band is one block wide.
  constexpr Index widest_block = 128;
  const Index cycle = layout.block_size * std::max(layout.grid.rows(), layout.grid.columns());
  return layout.distribution == Distribution::cyclic && layout.block_size <= widest_block && n >= 2 * cycle;
}

template <class T>
Matrix<T> elpa_eigenvectors(Matrix<T>& a, Index count, ElpaStages stages, std::vector<double>& values) {
  const Grid& grid = a.grid();
  Matrix<T> vectors = zeros_like<T>(a);
  values.resize(a.rows());
  int status = elpa_init(ELPA_API_VERSION);
  const auto release = [](elpa_t handle) {
    int ignored = 0;
    elpa_deallocate(handle, &ignored);
  };
  const std::unique_ptr<std::remove_pointer_t<elpa_t>, decltype(release)> handle(
      status == ELPA_OK ? elpa_allocate(&status) : nullptr, release);
  const auto set = [&](const char* name, Index value) {
    if (status == ELPA_OK) elpa_set_integer(handle.get(), name, static_cast<int>(value), &status);
  };
  const auto require_success = [&] { collectively(grid, [&] { fortran::require_success(status, "ELPA"); }); };
  set("na", a.rows());
  set("nev", count);
  set("local_nrows", a.local_rows());
  set("local_ncols", a.local_columns());
  set("nblk", a.layout().block_size);
  set("mpi_comm_parent", MPI_Comm_c2f(grid.communicator()));
  set("process_row", grid.row());
  set("process_col", grid.column());
  require_success();
  status = elpa_setup(handle.get());
  set("solver", stages == ElpaStages::one ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE);
  require_success();
  if constexpr (is_complex<T>)
    elpa_eigenvectors_a_h_a_dc(handle.get(), a.data(), values.data(), vectors.data(), &status);
  else
    elpa_eigenvectors_a_h_a_d(handle.get(), a.data(), values.data(), vectors.data(), &status);
  require_success();
  return vectors;
}

#else

bool elpa_takes(const Layout&, Index) {
  return false;
}

template <class T>
Matrix<T> elpa_eigenvectors(Matrix<T>&, Index, ElpaStages, std::vector<double>&) {
  throw Error("grassmann was built without ELPA");
}

#endif

#define INSTANTIATE(T) \
  template Matrix<T> elpa_eigenvectors(Matrix<T>&, Index, ElpaStages, std::vector<double>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
