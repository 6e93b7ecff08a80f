#include "problems/invariant/solver.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"
#include "problems/invariant/arnoldi.hpp"
#include "problems/invariant/assessment.hpp"
#include "problems/invariant/invariant_problem.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// Near `width`, the number of most wanted eigenvalues that lie furthest from all the others.
Index best_separated_width(const std::vector<Complex>& eigenvalues, const Ranking& ranking, Index width) {
  const Index n = std::ssize(eigenvalues);
  const auto order = ranking.order(eigenvalues);
  Index best = std::min(width, n);
  double widest = 0;
  for (Index count = width; count < std::min(n, width + 5); ++count) {
    if (eigenvalues[order[count - 1]].imag() > 0) continue;
    double gap = infinity;
    for (Index i = std::max<Index>(0, count - 50); i < count; ++i) {
      for (Index j = count; j < n; ++j)
        gap = std::min(gap, std::abs(eigenvalues[order[i]] - eigenvalues[order[j]]));
    }
    if (gap > 2 * widest) std::tie(best, widest) = std::pair(count, gap);
  }
  return best;
}

}  // namespace

InvariantSolver::InvariantSolver(const InvariantOptions& options) : options_(options) {
  if (!options_.which && options_.start == nullptr) options_.which = Selection::rightmost;
  if (!std::isfinite(std::abs(options_.target))) throw InputError("the target must be finite");
}

bool InvariantSolver::Attempt::open() const {
  return at.x.empty() ||
         (journal.safeguarded() && (status == Status::stalled || status == Status::wrong_subspace));
}

Index InvariantSolver::width(Index n) const {
  return options_.newton.method == Method::automatic ? std::min(n, wanted_ + guard_count(wanted_)) : wanted_;
}

auto InvariantSolver::begin(const ScaledOperator& a, Journal& journal) const -> Attempt {
  std::optional<Ranking> ranking;
  if (options_.which) ranking = Ranking{*options_.which, options_.target * a.factor};
  return {a, journal, ranking};
}

void InvariantSolver::precondition_at(const Block& x, bool in_single, Attempt& attempt) {
  const Stopwatch watch(attempt.journal.report.seconds.start);
  const ScaledOperator& a = attempt.a;
  preconditioner_.reset();
  if (a.a.dense() != nullptr) {
    preconditioner_ =
        in_single ? deflated_schur_preconditioner<float>(a, x) : deflated_schur_preconditioner<double>(a, x);
  } else if (a.a.sparse() != nullptr) {
    Block image;
    a.apply(Op::plain, x, image);
    preconditioner_ = shift_invert(a, dot(x, image) / static_cast<double>(x.columns()) + 1e-9);
  }
  refresh_.rebuilt(preconditioner_ ? preconditioner_->cost(x.columns()) : infinity);
}

template <class U>
Block InvariantSolver::schur_start(Attempt& attempt) {
  const Stopwatch watch(attempt.journal.report.seconds.start);
  attempt.journal.report.start = is_single<U> ? "single-precision-schur" : "double-precision-schur";
  const Index n = attempt.a.a.size();
  preconditioner_.reset();
  Schur<U> form = schur(converted<U>(*attempt.a.a.dense(), attempt.a.factor));
  const Index count =
      width(n) > wanted_ ? best_separated_width(form.eigenvalues, *attempt.ranking, width(n)) : wanted_;
  const std::vector<bool> selected = attempt.ranking->select(form.eigenvalues, count);
  move_to_front(form, selected);
  const Index columns = whole_pairs(form.eigenvalues, std::count(selected.begin(), selected.end(), true));
  const Block x = converted<double>(block(form.q, {0, n}, {0, columns}, attempt.a.a.layout_for(columns)));
  preconditioner_ = schur_preconditioner(std::move(form), columns, attempt.a.factor);
  refresh_.rebuilt(preconditioner_->cost(columns));
  return orthonormalized(x);
}

void InvariantSolver::search_by_arnoldi(Attempt& attempt) {
  const ScaledOperator& a = attempt.a;
  Journal& journal = attempt.journal;
  Ranking ranking = *attempt.ranking;
  Arnoldi::Map map = [&](const Block& x, Block& y) { a.apply(Op::plain, x, y); };
  journal.report.start = "arnoldi";
  const auto inverse = ranking.which == Selection::nearest ? shift_invert(a, ranking.target) : nullptr;
  if (inverse) {
    map = [&](const Block& x, Block& y) { inverse->apply(Op::plain, x, y); };
    ranking = {Selection::largest_magnitude};
    journal.report.start = "shift-invert-arnoldi";
  }
  const Index n = a.a.size();
  const Index columns = std::min(n, wanted_ + guard_count(wanted_));
  Arnoldi arnoldi(map, ranking, {a.a.grid(), Distribution::rows, a.a.layout_for(1).block_size}, n, columns,
                  options_.newton.seed);
  for (const double tolerance : {1e-6, 1e-10, 1e-14}) {
    if (!attempt.open()) break;
    Block x;
    {
      const Stopwatch watch(journal.report.seconds.start);
      // Guards that have not converged would only hinder Newton's method, so half of them must, and the rest
      // go.
      const Index settled = (wanted_ + columns) / 2;
      const Linearization rough(a, arnoldi.run(settled, tolerance, 500, journal), attempt.ranking);
      x = columns_of(rough.x, {0, whole_pairs(rough.eigenvalues, std::min(settled, width(n)))});
    }
    precondition_at(x, false, attempt);
    refine(std::move(x), attempt);
  }
}

void InvariantSolver::refine(Block x, Attempt& attempt) {
  Journal& journal = attempt.journal;
  InvariantProblem problem(attempt.a, attempt.ranking, wanted_, preconditioner_.get(), options_.newton,
                           balance_);
  attempt.status = newton_iterate(problem, x, journal.safeguarded() ? Safeguard::watchdog : Safeguard::none,
                                  options_.newton.tolerance, journal);
  attempt.at = problem.take_linearization();
  if (attempt.status == Status::converged && !verify(attempt)) attempt.status = Status::wrong_subspace;
}

bool InvariantSolver::verify(Attempt& attempt) const {
  Report& report = attempt.journal.report;
  const Stopwatch watch(report.seconds.verify);
  report.verified = report.unique = std::nullopt;
  if (!options_.newton.verify || !attempt.ranking || attempt.a.a.dense() == nullptr) return true;
  const Ranking& ranking = *attempt.ranking;
  const Linearization& at = attempt.at;
  const Index count = whole_pairs(at.eigenvalues, wanted_);
  const double resolution = 10 * std::max(options_.newton.tolerance, 100 * epsilon<double>);
  SpectrumComparison comparison{true, infinity};
  if (count < at.x.rows() && numerical_range_excludes(attempt.a, at, count, ranking)) {
    if (count < at.x.columns())
      comparison.margin = ranking.key(at.eigenvalues[count]) - ranking.key(at.eigenvalues[count - 1]);
  } else if (count < at.x.rows()) {
    comparison = compare_with_spectrum(attempt.a, at.leading(count), ranking, resolution);
  }
  // That start has chosen from the whole spectrum in double precision: if it seems wrong now, the eigenvalues
  // at the edge are too sensitive to be ordered at all.
  const bool undecidable =
      !comparison.agrees && report.start == "double-precision-schur" && comparison.margin > -1e-2;
  report.verified = comparison.agrees || undecidable;
  if (*report.verified) report.unique = comparison.margin > resolution;
  if (undecidable) report.verified = std::nullopt;
  return comparison.agrees || undecidable;
}

void InvariantSolver::search(Attempt& attempt, Block start) {
  Journal& journal = attempt.journal;
  const bool dense = attempt.a.a.dense() != nullptr;
  if (!start.empty()) {
    const bool kept = preconditioner_ && !refresh_.due() && journal.safeguarded();
    if (!kept) precondition_at(start, journal.safeguarded(), attempt);
    refine(std::move(start), attempt);
    if (kept) refresh_.solved(journal.report.krylov_iterations);
    // With nothing to say which subspace is wanted, the only remedy is a better preconditioner.
    for (int k = 0; k < 2 && !attempt.ranking && attempt.open(); ++k) {
      precondition_at(attempt.at.x, false, attempt);
      refine(attempt.at.x, attempt);
    }
    if (!attempt.ranking || !attempt.open()) return;
    journal.note(fmt::format("the {} start did not lead to the wanted subspace, so the solver started again",
                             journal.report.start));
  }
  if (!dense) return search_by_arnoldi(attempt);
  refine(schur_start<float>(attempt), attempt);
  if (attempt.open()) refine(schur_start<double>(attempt), attempt);
}

InvariantSubspace InvariantSolver::conclude(Attempt& attempt) {
  Journal& journal = attempt.journal;
  Report& report = journal.report;
  const Linearization& at = attempt.at;
  const Index count = whole_pairs(at.eigenvalues, wanted_);
  InvariantSubspace result;
  result.basis = columns_of(at.x, {0, count});
  for (Index j = 0; j < count; ++j) result.eigenvalues.push_back(at.eigenvalues[j] / attempt.a.factor);
  if (count > wanted_)
    journal.note(fmt::format("{} columns would split a conjugate pair, so there are {}", wanted_, count));
  if (attempt.status != Status::converged || !options_.newton.verify) return result;

  if (!report.verified.has_value()) {
    journal.note(attempt.ranking
                     ? "not verified: the subspace is invariant, but its place in the spectrum is not certain"
                     : "the start was refined; its place in the spectrum was not examined");
  }
  if (count < at.x.rows()) {
    const Stopwatch watch(report.seconds.verify);
    const double separation =
        estimate_separation(attempt.a, at, count, preconditioner_.get(), options_.newton);
    const double residual = norm(columns_of(at.residual, {0, count})) + epsilon<double>;
    result.separation = separation / attempt.a.factor;
    result.error_estimate = std::min(1.0, residual / separation);

    if (spectra_meet(attempt.a, at.leading(count), separation, options_.newton.tolerance)) {
      report.unique = false;
      journal.note(
          "the spectra inside and outside meet, to within the tolerance, so the subspace is not well "
          "determined");
      return result;
    }
  }
  if (report.unique == false) {
    journal.note("eigenvalues inside and outside meet or tie at the edge, so the subspace is not unique");
  }
  return result;
}

Block InvariantSolver::choose_start(const Operator<double>& a, Report& report) {
  if (!previous_.empty()) {
    require_same_space(a.grid(), a.size(), previous_.grid(), previous_.rows());
    report.start = "previous";
    return previous_;
  }
  wanted_ = checked_dimension(options_.dimension, a.size(), options_.start);
  if (options_.start == nullptr) return {};
  const Index given = options_.start->columns();
  if (!options_.which && given != wanted_) {
    throw InputError(
        fmt::format("the start has {} columns but the dimension is {}; say which eigenvalues are wanted",
                    given, wanted_));
  }
  report.start = "given";
  return checked_basis(*options_.start, a.backend().layout_for(given), "the start");
}

std::optional<InvariantSubspace> InvariantSolver::solve_balanced(const ScaledOperator& original,
                                                                 const Block& start, Journal& journal) {
  Block entries = *original.a.dense();
  apply_balancing(balance_, entries);
  const Operator<double> balanced(std::move(entries));
  const ScaledOperator scaled{balanced.backend(),
                              1 / balanced_norm_(balanced.backend(), false, "the matrix")};
  Attempt attempt = begin(scaled, journal);
  search(attempt, start.empty() ? start : rescaled_basis(start, reciprocals(balance_)));

  previous_ = rescaled_basis(attempt.at.x, balance_);
  Block basis = columns_of(previous_, {0, whole_pairs(attempt.at.eigenvalues, wanted_)});
  Block image;
  original.apply(Op::plain, basis, image);
  remove_components(basis, image);
  const auto residuals = column_norms(image);
  journal.report.residual = *std::max_element(residuals.begin(), residuals.end());
  if (attempt.status == Status::converged && journal.report.residual > options_.newton.tolerance)
    return std::nullopt;

  journal.note(
      "the matrix was balanced; the separation and the error estimate are those of the balanced matrix");
  InvariantSubspace result = conclude(attempt);
  result.basis = std::move(basis);
  result.report = journal.finish(attempt.status);
  return result;
}

void InvariantSolver::set_balance(std::vector<double> balance) {
  if (balance != balance_) preconditioner_.reset();
  balance_ = std::move(balance);
}

InvariantSubspace InvariantSolver::solve(const Operator<double>& a) {
  Journal journal(a.grid(), options_.newton);
  if (options_.newton.method != Method::newton) journal.report.method = "gauss-newton";
  Block start = choose_start(a, journal.report);
  const OperatorBackend<double>& backend = a.backend();
  const double size = norm_(backend, false, "the matrix");
  const ScaledOperator original{backend, size > 0 ? 1 / size : 1};

  // Balancing changes the metric, and so the steps: the paper's iterations do without.
  set_balance(backend.dense() != nullptr && journal.safeguarded() ? balancing(*backend.dense())
                                                                  : std::vector<double>());
  if (!balance_.empty()) {
    if (auto result = solve_balanced(original, start, journal)) return std::move(*result);
    // Undoing the balance has magnified the residual, so the last digits come from the matrix as given.
    set_balance({});
    start = previous_;
  }
  Attempt attempt = begin(original, journal);
  search(attempt, std::move(start));
  previous_ = attempt.at.x;
  InvariantSubspace result = conclude(attempt);
  result.report = journal.finish(attempt.status);
  return result;
}

}  // namespace grassmann
