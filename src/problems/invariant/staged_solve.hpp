// The stages of a nonsymmetric plan, carried out on one matrix.
#pragma once

#include "problems/invariant/arnoldi_starts.hpp"
#include "problems/invariant/missed_modes.hpp"
#include "problems/invariant/sensitivity.hpp"
#include "problems/invariant/space_solve.hpp"
#include "sequence/mode_follower.hpp"
#include "sequence/tracker.hpp"

namespace grassmann {

template <class T>
class InvariantSolve final : public StagedSolve<invariant::Stage> {
 public:
  using Stage = invariant::Stage;

  /// `inverse` is the one to keep, and is replaced by each that a stage builds. Guards remember the probes of
  /// earlier matrices, so each `position` in a sequence draws its own.
  InvariantSolve(const GeneralPencil<T>& a, const BasicInvariantOptions<T>& options, Index wanted,
                 InvariantStart<T> warm, Index position, KeptSylvesterInverse<T>& inverse, Journal& journal);

  bool start(const Stage& stage, std::optional<Status> before) override;
  Status refine(const Stage& stage) override;
  bool verify(const Stage& stage) override;

  /// The answer and its guards, for the matrix before balancing.
  InvariantStart<T> next_start();

  /// Their eigenpairs, in the user's units. Only labels have a use for those of rough guards.
  ModeCandidates<Complex> modes(bool is_followed);

  /// The wanted columns, which split no conjugate pair.
  Index count() const { return whole_pairs<T>(at_.eigenvalues, wanted_); }

  /// Everything but the vectors and the report.
  BasicInvariantSubspace<T> conclude(Status status);

 private:
  /// Marks the wanted eigenvalues and their guards, about `width` in all.
  std::vector<bool> choose_from(const std::vector<Complex>& spectrum, Index width) const;

  template <class U>
  void start_from_schur(Index width);

  /// For a dense pencil: builds the preconditioner, for X if `keeps_x` and otherwise for a start of its own.
  void reduce_pencil(Index width, bool keeps_x);

  void keep_spectrum(const PencilSchur<T>& pencil, std::vector<Complex> eigenvalues);

  /// For a sparse pencil: at the target if the search for missed modes will need that, and else amid the
  /// block.
  GeneralFactor<T> factor_for_block(const Stage& stage) const;

  /// Hands what the search space has reached, or was to start from, over to a stage without one.
  void leave_space();

  /// Modes that the search has joined to the block stay only as far as they rank with the guards.
  Index kept_width() const { return whole_pairs<T>(at_.eigenvalues, std::max(wanted_, started_width_)); }

  double tie() const;
  /// How far the errors of the eigenvalues inside may carry one of them past the last.
  double edge_uncertainty() const;
  /// From zero to the nearest eigenvalue that is not zero, as far as that is known.
  double room_around_zero() const;
  /// The first eigenvalue that is too sensitive to trust, unless it is zero.
  std::optional<Index> sensitive_eigenvalue() const;
  /// Sets `unique` and, if the order is certain, `verified`, from how far the next eigenvalue ranks behind
  /// the last.
  void judge_margin(double margin);
  bool verify_by_spectrum(const Stage& stage);
  bool verify_by_probes(const Stage& stage);
  /// The same in the search space. Empty if that stays in doubt.
  std::optional<bool> verify_in_space(const Stage& stage);
  /// How far past the last wanted eigenvalue a search must reach, and the verdict once it has.
  double needed_room() const;
  void judge_cleared(Index known);
  /// The leading Schur vectors that are invariant to about the tolerance.
  Index count_known() const;
  /// Converges the eigenvalues near a point that the first `known` columns lack, and iterates on with them
  /// all.
  bool join_modes_near(Complex suspect, Index known, const Stage& stage);

  void note_sensitive_eigenvalues();

  const GeneralPencil<T>& a_;
  std::optional<Ranking> ranking_;
  Index wanted_;
  InvariantStart<T> start_;  ///< For the next iteration.
  Index position_;
  KeptSylvesterInverse<T>& inverse_;
  Journal& journal_;
  ArnoldiStarts<T> arnoldi_;
  std::unique_ptr<SpaceSolve<T>> space_;  ///< While it has one, `at_` has no rough guards.
  std::vector<Complex> spectrum_;         ///< That of a dense pencil, once a stage has computed it.
  SpectrumResolution resolution_;         ///< Of that.
  Linearization<T> at_;
  Sensitivity sensitivity_;
  Index started_width_ = 0;
  bool has_idle_guards_ = false;
  std::string clear_region_;  ///< Where a search that gave no verdict has found nothing missing.
};

}  // namespace grassmann
