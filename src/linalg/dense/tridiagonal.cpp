#include "linalg/dense/tridiagonal.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/whole_columns.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

constexpr double resolution = 1e-8;

/// Eigenvectors of T decay fast, and the square of a smaller entry is nearly subnormal in single precision,
/// which slows down every product that follows.
constexpr double negligible = 1e-18;

/// LDLᵀ solves with T − shift.
class ShiftedSolver {
 public:
  explicit ShiftedSolver(const Tridiagonal& t)
      : t_(t), multipliers_(t.diagonal.size()), forward_(t.diagonal.size()) {}

  /// x = Re(factor (T − shift)⁻¹ x), for entries that lie `stride` apart.
  template <class R>
  void solve(Complex factor, Complex shift, R* x, Index stride) {
    const Index n = std::ssize(t_.diagonal);
    Complex pivot = t_.diagonal[0] - shift, carried = 0;
    for (Index i = 0; i < n; ++i) {
      const Complex inverse = std::conj(pivot) * (1 / std::norm(pivot));
      forward_[i] = (double{x[i * stride]} - carried) * inverse;
      if (i + 1 == n) break;
      const double coupling = t_.subdiagonal[i];
      multipliers_[i] = coupling * inverse;
      carried = coupling * forward_[i];
      pivot = t_.diagonal[i + 1] - shift - coupling * multipliers_[i];
    }
    Complex below = 0;
    for (Index i = n - 1; i >= 0; --i) {
      below = forward_[i] - multipliers_[i] * below;
      const double value = (factor * below).real();
      x[i * stride] = std::abs(value) < negligible ? 0 : static_cast<R>(value);
    }
  }

 private:
  const Tridiagonal& t_;
  std::vector<Complex> multipliers_, forward_;
};

}  // namespace

std::vector<double> Tridiagonal::lowest_eigenvalues(const Grid& grid, Index count) const {
  const Index n = std::ssize(diagonal);
  const Range own = even_share(count, grid.rank(), grid.size());
  std::vector<double> values(count);
  collectively(grid, [&] {
    if (own.count == 0) return;
    std::vector<double> found(n), work(4 * n);
    std::vector<int> blocks(n), splits(n), integer_work(3 * n);
    int found_count = 0, split_count = 0, info = 0;
    call(stebz<double>, 'I', 'E', n, 0.0, 0.0, own.first + 1, own.first + own.count, resolution / 4, diagonal,
         subdiagonal, &found_count, &split_count, found, blocks, splits, work, integer_work, &info);
    require_success(info, "dstebz");
    std::copy_n(found.begin(), own.count, values.begin() + own.first);
  });
  all_reduce(grid, values);
  std::sort(values.begin(), values.end());
  return values;
}

HermitianEigen<double> Tridiagonal::eigenpairs(const Grid& grid, Range run) const {
  const Index n = std::ssize(diagonal);
  HermitianEigen<double> pairs{std::vector<double>(n), {{grid, Distribution::replicated}, n, run.count}};
  on_root(grid, [&] {
    Tridiagonal copy = *this;
    std::vector<double> work(20 * n);
    std::vector<int> supports(2 * n), integer_work(10 * n);
    int found = 0, info = 0;
    call(stevr<double>, 'V', 'I', n, copy.diagonal, copy.subdiagonal, 0.0, 0.0, run.first + 1,
         run.first + run.count, resolution / 100, &found, pairs.values, local(pairs.vectors), supports,
         workspace(work), workspace(integer_work), &info);
    require_success(info, "dstevr");
  });
  pairs.values.resize(run.count);
  broadcast(grid, pairs.values.data(), run.count);
  broadcast(grid, pairs.vectors.data(), n * run.count);
  return pairs;
}

Index Tridiagonal::level_tail(double origin, double spread) const {
  const Index n = std::ssize(diagonal);
  double lowest = infinity, highest = -infinity;
  for (Index i = n - 1; i >= 0; --i) {
    const double radius =
        (i > 0 ? std::abs(subdiagonal[i - 1]) : 0) + (i + 1 < n ? std::abs(subdiagonal[i]) : 0);
    lowest = std::min(lowest, diagonal[i] - radius);
    highest = std::max(highest, diagonal[i] + radius);
    if (!(highest - lowest <= spread * (lowest - origin))) return i + 1;
  }
  return 0;
}

template <class T>
Matrix<T> Tridiagonal::eigenvectors(const Layout& layout, const std::vector<double>& values) const {
  // Inverse iteration, by δ² / ((T − λ)² + δ²). That is level across a cluster, so random starts stay
  // independent without being orthogonalised one by one.
  constexpr std::uint64_t seed = 0x74726964;
  std::vector<Complex> shifts(values.begin(), values.end());
  for (Complex& shift : shifts) shift.imag(resolution);
  Matrix<T> z = random_matrix<T>(layout, std::ssize(diagonal), std::ssize(values), seed);
  for (int pass = 0; pass < 2; ++pass) apply_resolvent({0, -resolution}, shifts, z);
  normalize_columns(z);
  return orthonormalized(std::move(z));
}

template <class T>
void Tridiagonal::apply_resolvent(Complex factor, const std::vector<Complex>& shifts, Matrix<T>& x) const {
  ShiftedSolver solver(*this);
  transform_whole_columns<T>(x, [&](Index j, std::span<T> column) {
    for (int part = 0; part < reals_in<T>; ++part)
      solver.solve(factor, shifts[j], reinterpret_cast<Real<T>*>(column.data()) + part, reals_in<T>);
  });
}

template <class T>
TridiagonalForm<T> tridiagonal_form(Matrix<T> a) {
  const Index n = a.rows();
  const Index length = a.local_columns() + a.layout().block_size;
  std::vector<Real<T>> own_diagonal(length), own_subdiagonal(length);
  std::vector<T> own_factors(length), work;
  int info = 0;
  call(phetrd<T>, 'L', n, a, own_diagonal, own_subdiagonal, own_factors, query(work), &info);
  allocate(work);
  call(phetrd<T>, 'L', n, a, own_diagonal, own_subdiagonal, own_factors, workspace(work), &info);
  require_success(info, "p?sytrd");

  std::vector<T> factors(n);
  for (Index j = 0; j + 1 < n; ++j) {
    if (a.row_axis().owns(j + 1) && a.column_axis().owns(j))
      factors[j] = own_factors[a.column_axis().to_local(j)];
  }
  all_reduce(a.grid(), factors);
  return {{diagonal(a), diagonal(a, -1)}, Reflectors<T>(a, factors)};
}

#define INSTANTIATE(T)                                                                                 \
  template Matrix<T> Tridiagonal::eigenvectors(const Layout&, const std::vector<double>&) const;       \
  template void Tridiagonal::apply_resolvent(Complex, const std::vector<Complex>&, Matrix<Single<T>>&) \
      const;                                                                                           \
  template TridiagonalForm<Single<T>> tridiagonal_form(Matrix<Single<T>>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
