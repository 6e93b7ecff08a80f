#include "linalg/dense/hermitian_eigen.hpp"

#include "linalg/blocks.hpp"
#include "linalg/capacity.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/elpa.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

/// By LAPACK, for a matrix that lies wholly on this rank.
template <class T>
void solve_locally(Matrix<T>& a, std::vector<Real<T>>& values) {
  std::vector<T> work;
  std::vector<Real<T>> real_work;
  std::vector<int> integer_work;
  int info = 0;
  const auto run = [&](auto sized) {
    if constexpr (is_complex<T>) {
      call(heevd<T>, 'V', 'L', a.rows(), local(a), values, sized(work), sized(real_work), sized(integer_work),
           &info);
    } else {
      call(heevd<T>, 'V', 'L', a.rows(), local(a), values, sized(work), sized(integer_work), &info);
    }
  };
  run([](auto& space) { return query(space); });
  allocate(work);
  allocate(integer_work);
  if constexpr (is_complex<T>) allocate(real_work);
  // Divide and conquer now and then fails to converge on a graded matrix, which the QR iteration then solves.
  constexpr Index largest_copied = 1000;
  std::vector<T> copy;
  if (a.rows() <= largest_copied) copy.assign(a.data(), a.data() + a.leading_dimension() * a.rows());
  run([](auto& space) { return workspace(space); });
  if (info > 0 && !copy.empty()) {
    std::ranges::copy(copy, a.data());
    if constexpr (is_complex<T>)
      call(heev<T>, 'V', 'L', a.rows(), local(a), values, workspace(work), real_work, &info);
    else
      call(heev<T>, 'V', 'L', a.rows(), local(a), values, workspace(work), &info);
  }
  require_success(info, "?syevd");
}

template <class T>
Matrix<T> solve_with_scalapack(Matrix<T>& a, std::vector<Real<T>>& values) {
  Matrix<T> vectors = zeros_like<T>(a);
  std::vector<T> work;
  std::vector<Real<T>> real_work;
  std::vector<int> integer_work;
  int info = 0;
  const auto run = [&](auto sized) {
    if constexpr (is_complex<T>) {
      call(pheevd<T>, 'V', 'L', a.rows(), a, values, vectors, sized(work), sized(real_work),
           sized(integer_work), &info);
    } else {
      call(pheevd<T>, 'V', 'L', a.rows(), a, values, vectors, sized(work), sized(integer_work), &info);
    }
  };
  run([](auto& space) { return query(space); });
  // The query leaves out what p?ormtr and p?lasrt document as their minimum.
  const Index block = a.layout().block_size;
  const Index extra = 4 * (a.rows() + block) * block;
  collectively(a.grid(), [&] {
    allocate(work, extra);
    allocate(integer_work, 8 * (a.rows() + block + a.grid().size()));
    if constexpr (is_complex<T>) allocate(real_work, extra);
  });
  run([](auto& space) { return workspace(space); });
  collectively(a.grid(), [&] { require_success(info, "p?syevd"); });
  return vectors;
}

}  // namespace

template <class T>
HermitianEigen<T> lowest_eigen(Matrix<T> a, Index count, EigenBackend backend) {
  const Grid grid = a.grid();
  const Index n = a.rows();
  // Divide and conquer takes two shares and a few columns, and the complex routine three.
  require_workspace(a.layout(), n, is_complex<T> ? 3.1 : 2.1, "an eigendecomposition");
  // p?stedc does not scale, and its deflation test assumes entries near 1.
  const double size = std::max<double>(largest_magnitude(a), std::numeric_limits<Real<T>>::min());
  if (!std::isfinite(size)) require_success(-5, "?syevd (the matrix is not finite)");
  const double unit = std::exp2(std::ilogb(size));
  scale(a, 1 / unit);

  std::vector<Real<T>> values(n);
  const bool replicated = a.layout().distribution == Distribution::replicated;
  if (!is_single<T> && backend == EigenBackend::fastest && elpa_takes(a.layout(), n)) {
    // ELPA reads both triangles, and callers vouch only for the lower.
    mirror_lower(a);
    if constexpr (!is_single<T>) a = elpa_eigenvectors(a, count, faster_elpa_stages(n, count), values);
  } else if (replicated || n <= a.layout().block_size || grid.size() == 1) {
    // One rank decides, because eigenvectors are not unique.
    on_root(grid, [&] { solve_locally(a, values); });
    if (replicated) broadcast(grid, a.data(), n * n);
  } else {
    a = solve_with_scalapack(a, values);
  }
  if (count < n) a = columns_of(a, {0, count});
  broadcast(grid, values.data(), n);
  HermitianEigen<T> result{{values.begin(), values.end()}, std::move(a)};
  for (double& value : result.values) value *= unit;
  return result;
}

template <class T>
HermitianEigen<T> hermitian_eigen(Matrix<T> a) {
  const Index n = a.rows();
  return lowest_eigen(std::move(a), n);
}

template <class T>
HermitianEigen<T> hermitian_eigen(Matrix<T> a, Matrix<T> b) {
  if (!cholesky(b)) return {};
  reduce_to_standard(b, a);
  HermitianEigen<T> result = hermitian_eigen(std::move(a));
  solve_lower(b, Op::adjoint, result.vectors);
  return result;
}

template <class T>
Matrix<T> matrix_function(const HermitianEigen<T>& eigen, const std::function<double(double)>& f) {
  std::vector<double> images = eigen.values;
  for (double& value : images) value = f(value);
  Matrix<T> scaled = eigen.vectors;
  scale_columns(scaled, images);
  return times_adjoint(scaled, eigen.vectors);
}

#define INSTANTIATE(T)                                                     \
  template HermitianEigen<T> lowest_eigen(Matrix<T>, Index, EigenBackend); \
  template HermitianEigen<T> hermitian_eigen(Matrix<T>);                   \
  template HermitianEigen<T> hermitian_eigen(Matrix<T>, Matrix<T>);        \
  template Matrix<T> matrix_function(const HermitianEigen<T>&, const std::function<double(double)>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
