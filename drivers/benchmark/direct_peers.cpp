#include "benchmark/direct_peers.hpp"

#ifdef GRASSMANN_HAVE_ELPA
#include <elpa/elpa.h>
#endif

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"
#include "parallel/node.hpp"

extern "C" void pdsyevr_(...), sb02md_(...);

namespace grassmann::benchmark {

Eigenpairs solve_with_pdsyevr(Matrix<double> a, Index m) {
  using namespace fortran;
  Eigenpairs result{zeros_like<double>(a), std::vector<double>(a.rows())};
  std::vector<double> work;
  std::vector<int> integer_work;
  int values = 0, vectors = 0, info = 0;
  // It sizes p?ormtr's workspace by the number of vectors, whatever it is given, and few make that too small.
  const Index asked = std::min(a.rows(), std::max(m, 2 * a.layout().block_size * a.grid().columns()));
  const auto run = [&](auto space, auto integer_space) {
    call(pdsyevr_, 'V', 'I', 'L', a.rows(), a, 0.0, 0.0, 1, asked, &values, &vectors, result.values,
         result.vectors, space, integer_space, &info);
  };
  run(query(work), query(integer_work));
  allocate(work);
  allocate(integer_work);
  result.seconds = timed(a.grid(), [&] { run(workspace(work), workspace(integer_work)); });
  require_success(info, "pdsyevr");
  result.vectors = columns_of(result.vectors, {0, m});
  result.values.resize(m);
  return result;
}

#ifdef GRASSMANN_HAVE_ELPA

bool has_elpa() {
  return true;
}

Eigenpairs solve_with_elpa(Matrix<double> a, Index m) {
  const Grid& grid = a.grid();
  int status = elpa_init(ELPA_API_VERSION);
  const auto release = [](elpa_t handle) {
    int ignored = 0;
    elpa_deallocate(handle, &ignored);
  };
  const std::unique_ptr<std::remove_pointer_t<elpa_t>, decltype(release)> handle(elpa_allocate(&status),
                                                                                 release);
  const auto set = [&](const char* name, Index value) {
    if (status == ELPA_OK) elpa_set_integer(handle.get(), name, static_cast<int>(value), &status);
  };
  set("na", a.rows());
  set("nev", m);
  set("local_nrows", a.local_rows());
  set("local_ncols", a.local_columns());
  set("nblk", a.layout().block_size);
  set("mpi_comm_parent", MPI_Comm_c2f(grid.communicator()));
  set("process_row", grid.row());
  set("process_col", grid.column());
  if (status == ELPA_OK) status = elpa_setup(handle.get());
  set("solver", ELPA_SOLVER_2STAGE);
  Eigenpairs result{zeros_like<double>(a), std::vector<double>(a.rows())};
  result.seconds = timed(grid, [&] {
    if (status == ELPA_OK)
      elpa_eigenvectors_double(handle.get(), a.data(), result.values.data(), result.vectors.data(), &status);
  });
  fortran::require_success(status, "ELPA");
  result.vectors = columns_of(result.vectors, {0, m});
  result.values.resize(m);
  return result;
}

#else

bool has_elpa() {
  return false;
}
Eigenpairs solve_with_elpa(Matrix<double>, Index) {
  throw Error("built without ELPA");
}

#endif

#ifdef GRASSMANN_HAVE_SLICOT

bool has_slicot() {
  return true;
}

double solve_with_slicot(const RiccatiEquation& equation, Matrix<double>& solution) {
  using namespace fortran;
  const Grid& grid = equation.a.grid();
  const Layout whole(grid, Distribution::replicated);
  const Index n = equation.a.rows();
  const Matrix<double> a = redistributed(equation.a, whole);
  const Matrix<double> g =
      redistributed(equation.b * Lu<double>(equation.r).solve(adjoint(equation.b)), whole);
  Matrix<double> x = redistributed(equation.q, whole);
  double seconds = 0;
  int info = 0;
  alone(grid, [&] {
    const Matrix<double> s(whole, 2 * n, 2 * n), u(whole, 2 * n, 2 * n);
    std::vector<double> real(2 * n), imaginary(2 * n), work(512 * n);
    std::vector<int> integer_work(2 * n), flags(2 * n);
    double condition = 0;
    set_blas_threads(grid.size());
    const double begin = MPI_Wtime();
    // Continuous time, general scaling, stable eigenvalues first.
    call(sb02md_, 'C', 'D', 'U', 'G', 'S', n, local(a), local(g), local(x), &condition, real, imaginary,
         local(s), local(u), integer_work, workspace(work), flags, &info);
    seconds = MPI_Wtime() - begin;
    set_blas_threads(1);
  });
  broadcast(grid, x.data(), n * n);
  solution = on_any_rank(grid, info != 0) ? Matrix<double>() : redistributed(x, grid);
  return reduced(grid, seconds, MPI_MAX);
}

#else

bool has_slicot() {
  return false;
}
double solve_with_slicot(const RiccatiEquation&, Matrix<double>&) {
  throw Error("built without SLICOT");
}

#endif

}  // namespace grassmann::benchmark
