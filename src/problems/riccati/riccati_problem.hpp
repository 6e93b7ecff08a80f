// Method: Gauss–Newton for ‖(I − P) H P‖² on the Lagrange Grassmannian, where each step is a Lyapunov
// equation Sᵀ Z + Z S = C. It comes in two charts: the orthonormal one, and the graph chart [I; X].
#pragma once

#include "grassmann/manifold/manifold.hpp"
#include "newton/newton_problem.hpp"
#include "problems/riccati/hamiltonian.hpp"
#include "problems/riccati/lyapunov.hpp"

namespace grassmann {

/// Points are orthonormal Lagrangian bases Y. S = Yᵀ H Y, C = (J Y)ᵀ H Y, and the step is J Y Z.
class OrthonormalChartProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// A residual counts as an error of `weight` times its size.
  OrthonormalChartProblem(const Hamiltonian& equation, LyapunovEquation& lyapunov, Block h, double weight);

  Evaluation evaluate(Block& point) override;
  std::vector<StepSystem<double>> linearize(double error, double tolerance) const override {
    return one_system(lyapunov_.system(error, tolerance));
  }
  Block retract(const Block& point, KrylovSolution<double> solution, const Chart& chart) override;
  Block as_start(const Block& point) const override;

 private:
  const Hamiltonian& equation_;
  LyapunovEquation& lyapunov_;
  double weight_;
  LagrangeGrassmann manifold_;
  Block h_, complement_;
};

/// Points are solutions X. S and C are those of the defect, and the step is Z. Only this chart reaches
/// the last digits of X, which forming Y₂ Y₁⁻¹ would lose.
class GraphChartProblem final : public NewtonProblem<double> {
 public:
  using Block = Matrix<double>;

  /// A residual counts as an error of `weight` times its size. With `by_correction`, the size of the next
  /// correction counts too.
  GraphChartProblem(const Hamiltonian& equation, LyapunovEquation& lyapunov, double weight,
                    bool by_correction)
      : equation_(equation), lyapunov_(lyapunov), weight_(weight), by_correction_(by_correction) {}

  Evaluation evaluate(Block& point) override;
  std::vector<StepSystem<double>> linearize(double error, double tolerance) const override {
    return one_system(lyapunov_.system(error, tolerance));
  }
  Block retract(const Block& point, KrylovSolution<double> solution, const Chart& chart) override;
  Block as_start(const Block& point) const override { return equation_.to_original(point); }

  /// The relative error of X in the user's units, from the next correction at the point last evaluated.
  double estimate_error(const Block& point);

  /// The largest of the last few estimates. Once they stall they are noise, of which one sample says little.
  double recent_error() const;

  /// At the point last evaluated.
  const Block& closed_loop() const { return closed_loop_.empty() ? lyapunov_.s() : closed_loop_; }

 private:
  const Hamiltonian& equation_;
  LyapunovEquation& lyapunov_;
  double weight_;
  bool by_correction_;
  std::vector<double> estimates_;
  Block closed_loop_;
};

/// Y₂ Y₁⁻¹, or nothing if Y₁ is singular to working precision.
Matrix<double> graph_of(const Matrix<double>& basis);

/// An orthonormal basis of [I; X].
Matrix<double> basis_of(const Matrix<double>& graph);

}  // namespace grassmann
