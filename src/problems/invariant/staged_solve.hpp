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

  /// For a dense pencil: builds the preconditioner, for X if `keeps_x` and otherwise for a start of its own.
  void reduce_pencil(Index width, bool keeps_x);

  /// For an end of a sparse pencil with a singular B, where only shift and invert works.
  Block search_around_zero(double tolerance, Index columns);

  /// A matrix without rows if the stage does not apply.
  Block run_arnoldi(const Stage& stage, Index columns, Index settled);
  bool start_from_arnoldi(const Stage& stage, Index width);
  void note_sensitive_eigenvalues();

  const ScaledOperator& a_;
  std::optional<Ranking> ranking_;
  Index wanted_;
  Block x_;
  KeptInverse<double, SchurAim>& inverse_;
  Journal& journal_;
  LinearMap<double> plain_map_;
  std::optional<Arnoldi> arnoldi_;
  std::optional<ShiftInvertArnoldi> shift_invert_;
  Index searched_ = 0;             ///< If not 0, the choice was made from only so many eigenvalues around 0.
  std::vector<Complex> spectrum_;  ///< That of a dense pencil, once a stage has computed it.
  Linearization at_;
  Sensitivity sensitivity_;
};

}  // namespace grassmann
