#include "grassmann/problems/lagrangian.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "manifold/symplectic.hpp"
#include "problems/lagrangian/lagrangian_problem.hpp"
#include "problems/lagrangian/tuning.hpp"
#include "sequence/checks.hpp"
#include "sequence/driver.hpp"

namespace grassmann {
namespace {

using tuning::lagrangian::rounding;
using Block = Matrix<double>;

void require_hamiltonian(const Block& h, double allowed) {
  if (h.empty() || h.rows() != h.columns() || h.rows() % 2 != 0) {
    throw InputError(fmt::format("a Hamiltonian matrix is square and of even size, but this one is {} x {}",
                                 h.rows(), h.columns()));
  }
  const double size = largest_magnitude(h);
  if (!std::isfinite(size)) throw InputError("the matrix holds NaN or Inf");
  const auto require_symmetric = [&](const Block& a, const char* what) {
    const double defect = largest_magnitude(a - adjoint(a));
    if (defect <= allowed * size) return;
    throw InputError(
        fmt::format("the matrix is not symmetric Hamiltonian, [S T; T -S]: {} has an entry of {:.1e} times "
                    "the largest of H, and at most {:.0e} is allowed",
                    what, defect / size, allowed));
  };
  require_symmetric(h, "H - H'");
  require_symmetric(times_j(h), "JH - (JH)'");
}

struct Stage {
  enum Start { previous, given, single_decomposition, double_decomposition } start;
  Safeguard safeguard;

  StageLabel label() const {
    constexpr std::array names{"previous", "given", "single-precision-decomposition",
                               "double-precision-decomposition"};
    return {names[start], "diagonal", safeguard};
  }
};

std::vector<Stage> choose_plan(Origin origin, Safeguard safeguard) {
  std::vector<Stage> plan{{Stage::single_decomposition, safeguard}, {Stage::double_decomposition, safeguard}};
  if (origin != Origin::nothing)
    plan.insert(plan.begin(), {origin == Origin::previous ? Stage::previous : Stage::given, safeguard});
  return plan;
}

class LagrangianSolve final : public StagedSolve<Stage> {
 public:
  /// `warm` is the given or the previous start, if there is one.
  LagrangianSolve(const Block& h, double factor, const Block* warm, Journal& journal)
      : h_(h),
        factor_(factor),
        warm_(warm),
        journal_(journal),
        manifold_(h.grid(), h.rows() / 2),
        problem_(manifold_, h, factor, journal.options().method != Method::automatic) {}

  bool start(const Stage& stage, std::optional<Status> /*before*/) override {
    x_ = stage.start == Stage::previous               ? *warm_
         : stage.start == Stage::given                ? manifold_.point(*warm_)
         : stage.start == Stage::single_decomposition ? upper_half<float>()
                                                      : upper_half<double>();
    return true;
  }

  Status refine(const Stage& stage) override {
    return newton_iterate(problem_, x_, stage.safeguard, journal_);
  }

  /// The spectrum of H is that of S and of −S, to within the residual, so the signs of the Ritz values
  /// decide.
  bool verify(const Stage& /*stage*/) override {
    if (!journal_.options().verify) return true;
    Report& report = journal_.report;
    const double gap = 2 * problem_.ritz_values().back();
    const double residual = problem_.residual_norm() + epsilon<double>;
    const double resolution = std::max(journal_.tolerance(), rounding);
    report.verified = gap >= -resolution - residual;
    if (!*report.verified) return false;
    report.unique = gap > resolution;
    if (gap > 2 * residual) report.subspace_error_bound = residual / (gap - residual);
    if (!*report.unique)
      journal_.note("the matrix is singular to within the tolerance, so the subspace is not unique");
    return true;
  }

  Eigenspace<double> result(Status status) {
    std::vector<double> eigenvalues = problem_.ritz_values();
    for (double& value : eigenvalues) value = value / factor_ + 0.0;
    journal_.report.eigenvalue_error_bounds.assign(eigenvalues.size(),
                                                   (problem_.residual_norm() + rounding) / factor_);
    return {std::move(x_), std::move(eigenvalues), journal_.finish(status)};
  }

 private:
  /// The eigenvectors of a null space need not be isotropic; they come last, so the QR factorisation replaces
  /// them by a Lagrangian half of it.
  template <class U>
  Block upper_half() const {
    const Matrix<U> upper = lowest_eigen(converted<U>(h_, -factor_), manifold_.columns()).vectors;
    return as_real(householder_q(as_complex(converted<double>(redistributed(upper, manifold_.layout())))));
  }

  const Block& h_;
  double factor_;
  const Block* warm_;
  Journal& journal_;
  LagrangeGrassmann manifold_;
  LagrangianProblem problem_;
  Block x_;
};

}  // namespace

Eigenspace<double> LagrangianTracker::next(const Block& h) {
  Journal journal(h.grid(), options_.newton);
  // A larger defect would leave a residual that no Lagrangian subspace can remove.
  require_hamiltonian(h, std::max(options_.newton.tolerance, rounding));
  if (!previous_.empty()) require_same_space(h.grid(), h.rows(), previous_.grid(), previous_.rows());
  const Operator<double> dense(h);
  const double size = NormEstimator<double>()(dense.backend(), false, "the matrix");
  LagrangianSolve solve(*dense.backend().dense(), size > 0 ? 1 / size : 1,
                        previous_.empty() ? options_.start : &previous_, journal);
  const auto plan = choose_plan(origin_of(!previous_.empty(), options_.start != nullptr),
                                safeguard_of(options_.newton.method));
  Eigenspace<double> result = solve.result(run_plan(plan, solve, journal).value());
  previous_ = result.basis;
  return result;
}

Eigenspace<double> lagrangian(const Block& h, const LagrangianOptions& options) {
  return LagrangianTracker(options).next(h);
}

}  // namespace grassmann
