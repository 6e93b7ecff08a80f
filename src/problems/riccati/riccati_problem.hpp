// Method: Gauss–Newton for ‖(I − P) H P‖² on the Lagrange Grassmannian, where each step is a Lyapunov
// equation Sᵀ Z + Z S = C. It comes in two charts: the orthonormal one, and the graph chart [I; X].
#pragma once

#include "grassmann/manifold/manifold.hpp"
#include "grassmann/newton/options.hpp"
#include "linalg/dense/matrix_sign.hpp"
#include "newton/newton_problem.hpp"
#include "problems/riccati/hamiltonian.hpp"

namespace grassmann {

class LyapunovProblem : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// `tolerance` is the residual to aim for, or 0 for steps to working accuracy.
  explicit LyapunovProblem(double tolerance) : tolerance_(tolerance) {}

  Block right_hand_side() override;
  KrylovRequest krylov_request(double residual) const override;
  KrylovSolution<double> solve(const Block& right_hand_side, const KrylovRequest& request,
                               const std::string& prefix) override;
  void apply(const Block& v, Block& image) override;
  void precondition(const Block& v, Block& image) override;

  /// True if S is stable at the current point. The preconditioner is a by-product of finding out.
  bool is_stable();

  const Block& s() const { return s_; }

  /// Starts with the preconditioner of a nearby equation, which may be null.
  void inherit(std::shared_ptr<LyapunovSolver> solver);

  /// Null if there is none, or if it is due to be rebuilt.
  std::shared_ptr<LyapunovSolver> preconditioner() const;

  /// True if a step found the preconditioner missing or stale.
  bool has_rebuilt() const { return has_rebuilt_; }

 protected:
  void linearize(Block s, Block c);

 private:
  void rebuild();

  double tolerance_;
  Block s_, c_;
  Block transposed_;
  int iterations_ = 0;  ///< In the last step.
  std::shared_ptr<LyapunovSolver> solver_;
  bool inherited_ = false, has_rebuilt_ = false;
};

/// Points are orthonormal Lagrangian bases Y. S = Yᵀ H Y, C = (J Y)ᵀ H Y, and the step is J Y Z.
class OrthonormalChartProblem final : public LyapunovProblem {
 public:
  OrthonormalChartProblem(const Hamiltonian& equation, double tolerance);

  Evaluation evaluate(Block& point) override;
  Block retract(const Block& point, Block solution, const Chart& chart) override;
  Block as_start(const Block& point) const override;

 private:
  const Hamiltonian& equation_;
  LagrangeGrassmann manifold_;
  Block h_, complement_;
};

/// Points are solutions X. S = A − G X, C is minus the residual, and the step is Z. Only this chart reaches
/// the last digits of X, which forming Y₂ Y₁⁻¹ would lose.
class GraphChartProblem final : public LyapunovProblem {
 public:
  GraphChartProblem(const Hamiltonian& equation, double tolerance)
      : LyapunovProblem(tolerance), equation_(equation) {}

  Evaluation evaluate(Block& point) override;
  Block retract(const Block& point, Block solution, const Chart& chart) override;
  Block as_start(const Block& point) const override { return equation_.to_original(point); }

  /// In the equation as given, before scaling.
  double original_residual() const { return original_residual_; }

 private:
  const Hamiltonian& equation_;
  double original_residual_ = 0;
};

/// Y₂ Y₁⁻¹, or nothing if Y₁ is singular to working precision.
Matrix<double> graph_of(const Matrix<double>& basis);

/// An orthonormal basis of [I; X].
Matrix<double> basis_of(const Matrix<double>& graph);

}  // namespace grassmann
