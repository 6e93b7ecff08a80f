#include "benchmark/direct_peers.hpp"

#ifdef GRASSMANN_HAVE_ELPA
#include "linalg/dense/elpa_handle.hpp"
#endif

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"
#include "parallel/node.hpp"

extern "C" void pdsyevr_(...), pdsygvx_(...), pzhegvx_(...), dsyevr_(...), dsygvx_(...), zhegvx_(...),
    sb02md_(...);

namespace grassmann::benchmark {
namespace {

using namespace fortran;

template <class T>
Eigenpairs<T> first_of(Eigenpairs<T> pairs, Index m) {
  pairs.values.resize(m);
  return {columns_of(pairs.vectors, {0, m}), pairs.values, pairs.seconds};
}

}  // namespace

template <class T>
Eigenpairs<T> solve_with_scalapack(Matrix<T> a, Matrix<T> b, Index m, Index skipped) {
  const Index n = a.rows(), ranks = a.grid().size();
  Eigenpairs<T> result{zeros_like<T>(a), std::vector<double>(n)};
  std::vector<T> work;
  std::vector<double> real_work, gaps(ranks);
  std::vector<int> integer_work, failed(n), clusters(2 * ranks);
  int values = 0, vectors = 0, info = 0;
  // pdsyevr sizes p?ormtr's workspace by the number of vectors, whatever it is given, and few make that too
  // small.
  const Index asked = std::min(n, std::max(m, 2 * a.layout().block_size * a.grid().columns()));
  // Only eigenvectors this close are orthogonalised, which is enough for the check and much faster.
  constexpr double cluster = 1e-6;
  const auto run = [&](auto sized) {
    const auto wanted =
        std::tuple(0.0, 0.0, 1, static_cast<int>(m), 0.0, &values, &vectors, result.values.data(), cluster);
    if constexpr (is_complex<T>)
      call(pzhegvx_, 1, 'V', 'I', 'L', n, a, b, wanted, result.vectors, sized(work), sized(real_work),
           sized(integer_work), failed, clusters, gaps, &info);
    else if (!b.empty())
      call(pdsygvx_, 1, 'V', 'I', 'L', n, a, b, wanted, result.vectors, sized(work), sized(integer_work),
           failed, clusters, gaps, &info);
    else
      call(pdsyevr_, 'V', 'I', 'L', n, a, 0.0, 0.0, skipped + 1, std::min(n, skipped + asked), &values,
           &vectors, result.values, result.vectors, sized(work), sized(integer_work), &info);
  };
  run([](auto& space) { return query(space); });
  allocate(work, n * m);
  allocate(integer_work);
  if (is_complex<T>) allocate(real_work, n * m);
  result.seconds = timed(a.grid(), [&] { run([](auto& space) { return workspace(space); }); });
  require_success(std::min(info, 0), "ScaLAPACK's eigensolver");
  return first_of(std::move(result), m);
}

template <class T>
Eigenpairs<T> solve_with_lapack(const Matrix<T>& a, const Matrix<T>& b, Index m) {
  const Grid& grid = a.grid();
  const Layout whole(grid, Distribution::replicated);
  const Index n = a.rows();
  const Matrix<T> own_a = redistributed(a, whole), own_b = b.empty() ? b : redistributed(b, whole);
  Eigenpairs<T> result{{whole, n, m}, std::vector<double>(n)};
  alone(grid, [&] {
    std::vector<T> work(128 * n);
    std::vector<double> real_work(7 * n);
    std::vector<int> integer_work(10 * n), failed(2 * n);
    int found = 0, info = 0;
    const auto wanted =
        std::tuple_cat(std::tuple(0.0, 0.0, 1, static_cast<int>(m), 0.0, &found, result.values.data()),
                       local(result.vectors));
    set_blas_threads(grid.size());
    const double begin = MPI_Wtime();
    if constexpr (is_complex<T>)
      call(zhegvx_, 1, 'V', 'I', 'L', n, local(own_a), local(own_b), wanted, workspace(work), real_work,
           integer_work, failed, &info);
    else if (!b.empty())
      call(dsygvx_, 1, 'V', 'I', 'L', n, local(own_a), local(own_b), wanted, workspace(work), integer_work,
           failed, &info);
    else
      call(dsyevr_, 'V', 'I', 'L', n, local(own_a), wanted, failed, workspace(work), workspace(integer_work),
           &info);
    result.seconds = MPI_Wtime() - begin;
    set_blas_threads(1);
    require_success(info, "LAPACK's eigensolver");
  });
  broadcast(grid, result.vectors.data(), n * m);
  broadcast(grid, result.values.data(), m);
  return first_of<T>(
      {redistributed(result.vectors, grid), result.values, reduced(grid, result.seconds, MPI_MAX)}, m);
}

#ifdef GRASSMANN_HAVE_ELPA

bool has_elpa() {
  return true;
}

template <class T>
Eigenpairs<T> solve_with_elpa(Matrix<T> a, Matrix<T>& b, bool factored, Index m, int stages) {
  const Grid& grid = a.grid();
  const ElpaHandle handle(a, m, stages == 1 ? ElpaStages::one : ElpaStages::two);
  int status = ELPA_OK;
  Eigenpairs<T> result{zeros_like<T>(a), std::vector<double>(a.rows())};
  result.seconds = timed(grid, [&] {
    if (b.empty())
      ::elpa_eigenvectors(handle.get(), a.data(), result.values.data(), result.vectors.data(), &status);
    else
      elpa_generalized_eigenvectors(handle.get(), a.data(), b.data(), result.values.data(),
                                    result.vectors.data(), factored, &status);
  });
  handle.require_success(status);
  return first_of(std::move(result), m);
}

#else

bool has_elpa() {
  return false;
}
template <class T>
Eigenpairs<T> solve_with_elpa(Matrix<T>, Matrix<T>&, bool, Index, int) {
  throw Error("built without ELPA");
}

#endif

#define INSTANTIATE(T)                                                                 \
  template Eigenpairs<T> solve_with_scalapack(Matrix<T>, Matrix<T>, Index, Index);     \
  template Eigenpairs<T> solve_with_lapack(const Matrix<T>&, const Matrix<T>&, Index); \
  template Eigenpairs<T> solve_with_elpa(Matrix<T>, Matrix<T>&, bool, Index, int);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

#ifdef GRASSMANN_HAVE_SLICOT

bool has_slicot() {
  return true;
}

double solve_with_slicot(const RiccatiEquation& equation, Matrix<double>& solution) {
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
    // General scaling, stable eigenvalues first.
    call(sb02md_, equation.discrete ? 'D' : 'C', 'I', 'U', 'G', 'S', n, local(a), local(g), local(x),
         &condition, real, imaginary, local(s), local(u), integer_work, workspace(work), flags, &info);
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
