#include "problems/riccati/staged_solve.hpp"

#include <array>

#include "certificate/success.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/matrix_sign.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"
#include "problems/riccati/solvability.hpp"
#include "problems/riccati/tuning.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

using namespace tuning::riccati;
using Stage = RiccatiStage;
using Inverse = LyapunovEquation::Inverse;

StageLabel Stage::label() const {
  constexpr std::array names{"previous",
                             "given",
                             "",
                             "zero",
                             "single-precision-sign-function",
                             "double-precision-sign-function",
                             "shifted-sign-function"};
  return {{names[start], origin_of(start == previous, start == given)},
          inverse == Inverse::sign ? "sign iteration" : "Schur form",
          safeguard};
}

std::vector<Stage> choose_riccati_plan(const Plant& plant, Origin origin, const NewtonOptions& options) {
  std::vector starts{Stage::single_sign, Stage::double_sign, Stage::shifted_sign};
  if (origin != Origin::nothing)
    starts.insert(starts.begin(), origin == Origin::previous ? Stage::previous : Stage::given);
  const bool automatic = options.method == Method::automatic, large = plant.a.rows() > largest_small;
  std::vector<Stage> plan;
  if (largest_magnitude(plant.q) == 0 && (plant.s.empty() || largest_magnitude(plant.s) == 0))
    plan.push_back({Stage::zero, Inverse::schur, Safeguard::watchdog});
  for (const Stage::Start start : starts) {
    // Only a sign iteration tells the size of a correction for much less than the correction costs.
    const bool may_be_loose = start == Stage::previous && options.reduce > 0;
    plan.push_back({start, large ? Inverse::sign : Inverse::schur, safeguard_of(options.method),
                    automatic && large && !may_be_loose});
    if (!automatic) continue;
    // The sign iteration of the equation before may have misjudged this one's corrections.
    if (large && start == Stage::previous)
      plan.push_back({Stage::go_on, Inverse::sign, Safeguard::watchdog, true});
    plan.push_back({Stage::go_on, Inverse::schur, Safeguard::watchdog, true});
  }
  return plan;
}

bool RiccatiSolve::start(const Stage& stage, std::optional<Status> before) {
  if (stage.start == Stage::go_on) return std::exchange(may_go_on_, false) && before == Status::stalled;
  if (stage.start == Stage::zero) {
    const Block zero = zeros_like<double>(equation_.plant().a);
    const Hamiltonian::Defect defect = equation_.defect(zero);
    if (defect.relative != 0 || sign_lyapunov_solver(defect.s) == nullptr) return false;
    x_ = zero;
    return true;
  }
  const bool cold = stage.start != Stage::previous && stage.start != Stage::given;
  Block basis;
  if (cold) {
    const Block h = equation_.matrix(stage.start == Stage::shifted_sign ? axis_shift : 0);
    if (h.empty()) return false;
    basis = stage.start == Stage::single_sign ? stable_subspace<float>(h) : stable_subspace<double>(h);
    if (basis.empty()) return false;
    x_ = graph_of(basis);
    kept_ = {};
  }
  borderline_ = stage.start == Stage::shifted_sign;
  const bool suits_graph = stage.safeguard != Safeguard::none &&
                           journal_.options().chart.kind() == Chart::qr && !x_.empty() &&
                           largest_magnitude(x_) < steepest_graph;
  basis_ = suits_graph ? Block() : cold ? lagrangian_orthonormalized(basis) : basis_of(x_);
  return true;
}

Status RiccatiSolve::refine_basis(const Stage& stage) {
  const bool exact = stage.safeguard == Safeguard::none;
  Block h = equation_.matrix();
  if (h.empty()) return basis_ = {}, Status::stalled;
  LyapunovEquation lyapunov(stage.inverse, exact);
  OrthonormalChartProblem problem(equation_, lyapunov, std::move(h),
                                  exact ? 1 : std::min(1.0, journal_.tolerance() / residual_for_graph));
  const int steps = journal_.report.newton_steps;
  const Status status = newton_iterate(problem, basis_, stage.safeguard, journal_);
  // A steep X has more digits than its basis can give back.
  if (x_.empty() || journal_.report.newton_steps != steps) x_ = graph_of(basis_);
  basis_ = {};
  return status == Status::converged ? Status::stalled : status;
}

Status RiccatiSolve::refine(const Stage& stage) {
  Report& report = journal_.report;
  report.solution_error_estimate.reset();
  eigenvalues_.clear();
  if (!basis_.empty()) {
    if (const Status status = refine_basis(stage); x_.empty()) return status;
  }
  const bool exact = stage.safeguard == Safeguard::none, goes_on = stage.start == Stage::go_on;
  const double weight = exact || goes_on || journal_.is_loose()
                            ? 1
                            : std::min(1 / residual_share, 2 * journal_.tolerance() / epsilon<double>);
  LyapunovEquation lyapunov(stage.inverse, exact,
                            stage.inverse == Inverse::sign ? std::exchange(kept_, {}) : nullptr);
  GraphChartProblem problem(equation_, lyapunov, weight, stage.by_correction);
  const Status status = newton_iterate(problem, x_, stage.safeguard, journal_);
  if (lyapunov.has_rebuilt() && journal_.start().origin == Origin::previous)
    journal_.note("the preconditioner was rebuilt");
  closed_loop_ = journal_.options().verify ? problem.closed_loop() : lyapunov.s();
  const bool is_final = goes_on && stage.inverse == Inverse::schur;
  may_go_on_ = !is_final && std::isfinite(report.residual);
  if (status != Status::converged) return status;

  const double error = stage.by_correction
                           ? problem.recent_error()
                           : timed(report.seconds.verify, [&] { return problem.estimate_error(x_); });
  if (stage.inverse == Inverse::sign) kept_ = lyapunov.kept();
  if (std::isfinite(error)) report.solution_error_estimate = std::max(error, epsilon<double>);
  const bool is_enough =
      is_final || exact || journal_.is_loose() || error <= error_in_tolerances * journal_.tolerance();
  return is_enough ? Status::converged : Status::stalled;
}

bool RiccatiSolve::verify(const Stage& /*stage*/) {
  bool stable = false;
  if (journal_.options().verify) {
    if (const auto d = balancing(closed_loop_); !d.empty()) apply_balancing(d, closed_loop_);
    const double size = std::max(largest_magnitude(closed_loop_), tiny);
    eigenvalues_ = general_eigenvalues((1 / size) * std::move(closed_loop_));
    const auto growth = [&](Complex z) { return equation_.plant().growth(z, size); };
    std::ranges::stable_sort(eigenvalues_, std::greater(), growth);
    stable = growth(eigenvalues_[0]) < -(borderline_ ? borderline_margin : stability_margin);
    for (Complex& z : eigenvalues_) z *= size;
  } else {
    stable = sign_lyapunov_solver(closed_loop_) != nullptr;
  }
  journal_.report.verified = stable;
  if (stable) journal_.report.unique = true;
  return stable;
}

RiccatiSolution RiccatiSolve::result(std::optional<Status> found) {
  Report& report = journal_.report;
  Status status = found.value_or(Status::stalled);
  RiccatiSolution result;
  if (status != Status::converged && status != Status::interrupted &&
      (status != Status::max_steps || borderline_)) {
    const auto reason = timed(report.seconds.verify, [&] { return why_unsolvable(equation_); });
    journal_.note(reason ? "no stabilising solution: " + *reason
                         : "no stabilising solution was found, and none could be ruled out; the equation may "
                           "be too ill-conditioned");
    if (reason) {
      status = Status::no_solution;
      x_ = {};
      report.verified.reset();
      report.solution_error_estimate.reset();
    }
  }
  if (status == Status::converged && borderline_) {
    journal_.note(
        fmt::format("{}, so the closed loop is only just stable and the solution may have half the digits of "
                    "its residual",
                    boundary_eigenvalues(equation_, "on or near")));
  }
  if (status == Status::converged && report.solution_error_estimate > mentioned_error && !journal_.is_loose())
    journal_.note(fmt::format("the equation is ill-conditioned: the relative error of X is about {:.0e}",
                              *report.solution_error_estimate));
  if (x_.empty()) {
    report.residual = std::numeric_limits<double>::quiet_NaN();
  } else {
    result = {equation_.to_original(x_), equation_.gain(x_), eigenvalues_, {}};
  }
  const bool is_inaccurate = report.solution_error_estimate > noticeable_error && !journal_.is_loose();
  result.report = journal_.finish(final_status(status, {is_inaccurate}, journal_));
  return result;
}

}  // namespace grassmann
