// Method: Algorithm 1 in thin form. In a basis of Ritz vectors the Sylvester equation Π A W − B W S = −R
// falls apart into Π (A − θⱼ B) wⱼ = −rⱼ, and the columns are solved together in wide blocks.
#pragma once

#include "subspace/rayleigh_system.hpp"

namespace grassmann {

template <class T>
class RayleighProblem final : public NewtonProblem<T> {
 public:
  /// `ritz` holds the start, and then each iterate.
  RayleighProblem(const StepContext<T>& context, Ritz<T>& ritz, const Journal& journal)
      : context_(context), ritz_(ritz), journal_(journal) {}

  Evaluation evaluate(Matrix<T>& point) override;
  std::vector<StepSystem<T>> linearize(double error, double tolerance) const override;
  Matrix<T> retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) override;
  Matrix<T> as_start(const Matrix<T>& point) const override { return context_.pencil.to_user(point); }

 private:
  std::vector<double> errors() const { return context_.errors(ritz_, journal_.options().tolerance); }

  bool drift_is_small(const std::vector<double>& drift, double share) const;

  /// The Ritz pairs at a nearby point, from a product with the step in single precision. None if that would
  /// be too rough.
  Ritz<T> updated(const Matrix<T>& point, const Matrix<T>& step) const;

  const StepContext<T>& context_;
  Ritz<T>& ritz_;

  const Journal& journal_;
};

}  // namespace grassmann
