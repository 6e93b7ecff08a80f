#include "problems/symmetric/lanczos.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "linalg/fortran.hpp"
#include "linalg/products/hermitian_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

/// A V = V T + β v eₖᵀ, with V kept orthonormal.
template <class S>
class Recurrence {
 public:
  Recurrence(const Matrix<S>& a, Index most_steps, std::uint64_t seed)
      : multiply_(a),
        basis_({a.grid(), Distribution::rows}, a.rows(), most_steps + 1),
        next_(random_matrix<S>(basis_.layout(), a.rows(), 1, seed)) {
    append(0, norm(next_));
  }

  Index steps() const { return std::ssize(t_.diagonal); }

  /// Its last subdiagonal entry is β.
  const Tridiagonal& projection() const { return t_; }

  /// False if the Krylov space has closed, and only rounding errors are left.
  bool step() {
    const Index k = steps();
    multiply_(columns({k, 1}), next_);
    // Only the last two overlaps are large, so one pass over the whole basis is enough after them.
    double alpha = orthogonalize(std::max<Index>(k - 1, 0), k);
    alpha += orthogonalize(0, k);
    const double beta = norm(next_);
    t_.diagonal.push_back(alpha);
    t_.subdiagonal.push_back(beta);
    if (!(beta > 100 * epsilon<S>)) return false;
    append(k + 1, beta);
    return true;
  }

  /// V Y, for a replicated Y.
  Matrix<S> combination(const Matrix<S>& y) { return columns({0, y.rows()}) * y; }

 private:
  /// A view, since a copy would cost as much as the product it is for.
  Matrix<S> columns(Range range) {
    S* const first = basis_.data() + range.first * basis_.leading_dimension();
    return Matrix<S>::view(basis_.layout(), basis_.rows(), range.count, first, basis_.leading_dimension());
  }

  void append(Index column, double length) {
    scale(next_, 1 / length);
    copy_into(next_, basis_, 0, column);
  }

  /// Removes the parts along columns `first` to `last`, and returns the last of them.
  double orthogonalize(Index first, Index last) {
    const Matrix<S> part = columns({first, last - first + 1});
    remove_components(part, part, next_, overlaps_);
    return std::real(overlaps_.local(last - first, 0));
  }

  HermitianProduct<S> multiply_;
  Matrix<S> basis_, next_, overlaps_;
  Tridiagonal t_;
};

/// A run of the eigenvectors of T, in ascending order, replicated.
Matrix<double> ritz_coefficients(const Grid& grid, Tridiagonal t, Range run) {
  const Index k = std::ssize(t.diagonal), count = run.count;
  Matrix<double> y({grid, Distribution::replicated}, k, count);
  on_root(grid, [&] {
    std::vector<double> values(k), work(20 * k);
    std::vector<int> supports(2 * k), integer_work(10 * k);
    int found = 0, info = 0;
    call(stevr<double>, 'V', 'I', k, t.diagonal, t.subdiagonal, 0.0, 0.0, run.first + 1, run.first + count,
         1e-10, &found, values, local(y), supports, workspace(work), workspace(integer_work), &info);
    require_success(info, "dstevr");
  });
  broadcast(grid, y.data(), k * count);
  return y;
}

/// By Gauss quadrature, a Ritz value stands for n y₁² eigenvalues. Those that stand for the block's grow in
/// number about as the steps do, until each has its own.
double likely_steps(const Matrix<double>& y, Index n) {
  const auto width = static_cast<double>(y.columns());
  double eigenvalues = 0, ritz_values = 0;
  for (Index j = 0; j < y.columns() && eigenvalues < width; ++j, ++ritz_values)
    eigenvalues += static_cast<double>(n) * y.local(0, j) * y.local(0, j);
  return static_cast<double>(y.rows()) * width / ritz_values;
}

}  // namespace

template <class T>
Matrix<T> lanczos(const Pencil<T>& pencil, Index wanted, Index width, Journal& journal) {
  using S = Single<T>;
  const Index most_steps = pencil.size() / 5;
  Recurrence<S> recurrence(pencil.single_a(), most_steps, journal.options().seed);
  const Tridiagonal& t = recurrence.projection();
  const auto coefficients = [&](Range run) { return ritz_coefficients(pencil.grid(), t, run); };
  const auto converged = [&](const Matrix<double>& y, Index first) {
    // Small enough, at the usual gaps, for the guards to sit out the Newton step.
    constexpr double guard_residual = 2e-5;
    for (Index j = 0; j < y.columns(); ++j) {
      const double residual = t.subdiagonal.back() * std::abs(y.local(y.rows() - 1, j));
      if (!(residual < (first + j < wanted ? epsilon<S> : guard_residual))) return false;
    }
    return true;
  };

  constexpr Index between_checks = 10;
  Index next_forecast = 2 * width, next_check = 2 * width;
  while (recurrence.steps() < most_steps && recurrence.step()) {
    const Index k = recurrence.steps();
    if (k < std::min(next_check, most_steps)) continue;
    if (journal.stop_requested()) break;
    // The innermost pairs converge last, and one pair is cheap to check.
    const auto has_converged = [&](Index j) { return converged(coefficients({j, 1}), j); };
    if (has_converged(width - 1) && has_converged(wanted - 1)) {
      if (const Matrix<double> y = coefficients({0, width}); converged(y, 0)) {
        const Matrix<T> x = converted<T>(recurrence.combination(converted<S>(y)));
        return orthonormalized(redistributed(x, pencil.a.layout_for(width)));
      }
    }
    next_check = k + between_checks;
    if (k < next_forecast) continue;
    const auto likely = static_cast<Index>(1.3 * likely_steps(coefficients({0, width}), pencil.size()));
    if (likely > most_steps) break;
    if (likely > 3 * k / 2) next_check = likely;
    next_forecast = 2 * k;
  }
  return {};
}

#define INSTANTIATE(T) template Matrix<T> lanczos(const Pencil<T>&, Index, Index, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
