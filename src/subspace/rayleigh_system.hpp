// Method: Algorithm 1 in thin form, at an end and for a space without room. In a basis of Ritz vectors the
// Sylvester equation falls apart into Π (A − θⱼ B) wⱼ = −rⱼ, and the columns, guards included, are solved
// together in wide blocks.
#pragma once

#include "subspace/guard_coupling.hpp"
#include "subspace/step_context.hpp"

namespace grassmann {

template <class T>
class RayleighEquation {
 public:
  RayleighEquation(const StepContext<T>& context, const Ritz<T>& ritz);

  /// One for each group of columns. They refer to the pencil and the Ritz pairs, and not to this.
  std::vector<StepSystem<T>> systems() const;

  /// The tangent vector that their solutions stand for.
  Matrix<T> step(Matrix<T> solution) const;

 private:
  struct SingleBasis {
    Matrix<Single<T>> x, bx;
  };

  void choose_columns(const std::vector<double>& errors);
  void choose_shifts();

  /// From the last wanted shift to the edge of the block.
  double gap() const { return gaps_[context_.region.wanted - 1 - active_.first]; }
  bool has_column_shifts() const { return context_.shifts.has_column_shifts(); }

  KrylovRequest request() const;
  LinearMap<T> product(Range group, double reduction, const std::shared_ptr<const SingleBasis>& single) const;
  LinearMap<T> preconditioner(Range group, const std::shared_ptr<const SingleBasis>& single) const;

  StepContext<T> context_;
  const Ritz<T>& ritz_;
  double tolerance_, error_;
  Range active_;  ///< The columns that take part. Those before have converged.
  std::vector<double> shifts_, gaps_;
  std::vector<double> weights_;  ///< They scale the columns of the equation to the lengths `shares_`.
  std::vector<double> shares_;   ///< The worst wanted column's is 1.
  std::shared_ptr<const GuardCoupling<T>> coupling_ = std::make_shared<GuardCoupling<T>>();
};

/// The Ritz pairs of X + W, from a product with W in single precision. None if that would be too rough.
template <class T>
Ritz<T> updated_in_single(const StepContext<T>& context, const Ritz<T>& ritz, const Matrix<T>& moved,
                          const Matrix<T>& step);

}  // namespace grassmann
