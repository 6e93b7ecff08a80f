// The stages of a nonsymmetric plan, carried out on one matrix.
#pragma once

#include "problems/invariant/plan.hpp"
#include "problems/invariant/sensitivity.hpp"
#include "problems/invariant/shift_invert_arnoldi.hpp"
#include "sequence/kept_inverse.hpp"

namespace grassmann {

class InvariantSolve final : public StagedSolve<invariant::Stage> {
 public:
  using Stage = invariant::Stage;
  using Block = Matrix<double>;

  /// `warm` is the start at hand, and may be empty. `inverse` is the one to keep, and is replaced by each
  /// that a stage builds.
  InvariantSolve(const ScaledOperator& a, const InvariantOptions& options, Index wanted, Block warm,
                 KeptInverse<double, SchurAim>& inverse, Journal& journal);

  bool start(const Stage& stage, std::optional<Status> before) override;
  Status refine(const Stage& stage) override;
  bool verify(const Stage& stage) override;

  /// With its guards, for the matrix before balancing.
  Block basis() const { return a_.unbalanced(at_.x); }

  /// The wanted columns, which split no conjugate pair.
  Index count() const { return whole_pairs(at_.eigenvalues, wanted_); }

  /// Everything but the basis and the report.
  InvariantSubspace conclude(Status status);

 private:
  template <class U>
  void start_from_schur(Index width);
  bool start_from_arnoldi(const Stage& stage, Index width);
  void note_sensitive_eigenvalues();

  const ScaledOperator& a_;
  std::optional<Ranking> ranking_;
  Index wanted_;
  Block x_;
  KeptInverse<double, SchurAim>& inverse_;
  Journal& journal_;
  std::optional<Arnoldi> arnoldi_;
  std::optional<ShiftInvertArnoldi> shift_invert_;
  Linearization at_;
  Sensitivity sensitivity_;
};

}  // namespace grassmann
