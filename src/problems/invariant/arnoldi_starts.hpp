// The cold starts for a matrix that is not dense. A later stage goes on with the process of the one before.
#pragma once

#include "problems/invariant/plan.hpp"
#include "problems/invariant/shift_invert_arnoldi.hpp"

namespace grassmann {

class ArnoldiStarts {
 public:
  using Stage = invariant::Stage;
  using Block = Matrix<double>;

  ArnoldiStarts(const ScaledOperator& a, const Ranking& ranking, Index wanted, Journal& journal)
      : a_(a), ranking_(ranking), wanted_(wanted), journal_(journal) {}

  /// Empty if the stage does not apply. Unless its guards are idle, it has about `width` columns at most.
  Block start(const Stage& stage, Index width);

  /// If not 0, the choice was made from only so many eigenvalues around 0.
  Index searched() const { return searched_; }

 private:
  /// For an end of a sparse pencil with a singular B, where only shift and invert works.
  Block search_around_zero(double tolerance, Index columns);

  /// A matrix without rows if the stage does not apply.
  Block run_arnoldi(const Stage& stage, Index columns, Index settled);

  const ScaledOperator& a_;
  Ranking ranking_;
  Index wanted_;
  Journal& journal_;
  LinearMap<double> plain_map_;
  std::optional<Arnoldi> arnoldi_;
  std::optional<ShiftInvertArnoldi> shift_invert_;
  Index searched_ = 0;
};

}  // namespace grassmann
