#include "problems/interior/lanczos.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/random.hpp"
#include "problems/interior/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::interior;

template <class T>
class KrylovSpace {
 public:
  KrylovSpace(const Pencil<T>& pencil, LinearMap<T> resolvent, double fold, const LanczosGoal& goal,
              std::uint64_t seed)
      : pencil_(pencil),
        resolvent_(std::move(resolvent)),
        fold_(fold),
        goal_(goal),
        seed_(seed),
        capacity_(std::min(pencil.finite, lanczos_capacity(goal.width, goal.block))),
        v_(pencil.layout_for(capacity_), pencil.size(), capacity_),
        bv_(v_),
        tv_(v_) {}

  /// Fills the basis, and keeps its best part. Returns the worst relative residual of the wanted columns.
  double cycle() {
    expand();
    auto [values, vectors] =
        hermitian_eigen(adjoint_times(first_columns(bv_, used_), first_columns(tv_, used_)));
    std::vector<double> keys = values;
    for (double& key : keys) key = distance(key);
    std::vector<Index> order = ascending_order(keys);
    order.resize(std::min(used_, std::max(goal_.width, capacity_ / 2)));
    const Matrix<T> rotation = columns_at(vectors, order);
    for (Matrix<T>* part : {&v_, &bv_, &tv_}) copy_into(first_columns(*part, used_) * rotation, *part);
    used_ = std::ssize(order);
    values_ = values_at(values, order);

    const Range wanted{0, std::min(used_, goal_.wanted)};
    Matrix<T> residual = columns_of(tv_, wanted);
    subtract_scaled_columns(columns_of(v_, wanted), part_of(values_, wanted), residual);
    const auto norms = column_norms(residual), lengths = column_norms(columns_of(tv_, wanted));
    double worst = 0;
    for (Index j = 0; j < wanted.count; ++j) worst = std::max(worst, norms[j] / lengths[j]);
    return worst;
  }

  /// Of the block's eigenvalues from the shift, ascending.
  std::vector<double> distances() const {
    std::vector<double> all = part_of(values_, {0, std::min(used_, goal_.width)});
    for (double& value : all) value = distance(value);
    return all;
  }

  /// Before the first cycle: eigenvectors that are known already.
  void include(const Matrix<T>& x) {
    if (!x.empty()) append(redistributed(x, v_.layout()));
  }

  /// The images: unlike the Ritz vectors, they have no part that belongs to infinite eigenvalues.
  Matrix<T> basis() const {
    const Index width = std::min(used_, goal_.width);
    Matrix<T> x = block(tv_, {0, tv_.rows()}, {0, width}, pencil_.layout_for(width));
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

  Matrix<T> beyond(Matrix<T> z) {
    return new_directions(first_columns(v_, used_), first_columns(bv_, used_), std::move(z));
  }

  void expand() {
    while (used_ < capacity_) {
      if (next_.empty()) {
        // At the beginning, and whenever the space has become invariant.
        next_ = beyond(random_matrix<T>(v_.layout(), v_.rows(), goal_.block, seed_ = mix(seed_, 1)));
        if (!next_.empty() && pencil_.metric.facts().singular)
          next_ = beyond(applied(resolvent_, pencil_.metric.times(next_)));
      }
      const bool fills_space = capacity_ == pencil_.finite;
      if (next_.empty() || (!fills_space && used_ + next_.columns() > capacity_)) return;
      next_ = beyond(append(columns_of(next_, {0, std::min(next_.columns(), capacity_ - used_)})));
    }
  }

  /// Returns the image of the new columns.
  Matrix<T> append(Matrix<T> x) {
    const Basis<T> block = pencil_.metric.orthonormalized(std::move(x));
    Matrix<T> image = applied(resolvent_, block.dual());
    copy_into(block.x, v_, 0, used_);
    copy_into(block.dual(), bv_, 0, used_);
    copy_into(image, tv_, 0, used_);
    used_ += image.columns();
    return image;
  }

  const Pencil<T>& pencil_;
  LinearMap<T> resolvent_;
  double fold_;  ///< d, or 0 for a single inverse.
  LanczosGoal goal_;
  std::uint64_t seed_;
  Index capacity_, used_ = 0;
  Matrix<T> v_, bv_, tv_;  ///< The B-orthonormal basis, and its images under B and under the inverse.
  Matrix<T> next_;
  std::vector<double> values_;
};

template <class T>
LinearMap<T> folded(const Pencil<T>& pencil, double sigma, double fold) {
  return [upper = Resolvent<T>(pencil, sigma + fold).map, lower = Resolvent<T>(pencil, sigma - fold).map](
             const Matrix<T>& v, Matrix<T>& image) {
    upper(v, image);
    add(-1, applied(lower, v), image);
  };
}

}  // namespace

template <class T>
Matrix<T> shift_invert_lanczos(const Pencil<T>& pencil, Resolvent<T>& resolvent, const LanczosGoal& goal,
                               Journal& journal) {
  const double sigma = resolvent.sigma;
  std::optional<KrylovSpace<T>> space;
  const auto begin = [&](double fold, const Matrix<T>& known = {}) {
    // The factors before make room for the next.
    space.reset();
    space.emplace(pencil, fold == 0 ? resolvent.map : folded(pencil, sigma, fold), fold, goal,
                  mix(journal.options().seed, journal.report.stages.size()));
    space->include(known);
    return space->cycle();
  };
  double residual = begin(0), fold = 0;
  for (int moves = 0; moves < most_shift_moves; ++moves) {
    const auto [nearest, furthest] = std::ranges::minmax(space->distances());
    if (furthest <= widest_distance_ratio * nearest) break;
    const double move = shift_move * std::min(furthest, nearest / epsilon<T>);
    space.reset();
    resolvent = {};
    resolvent = {pencil, sigma + move};
    residual = begin(0);
  }
  for (int k = 0; k < restarts_a_round && residual > goal.residual && !journal.stop_requested(); ++k) {
    const std::vector<double> distances = space->distances();
    const Index inside = first_in_shell(distances);
    const double spread = inside < goal.wanted ? distances.back() - distances[inside] : infinity;
    if (spread < infinity && distances[inside] - fold > gap_ratio * spread) {
      resolvent = {};
      residual =
          begin(fold = distances[inside] - fold_inset * spread, columns_of(space->basis(), {0, inside}));
    } else {
      residual = space->cycle();
    }
  }
  return space->basis();
}

#define INSTANTIATE(T) \
  template Matrix<T> shift_invert_lanczos(const Pencil<T>&, Resolvent<T>&, const LanczosGoal&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
