// The plan for a Riccati equation, and its stages carried out on one.
#pragma once

#include "problems/riccati/riccati_problem.hpp"
#include "sequence/driver.hpp"

namespace grassmann {

struct RiccatiStage {
  enum Start {
    previous,
    given,
    go_on,  ///< From the X of the stage before, whose estimated error is too large.
    zero,   ///< X = 0, for a plant that is stable and has no Q. No relative error falls on the way there.
    single_sign,
    double_sign,
    shifted_sign,
  } start;
  LyapunovEquation::Inverse inverse;
  Safeguard safeguard;
  bool by_correction = false;  ///< It stops on the size of the next correction, as well as on the residual.

  StageLabel label() const;
};

std::vector<RiccatiStage> choose_riccati_plan(const Plant& plant, Origin origin,
                                              const NewtonOptions& options);

class RiccatiSolve final : public StagedSolve<RiccatiStage> {
 public:
  using Block = Matrix<double>;

  /// `warm` is the scaled start at hand, and `kept` the Lyapunov solver that goes with it. Both may be empty.
  RiccatiSolve(const Hamiltonian& equation, Block warm, LyapunovEquation::Solver kept, Journal& journal)
      : equation_(equation), x_(std::move(warm)), kept_(std::move(kept)), journal_(journal) {}

  bool start(const RiccatiStage& stage, std::optional<Status> before) override;
  Status refine(const RiccatiStage& stage) override;
  bool verify(const RiccatiStage& stage) override;

  /// `status` is that of the plan.
  RiccatiSolution result(std::optional<Status> status);

  /// For the next equation.
  const LyapunovEquation::Solver& kept() const { return kept_; }

 private:
  Status refine_basis(const RiccatiStage& stage);

  const Hamiltonian& equation_;
  Block x_;
  Block basis_;  ///< In place of X, where the orthonormal chart comes first.
  LyapunovEquation::Solver kept_;
  Journal& journal_;
  bool borderline_ = false;  ///< The start needed Q shifted.
  bool may_go_on_ = false;   ///< X is that of the stage before, which has not been corrected yet.
  Block closed_loop_;        ///< Without verification, the S of the Lyapunov equation, which is as stable.
  std::vector<Complex> eigenvalues_;
};

}  // namespace grassmann
