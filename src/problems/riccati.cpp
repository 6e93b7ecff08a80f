#include "grassmann/problems/riccati.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"
#include "newton/newton_loop.hpp"
#include "problems/predictor.hpp"
#include "problems/riccati/riccati_problem.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// One solve. Each start leads through the same steps, and the next is tried if it fails.
class RiccatiSearch {
 public:
  /// The preconditioner is that of a nearby equation in the same scaling, or null.
  RiccatiSearch(const Hamiltonian& equation, std::shared_ptr<LyapunovSolver> preconditioner, Journal& journal)
      : equation_(equation), journal_(journal), preconditioner_(std::move(preconditioner)) {}

  /// For the next equation.
  const std::shared_ptr<LyapunovSolver>& preconditioner() const { return preconditioner_; }

  bool open() const {
    return status_ == Status::no_solution ||
           (journal_.safeguarded() && (status_ == Status::stalled || status_ == Status::wrong_subspace));
  }

  void from_solution(const char* name, Block x) {
    journal_.report.start = name;
    if (suits_graph_chart(x)) return correct(std::move(x));
    from_basis(basis_of(x));
  }

  template <class U>
  void from_sign_function(const char* name, double shift = 0) {
    if (!open()) return;
    preconditioner_.reset();
    journal_.report.start = name;
    Block basis;
    {
      const Stopwatch watch(journal_.report.seconds.start);
      basis = stable_subspace<U>(equation_.matrix(shift));
    }
    if (shift == 0) on_axis_ = basis.empty();
    if (basis.empty()) return;
    if (Block x = graph_of(basis); suits_graph_chart(x)) return correct(std::move(x));
    from_basis(lagrangian_orthonormalized(basis));
  }

  RiccatiSolution result() {
    RiccatiSolution result;
    if (status_ == Status::wrong_subspace && journal_.safeguarded()) status_ = Status::no_solution;
    if (status_ == Status::stalled && journal_.safeguarded() && (on_axis_ || !stable_))
      status_ = Status::no_solution;
    if (status_ == Status::no_solution) {
      journal_.note(
          on_axis_ ? "no stabilising solution: the Hamiltonian matrix has eigenvalues on the imaginary axis"
                   : "no stabilising solution: the stable subspace is not a graph, as happens when (A, B) is "
                     "not stabilisable");
      journal_.report.residual = std::numeric_limits<double>::quiet_NaN();
      journal_.report.verified = std::nullopt;
    } else if (!x_.empty()) {
      result.solution = equation_.to_original(x_);
      result.gain = equation_.gain(result.solution);
      result.closed_loop_eigenvalues = eigenvalues_;
    }
    result.report = journal_.finish(status_);
    return result;
  }

 private:
  Safeguard safeguard() const { return journal_.safeguarded() ? Safeguard::watchdog : Safeguard::none; }

  /// A step in the graph chart costs a third as much, but near the edge of that chart it is not to be
  /// trusted.
  bool suits_graph_chart(const Block& x) const {
    constexpr double steepest = 1e3;
    return journal_.safeguarded() && journal_.options().chart.kind() == Chart::qr && !x.empty() &&
           largest_magnitude(x) < steepest;
  }

  void from_basis(Block basis) {
    // The graph chart is safe once the subspace is this good, and cheaper.
    const double tolerance =
        journal_.safeguarded() ? std::max(1e-7, journal_.options().tolerance) : journal_.options().tolerance;
    Status status = Status::stalled;
    {
      OrthonormalChartProblem problem(equation_, journal_.safeguarded() ? tolerance : 0);
      status = newton_iterate(problem, basis, safeguard(), tolerance, journal_);
    }
    Block x = graph_of(basis);
    if (status == Status::max_steps || status == Status::interrupted) status_ = status;
    if (!x.empty()) correct(std::move(x));
  }

  void correct(Block x) {
    const NewtonOptions& options = journal_.options();
    Report& report = journal_.report;
    const double aim =
        journal_.safeguarded() ? std::max(options.tolerance / 100, epsilon<double>) / 2 : options.tolerance;
    GraphChartProblem problem(equation_, journal_.safeguarded() ? aim : 0);

    problem.inherit(std::move(preconditioner_));
    status_ = newton_iterate(problem, x, safeguard(), aim, journal_);
    if (problem.has_rebuilt() && report.start == "previous") journal_.note("the preconditioner was rebuilt");
    if (status_ == Status::stalled && report.residual <= options.tolerance) status_ = Status::converged;
    x_ = std::move(x);
    report.residual = problem.original_residual();
    eigenvalues_.clear();
    if (!std::isfinite(report.residual) || status_ == Status::interrupted) return;

    const Stopwatch watch(report.seconds.verify);
    stable_ = options.verify ? examine(problem.s()) : problem.is_stable();
    if (status_ != Status::converged) return;
    preconditioner_ = problem.preconditioner();
    report.verified = stable_;
    report.unique = stable_ ? std::optional(true) : std::nullopt;
    if (!stable_) status_ = Status::wrong_subspace;
  }

  /// Computes the closed-loop eigenvalues. True if they lie further left of the axis than rounding explains.
  bool examine(const Block& closed_loop) {
    Block balanced = closed_loop;
    if (const auto d = balancing(balanced); !d.empty()) apply_balancing(d, balanced);
    const double size = std::max(largest_magnitude(balanced), 1e-300);
    eigenvalues_ = general_eigenvalues((1 / size) * std::move(balanced));
    std::stable_sort(eigenvalues_.begin(), eigenvalues_.end(),
                     [](Complex a, Complex b) { return a.real() > b.real(); });
    const double abscissa = eigenvalues_[0].real();
    for (Complex& z : eigenvalues_) z *= size;
    const bool stable = abscissa < (on_axis_ ? -1e-11 : -4 * epsilon<double>);
    if (stable && on_axis_) {
      journal_.note(
          "the Hamiltonian matrix has eigenvalues on or near the imaginary axis, so the closed loop is only "
          "just "
          "stable and the solution may have half the digits of its residual");
    }
    return stable;
  }

  const Hamiltonian& equation_;
  Journal& journal_;
  std::shared_ptr<LyapunovSolver> preconditioner_;
  Status status_ = Status::no_solution;
  bool on_axis_ = false;
  bool stable_ = false;
  Block x_;
  std::vector<Complex> eigenvalues_;
};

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
  std::shared_ptr<LyapunovSolver> preconditioner;
  std::vector<double> scaling;  ///< The preconditioner suits no other.
};

RiccatiSolution RiccatiTracker::next(const RiccatiEquation& equation) {
  Journal journal(equation.a.grid(), options_.newton);
  journal.report.method = "gauss-newton";
  const Hamiltonian hamiltonian(equation);
  const bool inherits = history_ && journal.safeguarded() && history_->scaling == hamiltonian.scaling();
  RiccatiSearch search(hamiltonian, inherits ? history_->preconditioner : nullptr, journal);

  if (history_)
    search.from_solution("previous", checked_start(extrapolated(history_->solutions), hamiltonian));
  else if (options_.start != nullptr)
    search.from_solution("given", checked_start(*options_.start, hamiltonian));
  if (search.open() && (history_ || options_.start != nullptr))
    journal.note("the start did not lead to the stabilising solution, so the solver started again");
  options_.start = nullptr;
  search.from_sign_function<float>("single-precision-sign-function");
  search.from_sign_function<double>("double-precision-sign-function");
  // A larger Q moves eigenvalues off the axis, and Newton's method then descends to the largest solution.
  search.from_sign_function<double>("shifted-sign-function", 1e-8);
  RiccatiSolution result = search.result();
  if (!result.report.converged()) return result;

  History history{{result.solution}, search.preconditioner(), hamiltonian.scaling()};
  if (result.report.start == "previous" && journal.safeguarded()) {
    constexpr Index highest_order = 3;
    const auto& earlier = history_->solutions;
    std::copy_n(earlier.begin(), std::min(highest_order, std::ssize(earlier)),
                std::back_inserter(history.solutions));
  }
  history_ = std::make_shared<const History>(std::move(history));
  return result;
}

RiccatiSolution riccati(const RiccatiEquation& equation, const RiccatiOptions& options) {
  return RiccatiTracker(options).next(equation);
}

}  // namespace grassmann
