// The plan for a symmetric Hamiltonian matrix, and its stages carried out on one.
#pragma once

#include "grassmann/problems/lagrangian.hpp"
#include "problems/lagrangian/lagrangian_problem.hpp"
#include "sequence/driver.hpp"

namespace grassmann {

struct LagrangianStage {
  enum Start { previous, given, single_decomposition, double_decomposition } start;
  Safeguard safeguard = Safeguard::watchdog;

  StageLabel label() const;
};

std::vector<LagrangianStage> choose_lagrangian_plan(Origin origin, Safeguard safeguard);

class LagrangianSolve final : public StagedSolve<LagrangianStage> {
 public:
  using Block = Matrix<double>;

  /// `factor` H has norm 1. `warm` is the given or the previous start, if there is one.
  LagrangianSolve(const Block& h, double factor, const Block* warm, Journal& journal)
      : h_(h),
        factor_(factor),
        warm_(warm),
        journal_(journal),
        manifold_(h.grid(), h.rows() / 2),
        problem_(manifold_, h, factor, journal.options().method != Method::automatic) {}

  bool start(const LagrangianStage& stage, std::optional<Status> before) override;
  Status refine(const LagrangianStage& stage) override;
  bool verify(const LagrangianStage& stage) override;

  Eigenspace<double> result(Status status);

 private:
  template <class U>
  Block upper_half() const;

  const Block& h_;
  double factor_;
  const Block* warm_;
  Journal& journal_;
  LagrangeGrassmann manifold_;
  LagrangianProblem problem_;
  Block x_;
};

}  // namespace grassmann
