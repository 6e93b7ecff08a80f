#include "linalg/dense/schur.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/square_subgrid.hpp"
#include "linalg/dense/triangular_order.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "linalg/products/product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

/// p?hseqr and p?trord choose their windows from the block size, and fail on small ones. One of 96 is up to
/// a tenth faster, but p?hseqr of ScaLAPACK 2.2 then returns wrong vectors from about n = 220, with no error.
constexpr int working_block_size = 64;

template <class T>
std::vector<Complex> read_eigenvalues(const Matrix<T>& t) {
  std::vector<Complex> values(t.rows());
  for (Index j = 0; j < t.local_columns(); ++j) {
    const Index i = t.column_axis().to_global(j);
    if (t.row_axis().owns(i)) values[i] = t.local(t.row_axis().to_local(i), j);
  }
  if (t.layout().distribution != Distribution::replicated) all_reduce(t.grid(), values);
  if (is_complex<T>) return values;
  const auto above = diagonal(t, 1);
  const auto below = diagonal(t, -1);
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
  std::vector<T> values(form.t.rows()), work;
  std::vector<Real<T>> reals(form.t.rows());
  const char job = form.q.empty() ? 'N' : 'V';
  int info = 0;
  int sorted = 0;
  void* const unused = nullptr;
  const auto run = [&](auto space) {
    if constexpr (is_complex<T>)
      call(gees<T>, job, 'N', unused, form.t.rows(), local(form.t), &sorted, values, local(form.q), space,
           reals, unused, &info);
    else
      call(gees<T>, job, 'N', unused, form.t.rows(), local(form.t), &sorted, values, reals, local(form.q),
           space, unused, &info);
  };
  run(query(work));
  allocate(work);
  run(workspace(work));
  require_success(info, "?gees");
}

template <class T>
void clear_below_diagonal(Matrix<T>& t, Index subdiagonals) {
  t.for_each([&](Index i, Index j, T& entry) { entry = i > j + subdiagonals ? T{} : entry; });
}

/// The QR iteration on a real Hessenberg matrix.
template <class T>
int iterate_distributed(Matrix<T>& t, Matrix<T>& q, bool with_vectors) {
  const Index n = t.rows();
  std::vector<T> real(n), imaginary(n), work;
  std::vector<int> integer_work;
  int info = 0;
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
  return info;
}

/// The same on a complex one, for which ScaLAPACK has only the older and slower routine.
template <class R>
int iterate_distributed(Matrix<std::complex<R>>& t, Matrix<std::complex<R>>& q, bool with_vectors) {
  const Index n = t.rows(), ranks = t.grid().size();
  std::vector<std::complex<R>> values(n), work(16 * n + 64 * (ranks + 1) * (ranks + 1));
  std::vector<int> integer_work(n);
  int info = 0;
  call(plahqr<std::complex<R>>, 1, int{with_vectors}, n, 1, n, t.data(), describe(t), values, 1, n, q.data(),
       describe(q), workspace(work), workspace(integer_work), &info);
  return info;
}

template <class T>
void factor_distributed(Schur<T>& form) {
  Matrix<T>& t = form.t;
  const Index n = t.rows();
  const bool with_vectors = !form.q.empty();
  form.q = {};
  // As in LAPACK, eigenvalues that a permutation lays bare suffer no rounding.
  const std::vector<Index> order = triangular_order(t).order;
  if (!std::ranges::is_sorted(order)) t = adjoint(columns_at(adjoint(columns_at(t, order)), order));

  std::vector<T> reflectors(n + working_block_size), work;
  int info = 0;
  call(pgehrd<T>, n, 1, n, t, reflectors, query(work), &info);
  allocate(work);
  call(pgehrd<T>, n, 1, n, t, reflectors, workspace(work), &info);
  require_success(info, "p?gehrd");
  Matrix<T> q(t.layout(), n, n);
  q.for_each([&](Index i, Index j, T& entry) { entry = order[j] == i ? 1 : 0; });
  if (with_vectors) {
    call(punmhr<T>, 'R', 'N', n, n, 1, n, t, reflectors, q, query(work), &info);
    allocate(work);
    call(punmhr<T>, 'R', 'N', n, n, 1, n, t, reflectors, q, workspace(work), &info);
    require_success(info, "p?ormhr");
  }
  clear_below_diagonal(t, 1);
  info = iterate_distributed(t, q, with_vectors);
  collectively(t.grid(), [&] { require_success(info, "the QR iteration of ScaLAPACK"); });
  clear_below_diagonal(t, is_complex<T> ? 0 : 1);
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
    const Index width = i + 1 < n && form.t.local(i + 1, i) != T{} ? 2 : 1;
    if (selected[i] != 0) {
      if (i != front && is_complex<T>)
        call(trexc<T>, 'V', n, local(form.t), local(form.q), i + 1, front + 1, &info);
      if (i != front && !is_complex<T>)
        call(trexc<T>, 'V', n, local(form.t), local(form.q), i + 1, front + 1, work, &info);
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
  clear_below_diagonal(form.t, 1);
  return info;
}

/// ScaLAPACK cannot reorder a complex form. So the selected eigenvalues travel up the diagonal in groups,
/// through windows that LAPACK reorders, and each window's rotation is applied to the rest by matrix
/// products.
template <class R>
int reorder_distributed(Schur<std::complex<R>>& form, std::vector<int>& selected) {
  using T = std::complex<R>;
  constexpr Index group = working_block_size / 2;
  const Index n = form.t.rows();
  const Layout whole(form.t.grid(), Distribution::replicated);
  for (Index front = 0, end = 0; end < n;) {
    Index count = 0, last = front;
    for (; end < n && count < group; ++end) {
      if (selected[end] != 0) std::tie(count, last) = std::pair(count + 1, end + 1);
    }
    while (last > front + count) {
      const Index first = std::max(front, last - 2 * group);
      const Range window{first, last - first};
      Schur<T> part{identity<T>(whole, window.count, window.count), block(form.t, window, window, whole), {}};
      reorder_locally(part, {selected.begin() + first, selected.begin() + last});
      const Matrix<T> rotation = redistributed(part.q, form.t.layout());
      if (last < n)
        copy_into(adjoint_times(rotation, block(form.t, window, {last, n - last})), form.t, first, last);
      if (first > 0) copy_into(block(form.t, {0, first}, window) * rotation, form.t, 0, first);
      copy_into(part.t, form.t, first, first);
      copy_into(columns_of(form.q, window) * rotation, form.q, 0, first);
      const auto behind =
          std::stable_partition(selected.begin() + first, selected.begin() + last, std::identity());
      last = behind - selected.begin();
    }
    front += count;
  }
  return 0;
}

}  // namespace

template <class T>
Schur<T> schur(Matrix<T> a) {
  return factor(std::move(a), true);
}

template <class T>
std::vector<Complex> general_eigenvalues(Matrix<T> a) {
  return factor(std::move(a), false).eigenvalues;
}

template <class T>
std::pair<Matrix<Complex>, Matrix<Complex>> schur_eigenvectors(const Matrix<T>& t) {
  const Index n = t.rows();
  // ztrevc writes to T while it works.
  Matrix<T> copy = t;  // NOLINT(performance-unnecessary-copy-initialization)
  Matrix<T> left = zeros_like<T>(t), right = zeros_like<T>(t);
  std::vector<T> work(3 * n);
  std::vector<double> real_work(n);
  int found = 0, info = 0;
  void* const unused = nullptr;
  if constexpr (is_complex<T>)
    call(trevc<T>, 'B', 'A', unused, n, local(copy), local(left), local(right), n, &found, work, real_work,
         &info);
  else
    call(trevc<T>, 'B', 'A', unused, n, local(copy), local(left), local(right), n, &found, work, &info);
  require_success(info, "?trevc");

  // The two columns of a pair hold the real and the imaginary part of the first's vector.
  const std::vector<Complex> values = read_eigenvalues(t);
  const auto joined = [&](const Matrix<T>& parts) {
    Matrix<Complex> vectors = converted<Complex>(parts);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n && begins_pair<T>(values[j]); ++i) {
        vectors.local(i, j).imag(std::real(parts.local(i, j + 1)));
        vectors.local(i, j + 1) = std::conj(vectors.local(i, j));
      }
    }
    return vectors;
  };
  return {joined(left), joined(right)};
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
GRASSMANN_FOR_SCALARS(INSTANTIATE)
#define INSTANTIATE_FOR_DOUBLE(T)                               \
  template std::vector<Complex> general_eigenvalues(Matrix<T>); \
  template std::pair<Matrix<Complex>, Matrix<Complex>> schur_eigenvectors(const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE_FOR_DOUBLE)

}  // namespace grassmann
