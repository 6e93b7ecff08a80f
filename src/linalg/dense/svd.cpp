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
  // p?gesvd makes two communicators of its own, which takes longer than a small matrix does.
  const bool is_small = input.layout().distribution == Distribution::replicated &&
                        std::max(input.rows(), input.columns()) <= grid.block_size();
  const Layout layout = is_small ? input.layout() : Layout(grid);
  Matrix<T> a = redistributed(input, layout);
  const Index count = std::min(a.rows(), a.columns());
  Matrix<T> u(layout, with_vectors ? a.rows() : 1, with_vectors ? count : 1);
  Matrix<T> v_adjoint(layout, with_vectors ? count : 1, with_vectors ? a.columns() : 1);
  const char job = !with_vectors ? 'N' : is_small ? 'S' : 'V';
  std::vector<double> values(count), real_work(1 + 5 * std::max(a.rows(), a.columns()));
  std::vector<T> work;
  int info = 0;
  const auto run = [&](Routine routine, const auto&... operands) {
    const auto with = [&](auto space) {
      if constexpr (is_complex<T>)
        call(routine, job, job, a.rows(), a.columns(), operands..., space, real_work, &info);
      else
        call(routine, job, job, a.rows(), a.columns(), operands..., space, &info);
    };
    with(query(work));
    allocate(work);
    with(workspace(work));
  };
  if (!is_small)
    run(pgesvd<T>, a, values, u, v_adjoint);
  else if (grid.rank() == 0)
    run(gesvd<T>, local(a), values, local(u), local(v_adjoint));
  // count + 1 only says that the ranks' values differ in rounding, which the broadcast settles.
  collectively(grid, [&] { require_success(info == count + 1 ? 0 : info, "p?gesvd"); });
  broadcast(grid, values.data(), count);
  if (!with_vectors) return {values, {}, {}};
  // One rank decides, because singular vectors are not unique.
  for (Matrix<T>* vectors : {&u, &v_adjoint})
    broadcast(grid, vectors->data(), is_small ? vectors->rows() * vectors->columns() : 0);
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
