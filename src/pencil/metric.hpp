// The inner product xᴴ B y, with B scaled to norm 1, and the Grassmann manifold in it. The identity is one
// kind of metric, so that nothing else has to ask whether there is a B.
#pragma once

#include <optional>

#include "grassmann/manifold/chart.hpp"
#include "parallel/petsc.hpp"
#include "pencil/mass_facts.hpp"

namespace grassmann {

template <class T>
class Metric {
 public:
  using S = Single<T>;

  /// The identity.
  Metric() = default;
  Metric(Operator<T> b, std::shared_ptr<const MassFacts<T>> facts)
      : b_(std::move(b)), facts_(std::move(facts)) {}

  /// For a pencil that is not Hermitian, whose B is no metric, and is known only by its norm.
  Metric(Operator<T> b, double norm)
      : Metric(std::move(b), std::make_shared<MassFacts<T>>(MassFacts<T>{.norm = norm})) {}

  bool is_identity() const { return !b_; }
  const MassFacts<T>& facts() const { return *facts_; }
  /// The same metric, from another copy of B.
  Metric stored_as(Operator<T> b) const { return {std::move(b), facts_}; }
  /// B, unless it is the identity.
  const Operator<T>& given() const { return b_.value(); }
  const OperatorBackend<T>* matrix() const { return b_ ? &b_->backend() : nullptr; }

  /// True if the pencil can be reduced to a standard problem, and B's part in a residual can be bounded.
  bool is_factored() const { return is_identity() || !facts_->inverse_factor.empty(); }

  /// True if A − σB is sparse whenever A is.
  bool is_sparse() const { return !b_ || b_->backend().sparse() != nullptr; }

  /// What stands for the norm of A − θB, if A has norm 1. A standard problem is measured by A alone.
  double norm_at(double theta) const { return b_ ? 1 + std::abs(theta) : 1; }

  /// The Euclidean lengths of B-orthonormal columns.
  std::vector<double> lengths(const Matrix<T>& x) const;

  /// B X, or nothing for the identity, where X itself serves.
  Matrix<T> times(const Matrix<T>& x, Op op = Op::plain) const;

  /// image −= B V diag(shifts), in the precision of V. `scratch` may be kept between calls.
  template <class U>
  void subtract(const Matrix<U>& v, const std::vector<double>& shifts, Matrix<U>& image,
                Matrix<U>& scratch) const;

  /// A += factor B.
  template <class U>
  void add_to(double factor, Matrix<U>& a) const;

  /// A bound on a residual's length in the metric of B⁻¹, over its Euclidean length.
  double dual_norm_factor() const { return std::sqrt(facts_->inverse_norm); }

  /// G R, whose Euclidean inner products are those of R in the metric of B⁻¹.
  Matrix<T> whitened(const Matrix<T>& residuals) const;

  /// G in precision U, with G B Gᴴ = I; null for the identity. It may outlive the metric.
  template <class U>
  std::shared_ptr<const Matrix<U>> inverse_factor() const;

  /// A basis of the point that the step W leads to from the B-orthonormal X. It is nearly B-orthonormal: the
  /// Rayleigh–Ritz step that follows contains the Cholesky QR factorisation.
  Matrix<T> retract(const Matrix<T>& x, const Matrix<T>& w, const Chart& chart) const;

 private:
  std::optional<Operator<T>> b_;
  std::shared_ptr<const MassFacts<T>> facts_ = std::make_shared<MassFacts<T>>();
};

}  // namespace grassmann
