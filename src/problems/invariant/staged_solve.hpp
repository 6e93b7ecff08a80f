// The stages of a nonsymmetric plan, carried out on one matrix.
#pragma once

#include "problems/invariant/arnoldi_starts.hpp"
#include "problems/invariant/sensitivity.hpp"
#include "sequence/tracker.hpp"

namespace grassmann {

class InvariantSolve final : public StagedSolve<invariant::Stage> {
 public:
  using Stage = invariant::Stage;
  using Block = Matrix<double>;

  /// `warm` is the start at hand, and may be empty. `inverse` is the one to keep, and is replaced by each
  /// that a stage builds.
  InvariantSolve(const GeneralPencil& a, const InvariantOptions& options, Index wanted, Block warm,
                 KeptSylvesterInverse& inverse, Journal& journal);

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
  /// Marks the wanted eigenvalues and their guards, about `width` in all.
  std::vector<bool> choose_from(const std::vector<Complex>& spectrum, Index width) const;

  template <class U>
  void start_from_schur(Index width);

  /// For a dense pencil: builds the preconditioner, for X if `keeps_x` and otherwise for a start of its own.
  void reduce_pencil(Index width, bool keeps_x);

  /// Those of the columns whose equation a preconditioner has to serve.
  std::vector<Complex> solved_eigenvalues(const Stage& stage) const;

  /// For a dense problem: how far the first eigenvalue outside ranks behind the last one inside.
  double margin_at_edge();

  void note_sensitive_eigenvalues();

  const GeneralPencil& a_;
  std::optional<Ranking> ranking_;
  Index wanted_;
  Block x_;
  KeptSylvesterInverse& inverse_;
  Journal& journal_;
  ArnoldiStarts arnoldi_;
  std::vector<Complex> spectrum_;  ///< That of a dense pencil, once a stage has computed it.
  Linearization at_;
  Sensitivity sensitivity_;
};

}  // namespace grassmann
