#include "grassmann/problems/lagrangian.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "manifold/symplectic.hpp"
#include "newton/newton_loop.hpp"
#include "problems/common.hpp"
#include "problems/lagrangian/lagrangian_problem.hpp"

namespace grassmann {
namespace {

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

/// The upper half of the eigenvectors. Those of a null space need not be isotropic; they come last, so the QR
/// factorisation replaces them by a Lagrangian half of it.
template <class U>
Block decomposition_start(const LagrangeGrassmann& manifold, const Block& h, double factor) {
  const auto eigen = hermitian_eigen(converted<U>(h, -factor));
  const Block upper =
      converted<double>(block(eigen.vectors, {0, h.rows()}, {0, manifold.columns()}, manifold.layout()));
  return as_real(householder_q(as_complex(upper)));
}

/// The spectrum of H is that of S and of −S, to within the residual, so the signs of the Ritz values decide.
bool certify(const LagrangianProblem& problem, Journal& journal) {
  Report& report = journal.report;
  const double gap = 2 * problem.ritz_values().back();
  const double residual = problem.residual_norm() + epsilon<double>;
  const double resolution = std::max(journal.options().tolerance, 100 * epsilon<double>);
  report.verified = gap >= -resolution - residual;
  if (!*report.verified) return false;
  report.unique = gap > resolution;
  if (gap > 2 * residual) report.subspace_error_bound = residual / (gap - residual);
  if (!*report.unique)
    journal.note("the matrix is singular to within the tolerance, so the subspace is not unique");
  return true;
}

}  // namespace

Eigenspace<double> LagrangianTracker::next(const Block& h) {
  Journal journal(h.grid(), options_.newton);
  Report& report = journal.report;
  // A larger defect would leave a residual that no Lagrangian subspace can remove.
  require_hamiltonian(h, std::max(options_.newton.tolerance, 100 * epsilon<double>));
  const Operator<double> dense(h);
  const double size = NormEstimator<double>()(dense.backend(), false, "the matrix");
  const double factor = size > 0 ? 1 / size : 1;
  const LagrangeGrassmann manifold(h.grid(), h.rows() / 2);
  LagrangianProblem problem(manifold, *dense.backend().dense(), factor, journal.safeguarded());

  Block x;
  Status status = Status::stalled;
  const auto attempt = [&](const char* name, auto make_start) {
    const bool curable = status == Status::stalled || status == Status::wrong_subspace;
    if (!x.empty() && !(curable && journal.safeguarded())) return;
    report.start = name;
    {
      const Stopwatch watch(report.seconds.start);
      x = make_start();
    }
    status = newton_iterate(problem, x, journal.safeguarded() ? Safeguard::watchdog : Safeguard::none,
                            options_.newton.tolerance, journal);
    if (status == Status::converged && !certify(problem, journal)) status = Status::wrong_subspace;
  };
  if (!previous_.empty()) {
    require_same_space(h.grid(), h.rows(), previous_.grid(), previous_.rows());
    attempt("previous", [&] { return previous_; });
  } else if (options_.start != nullptr) {
    attempt("given", [&] { return manifold.point(*options_.start); });
  }
  const Block& entries = *dense.backend().dense();
  attempt("single-precision-decomposition",
          [&] { return decomposition_start<float>(manifold, entries, factor); });
  attempt("double-precision-decomposition",
          [&] { return decomposition_start<double>(manifold, entries, factor); });

  previous_ = x;
  std::vector<double> eigenvalues = problem.ritz_values();
  for (double& value : eigenvalues) value = value / factor + 0.0;
  return {std::move(x), std::move(eigenvalues), journal.finish(status)};
}

Eigenspace<double> lagrangian(const Block& h, const LagrangianOptions& options) {
  return LagrangianTracker(options).next(h);
}

}  // namespace grassmann
