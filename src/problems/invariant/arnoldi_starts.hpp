// The cold starts for a matrix that is not dense. A later stage goes on with the process of the one before.
#pragma once

#include "problems/invariant/plan.hpp"
#include "problems/invariant/shift_invert_arnoldi.hpp"

namespace grassmann {

class ArnoldiStarts {
 public:
  using Stage = invariant::Stage;
  using Block = Matrix<double>;

  ArnoldiStarts(const GeneralPencil& a, const Ranking& ranking, Index wanted, Journal& journal);

  /// Empty if the stage does not apply. Unless its guards are idle, it has about `width` columns at most.
  Block start(const Stage& stage, Index width);

  /// If not 0, the choice was made from only so many eigenvalues around 0.
  Index searched() const { return searched_; }

 private:
  /// For an end of a sparse pencil with a singular B, where only shift and invert works.
  Block search_around_zero(double tolerance, Index columns);

  /// Each returns a matrix without rows where the other applies. The plain method is for an end of the
  /// spectrum where there is a B⁻¹, and for a matrix that cannot be factored.
  Block run_inverted(double tolerance, Index columns, Index settled);
  Block run_plain(double tolerance, Index columns, Index settled);

  const GeneralPencil& a_;
  Ranking ranking_;
  Index wanted_;
  Journal& journal_;
  bool has_factored_ = false;
  LinearMap<double> plain_map_;  ///< B⁻¹ A, if that is known.
  std::optional<Arnoldi> arnoldi_;
  std::optional<ShiftInvertArnoldi> shift_invert_;
  Index searched_ = 0;
};

}  // namespace grassmann
