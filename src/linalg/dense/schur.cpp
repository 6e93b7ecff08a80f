#include "linalg/dense/schur.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/square_subgrid.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

/// p?hseqr and p?trord choose their windows from the block size, and fail on small ones. One of 96 is up to
/// a tenth faster, but p?hseqr of ScaLAPACK 2.2 then returns wrong vectors from about n = 220, with no error.
constexpr int working_block_size = 64;

template <class T>
std::vector<Complex> read_eigenvalues(const Matrix<T>& t) {
  const auto middle = diagonal(t);
  const auto above = diagonal(t, 1);
  const auto below = diagonal(t, -1);
  std::vector<Complex> values(middle.begin(), middle.end());
  for (std::size_t i = 0; i < below.size(); ++i) {
    if (below[i] == 0) continue;
    values[i].imag(std::sqrt(std::abs(above[i])) * std::sqrt(std::abs(below[i])));
    values[i + 1] = std::conj(values[i]);
    ++i;
  }
  return values;
}

/// Runs `locally` on rank 0 if that has the whole form, and otherwise `distributed` on a square subgrid:
/// p?hseqr deadlocks on a single row or column of three or more ranks.
template <class T, class Local, class Distributed>
void transform(Schur<T>& form, Local locally, Distributed distributed) {
  const Layout layout = form.t.layout();
  const Grid& grid = layout.grid;
  const Index n = form.t.rows();
  if (layout.distribution == Distribution::replicated || grid.size() == 1 || n <= layout.block_size) {
    on_root(grid, [&] { locally(form); });
    if (layout.distribution != Distribution::replicated) return;
    for (Matrix<T>* a : {&form.t, &form.q}) broadcast(grid, a->data(), a->rows() * a->columns());
    return;
  }
  const SquareSubgrid subgrid(grid, working_block_size);
  const bool with_vectors = !form.q.empty();
  Schur<T> moved;
  moved.t = subgrid.take(std::exchange(form.t, {}));
  if (with_vectors) moved.q = subgrid.take(std::exchange(form.q, {}));
  collectively(grid, [&] {
    if (n <= working_block_size && grid.rank() == 0) locally(moved);
    if (n > working_block_size && subgrid.is_member()) distributed(moved);
  });
  subgrid.give_back(std::exchange(moved.t, {}), form.t = Matrix<T>(layout, n, n));
  if (with_vectors) subgrid.give_back(moved.q, form.q = Matrix<T>(layout, n, n));
}

template <class T>
void factor_locally(Schur<T>& form) {
  std::vector<T> real(form.t.rows()), imaginary(form.t.rows()), work;
  int info = 0;
  int sorted = 0;
  void* const unused = nullptr;
  const auto run = [&](auto space) {
    call(gees<T>, form.q.empty() ? 'N' : 'V', 'N', unused, form.t.rows(), local(form.t), &sorted, real,
         imaginary, local(form.q), space, unused, &info);
  };
  run(query(work));
  allocate(work);
  run(workspace(work));
  require_success(info, "?gees");
}

template <class T>
void clear_below_subdiagonal(Matrix<T>& t) {
  t.for_each([](Index i, Index j, T& entry) { entry = i > j + 1 ? 0 : entry; });
}

template <class T>
void factor_distributed(Schur<T>& form) {
  Matrix<T>& t = form.t;
  const Index n = t.rows();
  const bool with_vectors = !form.q.empty();
  std::vector<T> reflectors(n + working_block_size), real(n), imaginary(n), work;
  std::vector<int> integer_work;
  int info = 0;
  call(pgehrd<T>, n, 1, n, t, reflectors, query(work), &info);
  allocate(work);
  call(pgehrd<T>, n, 1, n, t, reflectors, workspace(work), &info);
  require_success(info, "p?gehrd");
  Matrix<T> q = identity<T>(t.layout(), n, n);
  if (with_vectors) {
    form.q = {};
    call(pormhr<T>, 'L', 'N', n, n, 1, n, t, reflectors, q, query(work), &info);
    allocate(work);
    call(pormhr<T>, 'L', 'N', n, n, 1, n, t, reflectors, q, workspace(work), &info);
    require_success(info, "p?ormhr");
  }
  clear_below_subdiagonal(t);
  // Always the whole form: asked for the eigenvalues alone, p?hseqr returns wrong ones from about n = 300.
  const auto iterate = [&](auto space, auto integer_space) {
    call(phseqr<T>, 'S', with_vectors ? 'V' : 'N', n, 1, n, t.data(), describe(t), real, imaginary, q.data(),
         describe(q), space, integer_space, &info);
  };
  // Even the query uses IWORK as a selection of up to n eigenvalues.
  iterate(query(work, 4 * n), query(integer_work, 4 * n));
  // The query does not cover the deflation windows.
  collectively(t.grid(), [&] {
    allocate(work, (Index{1} << 20) + 16 * n * working_block_size);
    allocate(integer_work, (Index{1} << 16) + 16 * n);
  });
  iterate(workspace(work), workspace(integer_work));
  collectively(t.grid(), [&] { require_success(info, "p?hseqr"); });
  clear_below_subdiagonal(t);
  if (with_vectors) form.q = std::move(q);
}

template <class T>
Schur<T> factor(Matrix<T> a, bool with_vectors) {
  if (!std::isfinite(largest_magnitude(a))) require_success(-6, "?gees (the matrix is not finite)");
  Schur<T> form;
  if (with_vectors) form.q = zeros_like<T>(a);
  form.t = std::move(a);
  transform(form, factor_locally<T>, factor_distributed<T>);
  form.eigenvalues = read_eigenvalues(form.t);
  return form;
}

template <class T>
int reorder_locally(Schur<T>& form, const std::vector<int>& selected) {
  const Index n = form.t.rows();
  std::vector<T> work(n);
  int info = 0;
  for (Index i = 0, front = 0; i < n && info == 0;) {
    const Index width = i + 1 < n && form.t.local(i + 1, i) != 0 ? 2 : 1;
    if (selected[i] != 0) {
      if (i != front) call(trexc<T>, 'V', n, local(form.t), local(form.q), i + 1, front + 1, work, &info);
      front += width;
    }
    i += width;
  }
  return info;
}

template <class T>
int reorder_distributed(Schur<T>& form, std::vector<int>& selected) {
  const Index n = form.t.rows();
  // PARA: windows, eigenvalues in one, its size (under a block), gemm threshold, slab width, border
  // crossings.
  constexpr int block = working_block_size;
  const std::array<int, 6> windows{1, block / 4, block / 2, 50, block / 2, block / 4};
  std::vector<T> real(n), imaginary(n), work;
  std::vector<int> integer_work;
  int moved = 0;
  int info = 0;
  const auto run = [&](auto space, auto integer_space) {
    call(ptrord<T>, 'V', selected, windows, n, form.t, form.q, real, imaginary, &moved, space, integer_space,
         &info);
  };
  run(query(work), query(integer_work));
  allocate(work, 16 * n * working_block_size);
  allocate(integer_work, 16 * n);
  run(workspace(work), workspace(integer_work));
  clear_below_subdiagonal(form.t);
  return info;
}

}  // namespace

template <class T>
Schur<T> schur(Matrix<T> a) {
  return factor(std::move(a), true);
}

std::vector<Complex> general_eigenvalues(Matrix<double> a) {
  return factor(std::move(a), false).eigenvalues;
}

std::pair<Matrix<double>, Matrix<double>> schur_eigenvectors(const Matrix<double>& t) {
  const Index n = t.rows();
  std::pair vectors{zeros_like<double>(t), zeros_like<double>(t)};
  std::vector<double> work(3 * n);
  int found = 0, info = 0;
  void* const unused = nullptr;
  call(trevc<double>, 'B', 'A', unused, n, local(t), local(vectors.first), local(vectors.second), n, &found,
       work, &info);
  require_success(info, "dtrevc");
  return vectors;
}

template <class T>
bool move_to_front(Schur<T>& form, const std::vector<bool>& selected) {
  if (std::is_sorted(selected.rbegin(), selected.rend())) return true;
  std::vector<int> flags(selected.begin(), selected.end());
  int info = 0;
  transform(
      form, [&](Schur<T>& own) { info = reorder_locally(own, flags); },
      [&](Schur<T>& own) { info = reorder_distributed(own, flags); });
  form.eigenvalues = read_eigenvalues(form.t);
  return !on_any_rank(form.t.grid(), info != 0);
}

#define INSTANTIATE(T)                \
  template Schur<T> schur(Matrix<T>); \
  template bool move_to_front(Schur<T>&, const std::vector<bool>&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
