// Cholesky QR through ScaLAPACK, repeated while the columns are far from orthonormal, with Householder QR
// for what that cannot handle.
#include "linalg/dense/qr.hpp"

#include "grassmann/error.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// The Frobenius distance from I of the Hermitian matrix with this lower triangle.
template <class T>
double distance_from_identity(const Matrix<T>& lower) {
  double sum = 0;
  lower.for_each([&](Index i, Index j, T entry) {
    if (i >= j) sum += i == j ? std::norm(entry - T{1}) : 2 * std::norm(entry);
  });
  const bool replicated = lower.layout().distribution == Distribution::replicated;
  return std::sqrt(reduced(lower.grid(), sum, replicated ? MPI_MAX : MPI_SUM));
}

}  // namespace

template <class T>
Matrix<T> householder_q(Matrix<T> a) {
  using namespace fortran;
  const Index n = a.rows();
  const Index m = a.columns();
  if (a.layout().block_size > a.grid().block_size()) {
    // The workspace grows as the square of the block size.
    return redistributed(householder_q(redistributed(a, {a.grid(), a.layout().distribution})), a.layout());
  }
  std::vector<T> reflectors(m + a.layout().block_size), work;
  int info = 0;
  call(pgeqrf<T>, n, m, a, reflectors, query(work), &info);
  allocate(work);
  call(pgeqrf<T>, n, m, a, reflectors, workspace(work), &info);
  require_success(info, "p?geqrf");
  std::vector<double> signs = diagonal(a);
  for (double& sign : signs) sign = sign < 0 ? -1 : 1;
  call(pungqr<T>, n, m, m, a, reflectors, query(work), &info);
  allocate(work);
  call(pungqr<T>, n, m, m, a, reflectors, workspace(work), &info);
  require_success(info, "p?orgqr");
  scale_columns(a, signs);
  return a;
}

template <class T>
std::pair<Matrix<T>, Index> range_first(Matrix<T> a, double noise) {
  using namespace fortran;
  const Index n = a.rows();
  std::vector<T> reflectors(n + a.layout().block_size), work;
  std::vector<int> pivots(reflectors.size());
  std::vector<Real<T>> real_work(2 * reflectors.size());
  int info = 0;
  const auto factor = [&](auto space) {
    if constexpr (is_complex<T>)
      call(pgeqpf<T>, n, n, a, pivots, reflectors, space, workspace(real_work), &info);
    else
      call(pgeqpf<T>, n, n, a, pivots, reflectors, space, &info);
  };
  factor(query(work));
  allocate(work);
  factor(workspace(work));
  require_success(info, "p?geqpf");
  const Index rank =
      std::ranges::count_if(diagonal(a), [&](double pivot) { return std::abs(pivot) > noise; });
  call(pungqr<T>, n, n, n, a, reflectors, query(work), &info);
  allocate(work);
  call(pungqr<T>, n, n, n, a, reflectors, workspace(work), &info);
  require_success(info, "p?orgqr");
  return {std::move(a), rank};
}

template <class T>
Matrix<T> orthonormalized(Matrix<T> a) {
  using namespace fortran;
  const Index n = a.rows();
  const Index m = a.columns();
  if (m > n) throw InputError("a matrix with more columns than rows has no orthonormal columns");
  if (a.empty()) return a;
  Matrix<T> gram({a.grid(), a.layout().distribution}, m, m);
  constexpr int passes = 3;
  // A pass leaves an error of ε κ², and within this distance of the identity κ² is at most 9.
  constexpr double well_conditioned = 0.8;
  for (int pass = 0; pass < passes; ++pass) {
    call(pherk<T>, 'L', is_complex<T> ? 'C' : 'T', m, n, Real<T>{1}, a, Real<T>{0}, gram);
    const bool last = distance_from_identity(gram) < well_conditioned;
    if (!cholesky(gram)) break;
    call(ptrsm<T>, 'R', 'L', 'C', 'N', n, m, T{1}, gram, a);

    if (last) return a;
  }
  return householder_q(std::move(a));
}

#define INSTANTIATE(T)                                                 \
  template std::pair<Matrix<T>, Index> range_first(Matrix<T>, double); \
  template Matrix<T> householder_q(Matrix<T>);                         \
  template Matrix<T> orthonormalized(Matrix<T>);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
