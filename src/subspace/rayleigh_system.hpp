// The equation of one Newton step of Algorithm 1: which columns take part, with which shifts, and in which
// precision.
#pragma once

#include "subspace/guard_coupling.hpp"
#include "subspace/step_context.hpp"

namespace grassmann {

template <class T>
class RayleighEquation {
 public:
  /// `errors` are what has to fall to the tolerance.
  RayleighEquation(const StepContext<T>& context, const Ritz<T>& ritz, const std::vector<double>& errors,
                   double tolerance);

  /// One for each group of columns. They refer to the context and the Ritz pairs, and not to this.
  std::vector<StepSystem<T>> systems() const;

  /// The tangent vector that their solutions stand for.
  Matrix<T> step(Matrix<T> solution) const;

 private:
  struct SingleBasis {
    Matrix<Single<T>> x, bx;
  };

  void choose_columns(const std::vector<double>& errors);
  void choose_shifts();
  void choose_weights(const std::vector<double>& errors);

  /// From the last wanted shift to the edge of the block.
  double gap() const { return gaps_[context_.window.wanted - 1 - active_.first]; }
  bool has_column_shifts() const { return context_.has_column_shifts(); }

  KrylovRequest request() const;
  LinearMap<T> product(Range group, double reduction, const std::shared_ptr<const SingleBasis>& single) const;
  LinearMap<T> preconditioner(Range group, const std::shared_ptr<const SingleBasis>& single) const;

  const StepContext<T>& context_;
  const Ritz<T>& ritz_;
  double tolerance_, error_;
  Range active_;  ///< The columns that take part. Those before have converged.
  std::vector<double> shifts_, gaps_;
  std::vector<double> weights_;  ///< They scale the columns of the equation to the lengths `shares_`.
  std::vector<double> shares_;   ///< The worst wanted column's is 1.
  std::shared_ptr<const GuardCoupling<T>> coupling_ = std::make_shared<GuardCoupling<T>>();
};

}  // namespace grassmann
