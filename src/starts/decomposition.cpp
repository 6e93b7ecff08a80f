// Method: a direct decomposition of a dense pencil, usually in single precision, so that Newton's method
// supplies the second half of the digits.
#include "pencil/standard_form.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// All eigenvalues and the lowest `count` eigenvectors.
template <class U, class T>
HermitianEigen<U> pencil_eigen(const Pencil<T>& pencil, Index count) {
  Matrix<U> standard = pencil.template dense_shifted<U>(0);
  const auto factor = pencil.metric.template inverse_factor<U>();
  if (factor) lower_congruence(*factor, standard);
  HermitianEigen<U> eigen = lowest_eigen(std::move(standard), count);
  if (factor) multiply_lower(*factor, Op::adjoint, eigen.vectors);
  return eigen;
}

/// Where the run of eigenvalues that lie nearest to the region begins.
Index first_in_window(const std::vector<double>& ascending, const Region& region) {
  const auto moves_on = [&](double leaving, double entering) {
    return entering < region.centre() || region.distance(entering) < region.distance(leaving);
  };
  Index first = 0;
  while (first + region.width < std::ssize(ascending) &&
         moves_on(ascending[first], ascending[first + region.width]))
    ++first;
  return first;
}

template <class U, class T>
StartWithSolver<T> decompose_in(const Pencil<T>& pencil, const Region& region, bool with_solver) {
  const Index n = pencil.size();
  auto [values, vectors] = pencil_eigen<U>(pencil, with_solver || !region.is_end() ? n : region.width);
  const Range columns{first_in_window(values, region), region.width};
  StartWithSolver<T> result{converted<T>(block(vectors, {0, n}, columns, pencil.layout_for(region.width)))};
  if (!is_single<U> && region.is_end() && region.wanted < n) {
    const double size = std::max({-values.front(), values.back(), pencil.metric.facts().inverse_norm});
    result.next_eigenvalue = values[region.wanted] - factor_rounding<U>(n) * size;
  }
  if (!with_solver) return result;
  // Eigenvectors as deep inside as the guards reach outside stay in the block, and are projected out anyway.
  const Index skipped = region.is_end() ? std::clamp<Index>(2 * region.wanted - region.width, 0, n - 1) : 0;
  if (skipped > 0) vectors = columns_of(vectors, {skipped, n - skipped});
  result.solver = make_eigenbasis_solver(pencil, Eigenbasis<U>{values, std::move(vectors), skipped},
                                         decomposed_block(values, region), eigenbasis_cost);
  return result;
}

}  // namespace

template <class T>
StartWithSolver<T> decompose(const Pencil<T>& pencil, const Region& region, Precision precision,
                             bool with_solver) {
  return precision == Precision::single ? decompose_in<Single<T>>(pencil, region, with_solver)
                                        : decompose_in<T>(pencil, region, with_solver);
}

template <class T>
StartWithSolver<T> tridiagonalize(const Pencil<T>& pencil, const Region& region) {
  // The form needs an eigenvalue past the block, which an earlier answer of the whole space does not leave.
  if (region.width == pencil.size()) return decompose(pencil, region, Precision::single, true);
  using S = Single<T>;
  TridiagonalBasis<S> basis{tridiagonal_form(standard_form<S>(pencil))};
  auto& [form, values, lowest] = basis;
  values = form.t.lowest_eigenvalues(pencil.grid(), region.width + 1);
  lowest = converted<S>(form.t.template eigenvectors<T>(form.q.layout(), part_of(values, {0, region.width})));
  Matrix<S> x = lowest;
  form.q.apply(Op::plain, x);
  // Where the spectrum decays, as a kernel's or a covariance's does, T ends in nearly a multiple of the
  // identity. The reflectors that only rotate that part cost most of an application, and change little.
  form.q.keep_first(form.t.level_tail(values.back(), level_tail_spread));
  const DecomposedBlock block = decomposed_block(values, region);
  return {redistributed(from_standard_form(pencil.metric, std::move(x)), pencil.layout_for(region.width)),
          make_tridiagonal_solver(pencil, std::move(basis), block)};
}

#define INSTANTIATE(T)                                                                     \
  template StartWithSolver<T> decompose(const Pencil<T>&, const Region&, Precision, bool); \
  template StartWithSolver<T> tridiagonalize(const Pencil<T>&, const Region&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
