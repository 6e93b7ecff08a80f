// The stages of a nonsymmetric plan, carried out on one matrix.
#pragma once

#include "certificate/general/missed_modes.hpp"
#include "certificate/general/sensitivity.hpp"
#include "linalg/random.hpp"
#include "problems/invariant/arnoldi_starts.hpp"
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

  bool is_inaccurate() const { return !lacking_digits().empty(); }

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

  /// Newton's iteration from the start, without a search space.
  Status iterate(const Stage& stage);

  double key(Index j) const { return ranking_ ? ranking_->key(at_.eigenvalues[j]) : 0; }
  double last_key() const { return key(count() - 1); }
  /// An answer that has drawn on some random numbers says nothing of what else those could miss.
  std::uint64_t fresh_seed() { return mix(mix(journal_.options().seed, position_), draws_++); }

  double tie() const;
  /// How far the errors of the eigenvalues inside may carry one of them past the last.
  double edge_uncertainty() const;
  std::vector<Index> lacking_digits() const;
  /// True if the last eigenvalue would keep its digits, were it off by this much.
  bool is_harmless_tie(double width) const;
  bool needs_smaller_residuals() const;
  /// Sets the sensitivity, and iterates on while that leaves digits or the order at the edge in doubt.
  void estimate_errors(const Stage& stage);
  /// Sets `unique` and, if the order is certain, `verified`, from how far the next eigenvalue ranks behind
  /// the last.
  void judge_margin(double margin);
  bool verify_by_spectrum(const Stage& stage);
  bool verify_by_probes(const Stage& stage);
  /// The same in the search space. Empty if that stays in doubt.
  std::optional<bool> verify_in_space(const Stage& stage);
  /// The same by one kind of search, whose suspects join the block.
  std::optional<bool> search_and_join(const Stage& stage, bool by_products);
  ModeSearch search_up_to(double edge, bool by_products);
  /// How far past the last wanted eigenvalue a search must reach, and the verdict once it has.
  double needed_room() const;
  void judge_cleared(Index known, double room);
  /// How far short of a multiple eigenvalue a search must stop to get past the copies that the block lacks.
  double tie_width() const;
  /// The leading Schur vectors that are invariant to about the tolerance.
  Index count_known() const;

  enum class Joined { nothing, guards, better_modes, failure };
  /// Schur vectors on the complement of the known ones: near a point, or without factors the most wanted.
  Matrix<T> modes_near(Complex suspect, const Matrix<T>& known);
  /// Iterates on with those and the known ones together.
  Joined join_modes_near(Complex suspect, const Stage& stage);
  /// The same for the Ritz values that a start has left behind. False after a failure.
  bool join_modes_seen_by_start(const Stage& stage);

  const GeneralPencil<T>& a_;
  std::optional<Ranking> ranking_;
  Index wanted_;
  InvariantStart<T> start_;  ///< For the next iteration.
  Index position_, draws_ = 0;
  KeptSylvesterInverse<T>& inverse_;
  Journal& journal_;
  ArnoldiStarts<T> arnoldi_;
  std::unique_ptr<SpaceSolve<T>> space_;  ///< While it has one, `at_` has no rough guards.
  std::vector<Complex> spectrum_;         ///< That of a dense problem, once a stage has computed it.
  SpectrumResolution resolution_;         ///< Of that.
  Linearization<T> at_;
  Sensitivity sensitivity_;
  Index started_width_ = 0;
  bool has_idle_guards_ = false;
  std::string clear_region_;  ///< Where a search that gave no verdict has found nothing missing.
};

}  // namespace grassmann
