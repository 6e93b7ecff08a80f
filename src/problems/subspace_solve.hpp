// The one iteration of all eigenproblems: Hermitian or not, real or complex, dense, sparse or matrix-free.
//
// Method: a space is expanded until it resolves the wanted region. From its best point Newton's method on the
// Grassmann manifold supplies the digits, and a certifier shows that no eigenvalue was missed. Where one of
// them fails, the next stage of a plan changes a setting, and the same iteration runs again.
// Reference: U. Helmke, K. Hüper, J. Trumpf, "Newton's method on Graßmann manifolds".
#pragma once

#include "certificate/verdict.hpp"
#include "pencil/pencil.hpp"
#include "subspace/subspace.hpp"

namespace grassmann {

/// How a plan has ended, or how far it has come.
struct Outcome {
  std::optional<Status> status{};  ///< Of the last Newton iteration. Empty if no stage has given a start.
  Verdict verdict{};
  NamedStart start{};
  Start kind = Start::go_on;  ///< Of that start.
  double residual = 0;
};

/// What the symmetry of a pencil decides.
template <class T>
struct Eigenproblem {
  const Pencil<T>& pencil;
  Subspace<T>& space;
  Certifier& certifier;
  /// Hands a stage's settings, its start and its preconditioner to the space. False if it has nothing to
  /// offer.
  std::function<bool(const Stage&, const Outcome& before)> apply_remedy;
};

/// Adds the plan and the stages that have run to the report. The answer is the space's point.
template <class T>
Outcome subspace_solve(const Eigenproblem<T>& problem, const std::vector<Stage>& plan, Journal& journal);

/// The name in the report. It is empty for a stage that goes on from the one before.
std::string start_name(const Stage& stage, bool hermitian);

/// Puts the start and the residual of the outcome that stands into the report. A solver
/// `is_resumed` if the start that it was given is the last answer of another.
inline void report_start(const Outcome& outcome, bool is_resumed, Journal& journal) {
  const bool was_previous = is_resumed && outcome.kind == Start::given;
  journal.name_start(
      {was_previous ? start_name({Start::previous}, true) : outcome.start.name, outcome.start.origin});
  journal.report.residual = outcome.residual;
}

}  // namespace grassmann
