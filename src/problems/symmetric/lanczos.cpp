#include "problems/symmetric/lanczos.hpp"

#include "linalg/blocks.hpp"
#include "linalg/fortran.hpp"
#include "linalg/tridiagonal.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace fortran;

/// A V = V T + β v eₖᵀ, with V kept orthonormal.
template <class S>
class Recurrence {
 public:
  Recurrence(const Matrix<S>& a, Index most_steps, std::uint64_t seed)
      : a_(a),
        basis_(a.layout(), a.rows(), most_steps + 1),
        next_(random_matrix<S>(a.layout(), a.rows(), 1, seed)),
        overlaps_(a.layout(), 1, most_steps + 1) {
    append(0, norm(next_));
  }

  Index steps() const { return std::ssize(t_.diagonal); }

  /// Its last subdiagonal entry is β.
  const Tridiagonal& projection() const { return t_; }

  /// False if the Krylov space has closed, and only rounding errors are left.
  bool step() {
    const Index k = steps();
    call(phemv<S>, 'L', a_.rows(), S{1}, a_, at(basis_, 0, k), 1, S{0}, next_, 1);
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
  Matrix<S> combination(const Matrix<S>& y) {
    return Matrix<S>::view(basis_.layout(), basis_.rows(), y.rows(), basis_.data(),
                           basis_.leading_dimension()) *
           y;
  }

 private:
  void append(Index column, double length) {
    call(pgeadd<S>, 'N', a_.rows(), 1, S(static_cast<float>(1 / length)), next_, S{0}, at(basis_, 0, column));
  }

  /// Removes the parts along columns `first` to `last`, and returns the last of them.
  double orthogonalize(Index first, Index last) {
    const Index n = a_.rows(), count = last - first + 1;
    constexpr int along_the_row = 1;
    call(pgemv<S>, 'C', n, count, S{1}, at(basis_, 0, first), next_, 1, S{0}, at(overlaps_, 0, first),
         along_the_row);
    call(pgemv<S>, 'N', n, count, S{-1}, at(basis_, 0, first), at(overlaps_, 0, first), along_the_row, S{1},
         next_, 1);
    const Axis& axis = overlaps_.column_axis();
    const bool held = overlaps_.row_axis().owns(0) && axis.owns(last);
    return reduced<double>(a_.grid(), held ? std::real(overlaps_.local(0, axis.to_local(last))) : 0);
  }

  const Matrix<S>& a_;
  Matrix<S> basis_, next_, overlaps_;
  Tridiagonal t_;
};

/// The lowest eigenvectors of T, replicated.
Matrix<double> lowest_vectors(const Grid& grid, Tridiagonal t, Index count) {
  const Index k = std::ssize(t.diagonal);
  Matrix<double> y({grid, Distribution::replicated}, k, count);
  on_root(grid, [&] {
    std::vector<double> values(k), work(20 * k);
    std::vector<int> supports(2 * k), integer_work(10 * k);
    int found = 0, info = 0;
    call(stevr<double>, 'V', 'I', k, t.diagonal, t.subdiagonal, 0.0, 0.0, 1, count, 1e-10, &found, values,
         local(y), supports, workspace(work), workspace(integer_work), &info);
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
  const Index between_checks = std::max<Index>(width / 2, 10);
  Index next_check = 2 * width;
  Recurrence<S> recurrence(pencil.single_a(), most_steps, journal.options().seed);
  while (recurrence.steps() < most_steps && recurrence.step()) {
    const Index k = recurrence.steps();
    if (k < std::min(next_check, most_steps) || k < width) continue;
    if (journal.stop_requested()) break;
    const Matrix<double> y = lowest_vectors(pencil.grid(), recurrence.projection(), width);
    const auto residual = [&](Index j) {
      return recurrence.projection().subdiagonal.back() * std::abs(y.local(k - 1, j));
    };
    bool converged = true;
    for (Index j = 0; j < width; ++j) converged = converged && residual(j) < (j < wanted ? epsilon<S> : 2e-5);
    if (converged) {
      const Matrix<T> x = converted<T>(recurrence.combination(converted<S>(y)));
      return orthonormalized(redistributed(x, pencil.a.layout_for(width)));
    }
    const auto likely = static_cast<Index>(1.3 * likely_steps(y, pencil.size()));
    if (likely > most_steps) break;
    next_check = std::max(k + between_checks, likely > 3 * k / 2 ? likely : 0);
  }
  return {};
}

#define INSTANTIATE(T) template Matrix<T> lanczos(const Pencil<T>&, Index, Index, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
