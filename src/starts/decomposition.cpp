// Method: a direct decomposition of a dense pencil, usually in single precision, so that Newton's method
// supplies the second half of the digits.
#include "pencil/standard_form.hpp"
#include "starts/decomposed_block.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::hermitian;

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

/// Where the run of eigenvalues that lie nearest to the window begins.
Index first_in_window(const std::vector<double>& ascending, const Window& window) {
  const auto moves_on = [&](double leaving, double entering) {
    return entering < window.centre() || window.distance(entering) < window.distance(leaving);
  };
  Index first = 0;
  while (first + window.width < std::ssize(ascending) &&
         moves_on(ascending[first], ascending[first + window.width]))
    ++first;
  return first;
}

template <class U, class T>
StartWithSolver<T> decompose_in(const Pencil<T>& pencil, const Window& window, bool with_solver) {
  const Index n = pencil.size();
  auto [values, vectors] = pencil_eigen<U>(pencil, with_solver || !window.is_end() ? n : window.width);
  const Range columns{first_in_window(values, window), window.width};
  StartWithSolver<T> result{converted<T>(block(vectors, {0, n}, columns, pencil.layout_for(window.width)))};
  if (!is_single<U> && window.is_end() && window.wanted < n) {
    const double size = std::max({-values.front(), values.back(), pencil.metric.facts().inverse_norm});
    result.next_eigenvalue = values[window.wanted] - factor_rounding<U>(n) * size;
  }
  if (!with_solver) return result;
  // Eigenvectors as deep inside as the guards reach outside stay in the block, and are projected out anyway.
  const Index skipped = window.is_end() ? std::clamp<Index>(2 * window.wanted - window.width, 0, n - 1) : 0;
  if (skipped > 0) vectors = columns_of(vectors, {skipped, n - skipped});
  result.solver = make_eigenbasis_solver(pencil, Eigenbasis<U>{values, std::move(vectors), skipped},
                                         decomposed_block(values, window), eigenbasis_cost);
  return result;
}

}  // namespace

template <class T>
StartWithSolver<T> decompose(const Pencil<T>& pencil, const Window& window, Precision precision,
                             bool with_solver) {
  return precision == Precision::single ? decompose_in<Single<T>>(pencil, window, with_solver)
                                        : decompose_in<T>(pencil, window, with_solver);
}

template <class T>
StartWithSolver<T> tridiagonalize(const Pencil<T>& pencil, const Window& window) {
  using S = Single<T>;
  TridiagonalBasis<S> basis{tridiagonal_form(standard_form<S>(pencil))};
  auto& [form, values, lowest] = basis;
  values = form.t.lowest_eigenvalues(pencil.grid(), window.width + 1);
  lowest = converted<S>(form.t.template eigenvectors<T>(form.q.layout(), part_of(values, {0, window.width})));
  Matrix<S> x = lowest;
  form.q.apply(Op::plain, x);
  // Where the spectrum decays, as a kernel's or a covariance's does, T ends in nearly a multiple of the
  // identity. The reflectors that only rotate that part cost most of an application, and change little.
  form.q.keep_first(form.t.level_tail(values.back(), level_tail_spread));
  const DecomposedBlock block = decomposed_block(values, window);
  return {redistributed(from_standard_form(pencil.metric, std::move(x)), pencil.layout_for(window.width)),
          make_tridiagonal_solver(pencil, std::move(basis), block)};
}

#define INSTANTIATE(T)                                                                     \
  template StartWithSolver<T> decompose(const Pencil<T>&, const Window&, Precision, bool); \
  template StartWithSolver<T> tridiagonalize(const Pencil<T>&, const Window&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
