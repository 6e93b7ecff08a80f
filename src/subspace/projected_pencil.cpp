#include "subspace/projected_pencil.hpp"

#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/principal_axes.hpp"
#include "linalg/dense/qr.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// All ranks have to combine their rows of the basis by the very same numbers.
template <class T>
Matrix<T> agreed(Matrix<T> coordinates) {
  broadcast(coordinates.grid(), coordinates.data(), coordinates.rows() * coordinates.columns());
  return coordinates;
}

/// The same coordinates in a basis that has grown to that size.
template <class T>
Matrix<T> padded(const Matrix<T>& coordinates, Index size) {
  return stacked(coordinates,
                 Matrix<T>(coordinates.layout(), size - coordinates.rows(), coordinates.columns()));
}

template <class T>
Layout by_rows(const Pencil<T>& pencil) {
  const Layout layout = pencil.layout_for(1);
  return layout.distribution == Distribution::rows ? layout : Layout(pencil.grid(), Distribution::rows);
}

}  // namespace

template <class T>
ProjectedPencil<T>::ProjectedPencil(const Pencil<T>& pencil, const Region& region, Index capacity)
    : pencil_(pencil),
      region_(region),
      basis_(by_rows(pencil), pencil.size(), std::min(capacity, pencil.size())),
      a_({pencil.grid(), Distribution::replicated}, 0, 0),
      b_(a_),
      followed_(a_),
      earlier_(a_) {}

template <class T>
void ProjectedPencil<T>::extend_projections(const Matrix<T>& a, const Matrix<T>& b) {
  for (const auto& [projection, fresh] : {std::pair(&a_, &a), std::pair(&b_, &b)}) {
    *projection = side_by_side(padded(*projection, a.rows()), *fresh);
    copy_into(adjoint(*fresh), *projection, a.rows() - a.columns(), 0);
    symmetrize(*projection);
  }
  earlier_ = padded(earlier_, a.rows());
  followed_ = padded(followed_, a.rows());
  is_decomposed_ = false;
}

template <class T>
Index ProjectedPencil<T>::project_from(Index first) {
  const Index count = size() - first;
  if (count == 0) return 0;
  const Matrix<T> both = pencil_.project(basis_, {first, count});
  extend_projections(columns_of(both, {0, count}), columns_of(both, {count, count}));
  return count;
}

template <class T>
Index ProjectedPencil<T>::add_lanczos_steps(Matrix<T> w, Index columns, const LinearMap<T>& inverse) {
  earlier_ = columns_of(earlier_, {0, 0});
  columns = make_room_for(std::max(columns, w.columns()));
  const Index first = size();
  basis_.absorb(first_columns(w, std::min(columns, w.columns())), least_new_share);
  if (size() == first) return 0;
  Matrix<T> fresh(a_.layout(), basis_.capacity(), basis_.capacity());
  for (Index before = first, next = first; next < size();) {
    const Range last{next, size() - next}, near{before, size() - before};
    const bool goes_on = size() + last.count <= first + columns;
    if (inverse && !goes_on) break;
    const Matrix<T> v = columns_in(basis_.matrix(), last);
    Matrix<T> image = inverse ? applied(inverse, pencil_.mass_times(Op::plain, v)) : pencil_.times(v), along;
    // The recurrence takes nearly all that lies in V, so one projection on the whole of it is enough.
    remove_components(columns_in(basis_.matrix(), near), columns_in(basis_.matrix(), near), image, along);
    const Matrix<T> rest =
        goes_on ? basis_.absorb(std::move(image), least_new_share) : adjoint_times(basis_.matrix(), image);
    if (!rest.empty()) {
      copy_into(rest, fresh, 0, last.first);
      copy_into(along + block(rest, near, {0, last.count}), fresh, near.first, last.first);
    }
    before = std::exchange(next, last.first + last.count);
  }
  // Only products tell the projection, and solves may be rough.
  if (inverse) return project_from(first);
  const Range added{first, size() - first};
  extend_projections(block(fresh, {0, size()}, added),
                     columns_of(identity<T>(a_.layout(), size(), size()), added));
  return added.count;
}

template <class T>
Index ProjectedPencil<T>::add(Matrix<T> w) {
  if (const Index fitting = make_room_for(w.columns()); fitting < w.columns())
    w = columns_of(w, {0, fitting});
  const Index first = size();
  normalize_columns(w);
  basis_.absorb(std::move(w), least_new_share);
  return project_from(first);
}

template <class T>
Index ProjectedPencil<T>::add_corrections(Matrix<T> w) {
  // A small space soon spans all there is, which only orthogonalising can tell.
  if (basis_.capacity() == pencil_.size()) return add(std::move(w));
  if (const Index fitting = make_room_for(w.columns()); fitting < w.columns())
    w = columns_of(w, {0, fitting});
  const Index first = size();
  Matrix<T> gram = adjoint_times(w, w);
  if (w.empty() || !std::isfinite(largest_magnitude(gram))) return 0;
  const std::vector<double> factors =
      mapped(diagonal(gram), [](double square) { return square > tiny ? 1 / std::sqrt(square) : 0; });
  basis_.append(w * PrincipalAxes<T>(std::move(gram), factors).normalized_over(least_new_share));
  return project_from(first);
}

template <class T>
Index ProjectedPencil<T>::make_room_for(Index columns) {
  if (basis_.has_room_for(columns)) {
    if (is_decomposed_) earlier_ = coordinates({0, std::min(region_.width, std::ssize(values_))});
    return columns;
  }
  columns = std::min(columns, basis_.capacity() - region_.width);
  // With the pass before beside the best vectors, a restart loses as little as one of conjugate gradients.
  const Index finite = std::ssize(values()), best = std::min(region_.width, finite);
  const Matrix<T> all =
      side_by_side(side_by_side(coordinates({0, best}), earlier_), coordinates({best, finite - best}));
  const Index kept =
      std::min({basis_.capacity() - columns, blocks_kept_at_restart * region_.width, all.columns(), size()});
  Matrix<T> q = columns_of(all, {0, kept});
  normalize_columns(q);
  if (kept > 0) q = agreed(householder_q(std::move(q)));
  basis_.shrink_to(q);
  for (Matrix<T>* projection : {&a_, &b_}) *projection = adjoint_times(q, *projection * q);
  followed_ = adjoint_times(q, followed_);
  earlier_ = adjoint_times(q, columns_of(all, {0, best}));
  is_decomposed_ = false;
  return columns;
}

/// Solves Lᴴ (a − σb)⁻¹ L z = z / (θ − σ), where b = L Lᴴ. Unlike the reduction by L⁻¹, that keeps the values
/// near σ accurate when b is nearly singular, as it is where unknowns have little or no mass.
template <class T>
bool ProjectedPencil<T>::decompose_at(double sigma) {
  Matrix<T> factor = b_;
  add_to_diagonal(factor, ritz_rounding(size()) * std::ranges::max(diagonal(factor)));
  shifted_.emplace(a_ - sigma * b_);
  values_.clear();
  if (!cholesky(factor) || on_any_rank(pencil_.grid(), shifted_->singular())) return false;
  factor.for_each([](Index i, Index j, T& entry) { entry = i < j ? T{} : entry; });
  Matrix<T> solved = shifted_->solve(factor);
  Matrix<T> inverted = adjoint_times(factor, solved);
  if (!std::isfinite(largest_magnitude(inverted))) return false;
  symmetrize(inverted);
  const auto [mu, z] = hermitian_eigen(std::move(inverted));

  // A reciprocal at the level of rounding belongs to an infinite eigenvalue, whatever its sign. So does a
  // vector that has no mass but what was added to b.
  const double noise = ritz_rounding(size()) * std::max(-mu.front(), mu.back());
  solved = solved * z;
  std::vector<double> theta = column_dots(solved, b_ * solved);
  std::ranges::transform(mu, theta, theta.begin(), [&](double value, double mass) {
    return std::abs(value) > noise && mass > 0 ? sigma + 1 / value : infinity;
  });
  broadcast(pencil_.grid(), theta.data(), size());
  std::vector<Index> order = ascending_order(theta, [&](double value) { return region_.distance(value); });
  if (!followed_.empty() && followed_.columns() <= size()) {
    // The columns of Z are the Ritz vectors times Lᴴ.
    const std::vector<double> overlaps = column_norms(adjoint_times(adjoint_times(factor, followed_), z));
    const double least = overlaps[ascending_order(overlaps, std::negate())[followed_.columns() - 1]];
    std::stable_partition(order.begin(), order.end(),
                          [&](Index j) { return overlaps[j] >= least && theta[j] < infinity; });
    broadcast(pencil_.grid(), order.data(), std::ssize(order));
  }
  values_ = values_at(theta, order);
  std::erase(values_, infinity);
  reciprocals_ = values_at(mu, order);
  solved_ = columns_at(solved, order);
  sigma_ = sigma;
  return !values_.empty();
}

template <class T>
const std::vector<double>& ProjectedPencil<T>::values() {
  if (std::exchange(is_decomposed_, true)) return values_;
  values_.clear();
  if (size() == 0) return values_;
  double sigma = sigma_.value_or(region_.is_end() ? generic_shifts[1] : region_.centre());
  for (int moves = 0; moves <= most_idle_moves / 2; ++moves) {
    // Beside an eigenvalue at σ all others look infinite.
    if (!decompose_at(sigma) || (moves == 0 && std::ssize(values_) < std::min(region_.width, size()))) {
      sigma -= std::sqrt(epsilon<T>) * std::max(1.0, std::abs(sigma));
      continue;
    }
    // The block's values are accurate if none of them is far nearer to σ than the others are, or than they
    // are to each other. So σ belongs amid them, in the widest gap.
    std::vector<double> near = part_of(values_, {0, std::min(region_.width, std::ssize(values_))});
    std::ranges::sort(near);
    const double least_gap = std::max(std::sqrt(epsilon<T>) * std::abs(near.front()), tiny);
    const double spread = std::max(near.back() - near.front(), least_gap),
                 furthest = std::max(near.back() - sigma, sigma - near.front()),
                 nearest =
                     1 / std::abs(std::ranges::max(reciprocals_, {}, [](double mu) { return std::abs(mu); }));
    // A block that is one cluster has no gap, and is accurate enough from anywhere beside it.
    const bool is_cluster = spread == least_gap;
    if (furthest * (is_cluster ? 1 : furthest / spread) <= widest_projected_ratio * nearest) break;
    double widest = least_gap;
    sigma = near.front() - std::max(furthest, std::sqrt(epsilon<T>));
    for (std::size_t j = 1; j < near.size(); ++j) {
      if (near[j] - near[j - 1] > widest)
        std::tie(widest, sigma) = std::pair(near[j] - near[j - 1], (near[j] + near[j - 1]) / 2);
    }
  }
  if (followed_.columns() <= std::ssize(values_)) followed_ = coordinates({0, followed_.columns()});
  return values_;
}

template <class T>
Matrix<T> ProjectedPencil<T>::coordinates(Range places) const {
  if (places.count == 0) return Matrix<T>(a_.layout(), size(), 0);
  Matrix<T> y = columns_of(solved_, places);
  normalize_columns(y);
  scale_columns(y, mapped(column_dots(y, b_ * y), [](double mass) { return 1 / std::sqrt(mass); }));
  return agreed(std::move(y));
}

template <class T>
Matrix<T> ProjectedPencil<T>::vectors(Range places) {
  places.count = std::max<Index>(0, std::min(places.count, std::ssize(values()) - places.first));
  return basis_.combine(coordinates(places));
}

template <class T>
void ProjectedPencil<T>::follow(const std::vector<double>& theta) {
  std::vector<double> left = values();
  std::vector<Index> places;
  for (std::size_t j = 0; j < std::min(theta.size(), left.size()); ++j) {
    const auto nearest =
        std::ranges::min_element(left, {}, [&](double value) { return std::abs(value - theta[j]); });
    places.push_back(nearest - left.begin());
    *nearest = infinity;
  }
  followed_ = columns_at(coordinates({0, std::ssize(left)}), places);
  is_decomposed_ = false;
}

template <class T>
Matrix<T> ProjectedPencil<T>::solve(const Matrix<T>& r, const std::vector<double>& theta,
                                    const std::vector<double>& blurs) {
  if (values().empty()) return zeros_like<T>(r);
  // With τ = θ − σ, the inverse of K − τb is Y diag(μ (1 − τμ))⁻¹ Yᴴ, and that of K on what has no mass.
  const Matrix<T> g = adjoint_times(basis_.matrix(), r), y = columns_of(solved_, {0, std::ssize(values_)});
  Matrix<T> parts = adjoint_times(y, g);
  scale_rows(parts, reciprocals(part_of(reciprocals_, {0, y.columns()})));
  const Matrix<T> massless = y.columns() < size() ? shifted_->solve(g) - y * parts : zeros_like<T>(g);
  parts.for_each([&](Index i, Index j, T& entry) {
    const double gap = 1 - (theta[j] - sigma_.value()) * reciprocals_[i], blur = blurs[j] * reciprocals_[i];
    entry *= i < followed_.columns() ? 0 : gap / (gap * gap + blur * blur);
  });
  return basis_.combine(agreed(massless + y * parts));
}

template class ProjectedPencil<double>;
template class ProjectedPencil<Complex>;

}  // namespace grassmann
