#include "grassmann/problems/lagrangian.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "manifold/symplectic.hpp"
#include "problems/lagrangian/staged_solve.hpp"
#include "problems/lagrangian/tuning.hpp"
#include "sequence/checks.hpp"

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

}  // namespace

Eigenspace<double> LagrangianTracker::next(const Block& h) {
  Journal journal(h.grid(), options_.newton);
  // A larger defect would leave a residual that no Lagrangian subspace can remove.
  require_hamiltonian(h, std::max(options_.newton.tolerance, rounding));
  if (!previous_.empty()) require_same_space(h.grid(), h.rows(), previous_.grid(), previous_.rows());
  const Block moved = h.layout() == Layout(h.grid()) ? Block() : redistributed(h, h.grid());
  const Block& cyclic = moved.empty() ? h : moved;
  const double size = NormEstimator<double>()(Operator<double>(cyclic).backend(), false, "the matrix");
  LagrangianSolve solve(cyclic, size > 0 ? 1 / size : 1, previous_.empty() ? options_.start : &previous_,
                        journal);
  const auto plan = choose_lagrangian_plan(origin_of(!previous_.empty(), options_.start != nullptr),
                                           safeguard_of(options_.newton.method));
  Eigenspace<double> result = solve.result(run_plan(plan, solve, journal).value());
  previous_ = result.basis;
  return result;
}

Eigenspace<double> lagrangian(const Block& h, const LagrangianOptions& options) {
  return LagrangianTracker(options).next(h);
}

}  // namespace grassmann
