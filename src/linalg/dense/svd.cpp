#include "linalg/dense/svd.hpp"

#include "grassmann/linalg/algebra.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

template <class T>
DenseSvd<T> decompose(const Matrix<T>& input, bool with_vectors) {
  using namespace fortran;
  const Grid& grid = input.grid();
  // Not replicated, so that the ranks cannot find different vectors.
  const Layout layout(grid);
  Matrix<T> a = redistributed(input, layout);
  const Index count = std::min(a.rows(), a.columns());
  Matrix<T> u(layout, with_vectors ? a.rows() : 1, with_vectors ? count : 1);
  Matrix<T> v_adjoint(layout, with_vectors ? count : 1, with_vectors ? a.columns() : 1);
  const char job = with_vectors ? 'V' : 'N';
  std::vector<double> values(count), real_work(1 + 4 * std::max(a.rows(), a.columns()));
  std::vector<T> work;
  int info = 0;
  const auto run = [&](auto space) {
    if constexpr (is_complex<T>) {
      call(pgesvd<T>, job, job, a.rows(), a.columns(), a, values, u, v_adjoint, space, real_work, &info);
    } else {
      call(pgesvd<T>, job, job, a.rows(), a.columns(), a, values, u, v_adjoint, space, &info);
    }
  };
  run(query(work));
  allocate(work);
  run(workspace(work));
  // count + 1 only says that the ranks' values differ in rounding, which the broadcast settles.
  collectively(grid, [&] { require_success(info == count + 1 ? 0 : info, "p?gesvd"); });
  broadcast(grid, values.data(), count);
  if (!with_vectors) return {values, {}, {}};
  return {values, redistributed(u, input.layout()), redistributed(v_adjoint, input.layout())};
}

}  // namespace

template <class T>
DenseSvd<T> dense_svd(const Matrix<T>& a) {
  return decompose(a, true);
}

template <class T>
std::vector<double> singular_values(const Matrix<T>& a) {
  return decompose(a, false).values;
}

#define INSTANTIATE(T)                              \
  template DenseSvd<T> dense_svd(const Matrix<T>&); \
  template std::vector<double> singular_values(const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
