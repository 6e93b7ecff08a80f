#include "subspace/search_space.hpp"

#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/principal_axes.hpp"

namespace grassmann {

using namespace tuning::hermitian;

template <class T>
SearchSpace<T>::SearchSpace(const Pencil<T>& pencil, const Window& window, Index capacity)
    : pencil_(pencil),
      window_(window),
      basis_(pencil.layout_for(1), pencil.size(), capacity),
      a_({pencil.grid(), Distribution::replicated}, capacity, capacity),
      b_(a_) {}

template <class T>
Matrix<T> SearchSpace<T>::last_mass_images(Index count) const {
  Matrix<T> last = columns_of(basis_, {size_ - count, count});
  return pencil_.metric.is_identity() ? last : pencil_.metric.times(last);
}

template <class T>
Matrix<T> SearchSpace<T>::orthonormal_rest(Matrix<T> w, Index against) {
  const Matrix<T> v = first_columns(basis_, against);
  std::vector<double> lengths = column_norms(w);
  if (w.empty() || !std::isfinite(length(lengths))) return {};
  for (int pass = 0; pass < most_orthogonalizations; ++pass) {
    if (against > 0) remove_components(v, w);
    Matrix<T> gram = adjoint_times(w, w);
    std::vector<double> factors = diagonal(gram);
    double cancellation = 1;
    for (std::size_t j = 0; j < factors.size(); ++j) {
      const double rest = std::sqrt(factors[j]);
      factors[j] = rest > least_new_share * lengths[j] && factors[j] > tiny ? 1 / rest : 0;
      cancellation = std::max(cancellation, lengths[j] * factors[j]);
    }
    const PrincipalAxes<T> axes(std::move(gram), factors);
    w = w * axes.normalized_over(least_new_share);
    if (w.empty()) return {};
    const double least = axes.squares[std::ssize(axes.squares) - w.columns()];

    // The projected pencil needs only a basis that is well conditioned, so one pass is usually enough.
    if (cancellation / std::sqrt(least) <= largest_cancellation) break;
    lengths.assign(w.columns(), 1);
  }
  return w;
}

template <class T>
void SearchSpace<T>::make_room_for(Matrix<T>& w) {
  const Index capacity = basis_.columns();
  if (size_ + w.columns() > capacity)
    restart(std::clamp<Index>(capacity - w.columns(), 0, kept_at_restart(window_.width)));
  if (w.columns() > capacity - size_) w = columns_of(w, {0, capacity - size_});
}

template <class T>
Index SearchSpace<T>::extend(Matrix<T> w) {
  make_room_for(w);
  return append(orthonormal_rest(std::move(w), size_));
}

template <class T>
Index SearchSpace<T>::extend_by_corrections(Matrix<T> w) {
  make_room_for(w);
  return append(orthonormal_rest(std::move(w), 0));
}

template <class T>
Index SearchSpace<T>::append(const Matrix<T>& w) {
  if (w.empty()) return 0;
  const Index count = w.columns(), first = std::exchange(size_, size_ + count);
  copy_into(w, basis_, 0, first);
  // A W and B W stand side by side, so that the basis is read once for both projections.
  Matrix<T> images(basis_.layout(), w.rows(), 2 * count);
  Matrix<T> aw = first_columns(images, count),
            bw = Matrix<T>::view(images.layout(), w.rows(), count,
                                 images.data() + count * images.leading_dimension(),
                                 images.leading_dimension());
  pencil_.a.backend().apply(pencil_.a_factor, Op::plain, w, aw);
  if (pencil_.metric.is_identity())
    copy_into(w, bw);
  else
    pencil_.metric.matrix()->apply(1 / pencil_.metric.facts().norm, Op::plain, w, bw);
  adjoint_times(first_columns(basis_, size_), images).for_each([&](Index i, Index column, T entry) {
    Matrix<T>& projection = column < count ? a_ : b_;
    const Index j = first + column % count;
    projection.local(i, j) = entry;
    projection.local(j, i) = i == j ? std::real(entry) : conjugate(entry);
  });
  values_.clear();
  return w.columns();
}

/// Solves Lᴴ (a − σb)⁻¹ L z = z / (θ − σ), where b = L Lᴴ. Unlike the reduction by L⁻¹, that keeps the values
/// near σ accurate when b is nearly singular, as it is where unknowns have little or no mass.
template <class T>
bool SearchSpace<T>::solve_projection_at(double sigma) {
  const Range all{0, size_};
  Matrix<T> shifted = block(a_, all, all), factor = block(b_, all, all);
  add(-sigma, factor, shifted);
  add_to_diagonal(factor, ritz_rounding(size_) * std::ranges::max(diagonal(factor)));
  const Lu<T> lu(std::move(shifted));
  if (!cholesky(factor) || on_any_rank(pencil_.grid(), lu.singular())) return false;
  factor.for_each([](Index i, Index j, T& entry) { entry = i < j ? T{} : entry; });
  const Matrix<T> solved = lu.solve(factor);
  Matrix<T> inverted = adjoint_times(factor, solved);
  if (!std::isfinite(largest_magnitude(inverted))) return false;
  symmetrize(inverted);
  const auto [reciprocal, z] = hermitian_eigen(std::move(inverted));

  // A reciprocal at the level of rounding belongs to an infinite eigenvalue, whatever its sign.
  const double noise = ritz_rounding(size_) * std::max(-reciprocal.front(), reciprocal.back());
  const std::vector<double> theta =
      mapped(reciprocal, [&](double mu) { return std::abs(mu) > noise ? sigma + 1 / mu : infinity; });
  std::vector<Index> order = ascending_order(theta, [&](double value) { return window_.distance(value); });
  std::erase_if(order, [&](Index j) { return theta[j] == infinity; });
  if (order.empty()) return false;
  values_ = values_at(theta, order);
  coefficients_ = solved * columns_at(z, order);
  scale_columns(coefficients_, reciprocals(values_at(reciprocal, order)));
  broadcast(pencil_.grid(), coefficients_.data(), coefficients_.rows() * coefficients_.columns());
  return true;
}

template <class T>
void SearchSpace<T>::solve_projection() {
  if (!values_.empty() || size_ == 0) return;
  double sigma = sigma_.value_or(window_.is_end() ? 0 : window_.centre());
  for (int moves = 0; moves <= most_shift_moves; ++moves) {
    if (!solve_projection_at(sigma)) {
      sigma -= std::sqrt(epsilon<T>) * std::max(1.0, std::abs(sigma));
      continue;
    }
    // The block's values are accurate if none of them is far nearer to σ than the others are, or than they
    // are to each other. So σ belongs amid them, in the widest gap.
    std::vector<double> near = part_of(values_, {0, std::min(window_.width, std::ssize(values_))});
    std::ranges::sort(near);
    const double spread =
        std::max({near.back() - near.front(), std::sqrt(epsilon<T>) * std::abs(near.front()), tiny});
    const double furthest = std::max(near.back() - sigma, sigma - near.front());
    const double nearest =
        std::ranges::min(mapped(values_, [&](double theta) { return std::abs(theta - sigma); }));
    if (furthest * furthest <= widest_projected_ratio * nearest * spread) break;
    const double before = sigma;
    double widest = 0;
    for (std::size_t j = 1; j < near.size(); ++j) {
      if (near[j] - near[j - 1] > widest)
        std::tie(widest, sigma) = std::pair(near[j] - near[j - 1], (near[j] + near[j - 1]) / 2);
    }
    // A block that is one cluster has no gap, and is accurate enough from anywhere beside it.
    if (widest < std::sqrt(epsilon<T>) * std::abs(near.front()) || widest == 0) {
      sigma = before;
      if (furthest <= widest_projected_ratio * nearest) break;
      sigma = near.front() - std::max(furthest, std::sqrt(epsilon<T>));
    }
  }
  sigma_ = sigma;
}

template <class T>
Ritz<T> SearchSpace<T>::best(Index count) {
  solve_projection();
  count = std::min(count, std::ssize(values_));
  if (count == 0) return {};
  // The Rayleigh quotients are free of what the inversion has done to the values.
  Matrix<T> y = columns_of(coefficients_, {0, count});
  std::vector<double> theta = column_dots(y, block(a_, {0, size_}, {0, size_}) * y),
                      masses = column_dots(y, block(b_, {0, size_}, {0, size_}) * y);
  broadcast(pencil_.grid(), theta.data(), count);
  broadcast(pencil_.grid(), masses.data(), count);
  if (!(std::ranges::min(masses) > 0)) return {};
  std::ranges::transform(theta, masses, theta.begin(), std::divides());
  scale_columns(y, mapped(masses, [](double mass) { return 1 / std::sqrt(mass); }));
  const std::vector<Index> order = ascending_order(theta);
  return window_.ranked(
      ritz_pairs(pencil_, first_columns(basis_, size_) * columns_at(y, order), values_at(theta, order)));
}

template <class T>
void SearchSpace<T>::restart(Index kept) {
  solve_projection();
  kept = std::min(kept, std::ssize(values_));
  values_.clear();
  if (kept > 0) {
    Matrix<T> q = columns_of(coefficients_, {0, kept});
    normalize_columns(q);
    q = orthonormalized(std::move(q));
    broadcast(pencil_.grid(), q.data(), q.rows() * q.columns());
    copy_into(first_columns(basis_, size_) * q, basis_);
    for (Matrix<T>* projection : {&a_, &b_})
      copy_into(adjoint_times(q, block(*projection, {0, size_}, {0, size_}) * q), *projection);
  }
  size_ = kept;
}

template class SearchSpace<double>;
template class SearchSpace<Complex>;

}  // namespace grassmann
