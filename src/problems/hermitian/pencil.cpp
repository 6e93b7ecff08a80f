#include "problems/hermitian/pencil.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "parallel/collective.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// A shift beyond all finite eigenvalues, on the side of `direction`.
template <class T>
double far_shift(const Pencil<T>& pencil, double direction) {
  double furthest = std::max(1.0, pencil.scaling->sigma);
  for (const double quotient : pencil.scaling->quotients.values)
    furthest = quotient < infinity ? std::max(furthest, direction * quotient) : furthest;
  return direction * infinitely_far * reduced(pencil.grid(), furthest, MPI_MAX);
}

/// For a singular B. If A is not definite on its null space, as with constraints, the inertia has an offset.
/// Only the sparse factorisation gives an inertia, so the pencil is then stored sparse.
template <class T>
void count_finite(Pencil<T>& pencil, Index most, const std::shared_ptr<const MassFacts<T>>& facts) {
  pencil.finite = rank_up_to(*pencil.metric.matrix(), most);
  if (pencil.is_dense()) {
    if (Matrix<T> shifted = pencil.template dense_shifted<T>(far_shift(pencil, -1)); cholesky(shifted))
      return;
    pencil.a = sparse_copy(*pencil.a.backend().dense());
    pencil.metric = Metric<T>(sparse_copy(*pencil.metric.matrix()->dense()), facts);
  }
  const auto count_below = [&](double direction) -> Index {
    const auto factor = pencil.factored(far_shift(pencil, direction), SparseFactor::Use::counting);
    if (factor && factor->singular()) refuse_singular_pencil();
    return factor ? pencil.count_below(*factor) : 0;
  };
  pencil.always_negative = count_below(-1);
  if (pencil.always_negative > 0) pencil.finite = std::min(pencil.finite, count_below(1));
}

}  // namespace

template <class T>
LinearMap<T> Pencil<T>::shifted_product(std::vector<double> shifts, const Matrix<Single<T>>& single_a) const {
  if (!single_a.empty()) return through_precision<T>(single_shifted_product(std::move(shifts), single_a));
  return [this, shifts, scratch = Matrix<T>()](const Matrix<T>& v, Matrix<T>& image) mutable {
    a.backend().apply(a_factor, Op::plain, v, image);
    metric.subtract(v, shifts, image, scratch);
  };
}

template <class T>
LinearMap<Single<T>> Pencil<T>::single_shifted_product(std::vector<double> shifts,
                                                       const Matrix<Single<T>>& single_a) const {
  using Block = Matrix<Single<T>>;
  return
      [this, shifts = std::move(shifts), &single_a, scratch = Block()](const Block& v, Block& image) mutable {
        multiply(1, single_a, Op::plain, v, Op::plain, 0, image);
        metric.subtract(v, shifts, image, scratch);
      };
}

template <class T>
std::optional<SparseFactor> Pencil<T>::factored(double sigma, SparseFactor::Use use) const {
  return SparseFactor::if_affordable(grid(), sparse_shifted(sigma), SparseFactor::Kind::symmetric, use);
}

template <class T>
Matrix<T> Pencil<T>::from_user(const Matrix<T>& x) const {
  Matrix<T> moved = redistributed(x, layout_for(x.columns()));
  scale(moved, std::sqrt(metric.facts().norm));
  if (scaling) scaling->apply(-1, moved);
  return moved;
}

template <class T>
Matrix<T> Pencil<T>::to_user(Matrix<T> x) const {
  scale(x, 1 / std::sqrt(metric.facts().norm));
  if (scaling) scaling->apply(1, x);
  return x;
}

template <class T>
Pencil<T> Normalizer<T>::scaled(const Operator<T>& a, std::optional<Operator<T>> b, const Window& window,
                                bool always) {
  Pencil<T> pencil{a};
  double a_norm = norm_(a.backend(), true, "the matrix");
  if (a.backend().has_entries() && (!b || b->backend().has_entries())) {
    pencil.scaling =
        choose_scaling(a.backend(), a_norm, b ? &b->backend() : nullptr, window, scaling_, always);
  }
  if (pencil.scaling) {
    pencil.a = congruence(a.backend(), pencil.scaling->d);
    b = congruence((b ? *b : identity_like(a.backend())).backend(), pencil.scaling->d);
    a_norm = scaled_norm_(pencil.a.backend(), true, "the matrix");
  }
  pencil.a_factor = window.sign / (a_norm > 0 ? a_norm : 1);
  mass_ = b ? examine_mass(b->backend(), std::move(mass_)) : nullptr;
  if (b) pencil.metric = Metric<T>(*b, mass_);
  const MassFacts<T>& facts = pencil.metric.facts();
  pencil.bulk =
      pencil.a_factor * (pencil.scaling ? scaled_norm_ : norm_).typical_eigenvalue() / facts.typical;
  return pencil;
}

template <class T>
Pencil<T> Normalizer<T>::operator()(const Operator<T>& given_a, const Operator<T>* given_b,
                                    const Window& window) {
  const auto [a, b] = stored_alike(given_a, given_b);
  const std::weak_ptr<const MassFacts<T>> earlier_mass = mass_;
  const bool had_mass = mass_ != nullptr;
  // Only the weights of a scaling can measure the errors of a singular pencil.
  Pencil<T> pencil = scaled(a, b, window, mass_ && mass_->singular);
  if (pencil.metric.facts().singular && !pencil.scaling && a.backend().has_entries())
    pencil = scaled(a, b, window, true);

  const auto factors = [](const std::optional<Scaling>& scaling) {
    return scaling ? scaling->d.values : std::vector<double>();
  };
  const bool rescaled = on_any_rank(a.grid(), factors(scaling_) != factors(pencil.scaling));
  scaling_ = pencil.scaling;
  pencil.finite = a.size();
  if (std::optional<Scaling>& scaling = pencil.scaling) {
    for (double& weight : scaling->a.values) weight *= std::abs(pencil.a_factor);
    for (double& weight : scaling->b.values) weight /= mass_->norm;
    for (double& quotient : scaling->quotients.values) quotient /= std::abs(pencil.unit());
    scaling->sigma /= std::abs(pencil.unit());
    pencil.stiff =
        mass_->singular || scaling->graded_block || spread_of(a.grid(), scaling->b) > widest_spread;
    if (mass_->singular) count_finite(pencil, window.width, mass_);
  }
  if (pencil.finite < window.wanted) refuse_too_few_finite(window.wanted, pencil.finite);
  kept_coordinates_ = std::exchange(was_dense_, pencil.is_dense()) == pencil.is_dense() && !rescaled;
  kept_metric_ = kept_coordinates_ && had_mass == (mass_ != nullptr) && earlier_mass.lock() == mass_;
  return pencil;
}

#define INSTANTIATE(T)       \
  template struct Pencil<T>; \
  template class Normalizer<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
