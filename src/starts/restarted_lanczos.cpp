// Method: block Lanczos with thick restarts on (A − σB)⁻¹ B, which is self-adjoint in the metric of B. Its
// largest eigenvalues belong to those nearest to σ, and it needs no factor of B. Where σ lies in a wide gap
// they are crowded, and the spectrum is folded: the inverse at σ + d, less that at σ − d, has the eigenvalues
// 2d / ((λ − σ)² − d²).
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/krylov_basis.hpp"
#include "linalg/random.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

template <class T>
KrylovBasis<T> empty_basis(const Pencil<T>& pencil, const LinearMap<T>& resolvent, const LanczosGoal& goal,
                           std::uint64_t seed) {
  typename KrylovBasis<T>::Maps maps{[&pencil, resolvent](Matrix<T> x) {
    Frame<T> block = pencil.metric.orthonormalized(std::move(x));
    Matrix<T> image = applied(resolvent, block.dual());
    return typename KrylovBasis<T>::Columns{std::move(block.x), std::move(image), std::move(block.bx)};
  }};
  if (pencil.metric.facts().singular)
    maps.purify = [&pencil, resolvent](const Matrix<T>& v, Matrix<T>& image) {
      resolvent(pencil.metric.times(v), image);
    };
  const Index capacity = std::min(pencil.finite, lanczos_capacity(goal.width, goal.block));
  return {std::move(maps),
          pencil.layout_for(capacity),
          {pencil.size(), goal.block, capacity, pencil.finite},
          seed};
}

template <class T>
class Lanczos {
 public:
  /// `fold` is d, or 0 for a single inverse.
  Lanczos(KrylovBasis<T> basis, double fold, const LanczosGoal& goal)
      : basis_(std::move(basis)), fold_(fold), goal_(goal) {}

  /// Fills the basis, and keeps its best part. Returns the worst relative residual of the wanted columns.
  double cycle() {
    const auto [values, vectors] = hermitian_eigen(basis_.fill());
    const std::vector<double> all = mapped(values, [this](double value) { return distance(value); });
    std::vector<Index> order = ascending_order(all);
    order.resize(std::min(basis_.size(), std::max(goal_.width, basis_.capacity() / 2)));
    basis_.restart(columns_at(vectors, order));
    order.resize(std::min(basis_.size(), goal_.width));
    distances_ = values_at(all, order);

    order.resize(std::min(basis_.size(), goal_.wanted));
    Matrix<T> residual = basis_.images(std::ssize(order));
    const auto lengths = column_norms(residual);
    subtract_scaled_columns(basis_.columns(residual.columns()), values_at(values, order), residual);
    const auto norms = column_norms(residual);
    double worst = 0;
    for (std::size_t j = 0; j < norms.size(); ++j) worst = std::max(worst, norms[j] / lengths[j]);
    return worst;
  }

  /// Of the block's eigenvalues from the shift, ascending.
  const std::vector<double>& distances() const { return distances_; }

  /// The images: unlike the Ritz vectors, they have no part that belongs to infinite eigenvalues.
  Matrix<T> block(const Pencil<T>& pencil) const {
    const Index width = std::ssize(distances_);
    Matrix<T> x = redistributed(basis_.images(width), pencil.layout_for(width));
    normalize_columns(x);
    return orthonormalized(std::move(x));
  }

 private:
  double distance(double value) const {
    if (fold_ == 0) return 1 / std::abs(value);
    // Eigenvalues inside the fold are at most −2/d. What lies between that and 0 is a mixture, or rounding.
    return value <= 0 && value > -1 / fold_ ? infinity
                                            : std::sqrt(std::max(0.0, fold_ * (fold_ + 2 / value)));
  }

  KrylovBasis<T> basis_;
  double fold_;
  LanczosGoal goal_;
  std::vector<double> distances_;
};

template <class T>
LinearMap<T> folded(const Pencil<T>& pencil, double sigma, double fold) {
  return [upper = factor_near(pencil, sigma + fold).solver->solve(pencil, {}),
          lower = factor_near(pencil, sigma - fold).solver->solve(pencil, {})](const Matrix<T>& v,
                                                                               Matrix<T>& image) {
    upper(v, image);
    add(-1, applied(lower, v), image);
  };
}

}  // namespace

template <class T>
Matrix<T> restarted_lanczos(const Pencil<T>& pencil, FactorAtShift<T>& factor, const LanczosGoal& goal,
                            Journal& journal) {
  const double sigma = factor.sigma;
  std::optional<Lanczos<T>> space;
  const auto begin = [&](double fold, const Matrix<T>& known = {}) {
    // The factors before make room for the next.
    space.reset();
    KrylovBasis<T> basis =
        empty_basis(pencil, fold == 0 ? factor.solver->solve(pencil, {}) : folded(pencil, sigma, fold), goal,
                    mix(journal.options().seed, journal.report.stages.size()));
    basis.include(known);
    return space.emplace(std::move(basis), fold, goal).cycle();
  };
  double residual = begin(0), fold = 0;
  for (int moves = 0; moves < most_shift_moves; ++moves) {
    const auto [nearest, furthest] = std::ranges::minmax(space->distances());
    if (furthest <= widest_distance_ratio * nearest) break;
    const double move = shift_move * std::min(furthest, nearest / epsilon<T>);
    space.reset();
    factor = {};
    factor = factor_near(pencil, sigma + move);
    residual = begin(0);
  }
  for (int k = 0; k < restarts_a_round && residual > goal.residual && !journal.stop_requested(); ++k) {
    const std::vector<double> distances = space->distances();
    const Index inside = first_in_shell(distances);
    const double spread = inside < goal.wanted ? distances.back() - distances[inside] : infinity;
    if (spread < infinity && distances[inside] - fold > gap_ratio * spread) {
      factor = {};
      residual = begin(fold = distances[inside] - fold_inset * spread,
                       columns_of(space->block(pencil), {0, inside}));
    } else {
      residual = space->cycle();
    }
  }
  return space->block(pencil);
}

#define INSTANTIATE(T) \
  template Matrix<T> restarted_lanczos(const Pencil<T>&, FactorAtShift<T>&, const LanczosGoal&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
