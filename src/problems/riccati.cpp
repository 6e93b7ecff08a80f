#include "grassmann/problems/riccati.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "problems/riccati/staged_solve.hpp"
#include "problems/riccati/tuning.hpp"
#include "sequence/checks.hpp"
#include "sequence/predictor.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

Block checked_start(const Block& start, const Hamiltonian& equation) {
  if (start.rows() != equation.size() || start.columns() != equation.size()) {
    throw InputError(fmt::format("the start is {} x {}, and must be {} x {}", start.rows(), start.columns(),
                                 equation.size(), equation.size()));
  }
  if (!std::isfinite(largest_magnitude(start))) throw InputError("the start holds NaN or Inf");
  Block x = redistributed(start, equation.grid());
  symmetrize(x);
  return equation.to_scaled(std::move(x));
}

}  // namespace

struct RiccatiTracker::History {
  std::vector<Block> solutions;  ///< Newest first.
  LyapunovEquation::Solver preconditioner;
  std::vector<double> scaling;  ///< The preconditioner suits no other.
};

RiccatiSolution RiccatiTracker::next(const RiccatiEquation& equation) {
  return next(equation, {});
}

RiccatiSolution RiccatiTracker::next(const RiccatiEquation& equation, const SolveOverrides& overrides) {
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(equation.a.grid(), newton);
  journal.report.method = "gauss-newton";
  const Hamiltonian hamiltonian(equation);
  const bool automatic = newton.method == Method::automatic;
  const Origin origin = origin_of(history_ != nullptr, options_.start != nullptr);
  Block start;
  if (origin == Origin::previous)
    start = checked_start(history_->solutions[0] + extrapolation(history_->solutions), hamiltonian);
  if (origin == Origin::given) start = checked_start(*std::exchange(options_.start, nullptr), hamiltonian);
  const bool inherits = history_ && automatic && history_->scaling == hamiltonian.scaling();
  RiccatiSolve solve(hamiltonian, std::move(start), inherits ? history_->preconditioner : nullptr, journal);
  const auto plan = choose_riccati_plan(hamiltonian.plant(), origin, newton);
  RiccatiSolution result = solve.result(run_plan(plan, solve, journal));
  if (!result.report.met_tolerance()) return result;

  History history{{result.solution}, solve.kept(), hamiltonian.scaling()};
  if (journal.start().origin == Origin::previous && automatic && newton.reduce == 0) {
    const auto& earlier = history_->solutions;
    std::copy_n(earlier.begin(), std::min(tuning::riccati::highest_order, std::ssize(earlier)),
                std::back_inserter(history.solutions));
  }
  history_ = std::make_shared<const History>(std::move(history));
  return result;
}

RiccatiSolution riccati(const RiccatiEquation& equation, const RiccatiOptions& options) {
  return RiccatiTracker(options).next(equation);
}

}  // namespace grassmann
