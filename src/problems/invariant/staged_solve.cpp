#include "problems/invariant/staged_solve.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/invariant_problem.hpp"
#include "problems/invariant/placement.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

/// Near `width`, the number of most wanted eigenvalues that lie furthest from all the others.
Index best_separated_width(const std::vector<Complex>& eigenvalues, const Ranking& ranking, Index width) {
  const Index n = std::ssize(eigenvalues);
  const auto order = ranking.order(eigenvalues);
  Index best = std::min(width, n);
  double widest = 0;
  for (Index count = width; count < std::min(n, width + width_search); ++count) {
    if (eigenvalues[order[count - 1]].imag() > 0) continue;
    double gap = infinity;
    for (Index i = std::max<Index>(0, count - edge_eigenvalues); i < count; ++i) {
      for (Index j = count; j < n; ++j)
        gap = std::min(gap, std::abs(eigenvalues[order[i]] - eigenvalues[order[j]]));
    }
    if (gap > wider_gap * widest) std::tie(best, widest) = std::pair(count, gap);
  }
  return best;
}

/// Moves the selected eigenvalues and their conjugates to the front, and returns how many they are.
template <class U>
Index bring_forward(Schur<U>& form, std::vector<bool> selected) {
  selected.resize(form.eigenvalues.size());
  for (std::size_t j = 0; j < selected.size(); ++j) {
    if (form.eigenvalues[j].imag() > 0) selected[j] = selected[j + 1] = selected[j] || selected[j + 1];
  }
  move_to_front(form, selected);
  return whole_pairs(form.eigenvalues, std::count(selected.begin(), selected.end(), true));
}

template <class U>
Matrix<double> leading_basis(const GeneralPencil& a, const Schur<U>& form, Index count) {
  return orthonormalized(
      converted<double>(block(form.q, {0, a.a.size()}, {0, count}, a.a.layout_for(count))));
}

}  // namespace

InvariantSolve::InvariantSolve(const GeneralPencil& a, const InvariantOptions& options, Index wanted,
                               Block warm, KeptSylvesterInverse& inverse, Journal& journal)
    : a_(a),
      ranking_(options.which ? std::optional(Ranking{*options.which, options.target * a.eigenvalue_factor()})
                             : std::nullopt),
      wanted_(wanted),
      x_(std::move(warm)),
      inverse_(inverse),
      journal_(journal),
      arnoldi_(a, ranking_.value_or(Ranking()), wanted, journal) {}

std::vector<bool> InvariantSolve::choose_from(const std::vector<Complex>& spectrum, Index width) const {
  return ranking_->select(spectrum,
                          width > wanted_ ? best_separated_width(spectrum, *ranking_, width) : wanted_);
}

template <class U>
void InvariantSolve::start_from_schur(Index width) {
  Schur<U> form = schur(a_.entries<U>());
  const Index count = bring_forward(form, choose_from(form.eigenvalues, width));
  x_ = leading_basis(a_, form, count);
  inverse_ = schur_inverse(std::move(form), count, a_.factor, count);
}

void InvariantSolve::reduce_pencil(Index width, bool keeps_x) {
  const PencilSchur pencil(a_);
  if (pencil.finite() < wanted_) refuse_too_few_finite(wanted_, pencil.finite());
  Schur<double> form = pencil.form();
  spectrum_ = pencil.to_pencil(form.eigenvalues);
  const Index count =
      bring_forward(form, keeps_x ? claimed_by(Linearization(a_, x_, ranking_).eigenvalues, spectrum_)
                                  : choose_from(spectrum_, width));
  if (!keeps_x) x_ = leading_basis(a_, form, count);
  inverse_ = pencil_inverse(pencil, std::move(form), count, a_.eigenvalue_factor(), count);
}

std::vector<Complex> InvariantSolve::solved_eigenvalues(const Stage& stage) const {
  std::vector<Complex> values = Linearization(a_, x_, ranking_).eigenvalues;
  if (stage.idle_guards) values.resize(whole_pairs(values, wanted_));
  return values;
}

bool InvariantSolve::start(const Stage& stage, std::optional<Status> /*before*/) {
  const Index width = stage.safeguard == Safeguard::none
                          ? wanted_
                          : std::min(a_.a.size(), wanted_ + tuning::guard_count(wanted_));
  const bool single = stage.precision == Precision::single;
  if (stage.keeps_inverse) return true;
  if (stage.start == Stage::arnoldi || stage.start == Stage::shift_invert_arnoldi) {
    Block found = arnoldi_.start(stage, width);
    if (found.empty()) return false;
    x_ = std::move(found);
  }
  inverse_ = {};
  if (a_.b != nullptr && a_.is_decomposable())
    reduce_pencil(width, stage.start != Stage::schur);
  else if (stage.start == Stage::schur)
    single ? start_from_schur<float>(width) : start_from_schur<double>(width);
  else if (a_.is_decomposable())
    inverse_ = single ? deflated_schur_inverse<float>(a_, x_) : deflated_schur_inverse<double>(a_, x_);
  else
    inverse_ = sparse_inverse(a_, solved_eigenvalues(stage));
  return true;
}

Status InvariantSolve::refine(const Stage& stage) {
  InvariantProblem problem(a_, ranking_, wanted_, inverse_, journal_.options().method,
                           stage.idle_guards && inverse_, at_);
  return newton_iterate(problem, x_, stage.safeguard, journal_);
}

double InvariantSolve::margin_at_edge() {
  if (a_.b == nullptr) return ranking_margin(a_, at_, count(), *ranking_);
  if (spectrum_.empty()) spectrum_ = PencilSchur(a_).eigenvalues();
  return ranking_margin(spectrum_, at_, count(), *ranking_);
}

bool InvariantSolve::verify(const Stage& stage) {
  if (!journal_.options().verify) return true;
  Report& report = journal_.report;
  sensitivity_ = estimate_sensitivity(a_, at_, count(), inverse_, journal_.options());
  if (!ranking_ || !a_.is_decomposable()) return true;
  const double margin = margin_at_edge();
  const double tie = std::max(tolerances_in_a_tie * journal_.tolerance(), least_tie);
  // How far the errors of the eigenvalues inside may carry one of them past the last.
  double uncertainty = 0;
  for (Index j = 0; j < count(); ++j) {
    const double room = ranking_->key(at_.eigenvalues[count() - 1]) - ranking_->key(at_.eigenvalues[j]);
    uncertainty = std::max(uncertainty, first_order_margin * sensitivity_.errors[j] - room);
  }
  // Only a choice from the whole spectrum in double precision cannot be improved on.
  const bool is_final = stage.start == Stage::schur && stage.precision == Precision::full;
  if (margin < -tie && !(is_final && -margin <= uncertainty)) return *(report.verified = false);
  report.unique = margin > tie;
  // An order within the errors is no order. That is harmless only if they are as small as a tie.
  const bool is_small = uncertainty <= noticeable_error * std::abs(at_.eigenvalues[count() - 1]);
  if (margin > uncertainty || (margin >= -tie && uncertainty <= first_order_margin * tie && is_small))
    report.verified = true;
  return true;
}

void InvariantSolve::note_sensitive_eigenvalues() {
  for (std::size_t j = 0; j < sensitivity_.errors.size(); ++j) {
    const double error = sensitivity_.errors[j], size = std::abs(at_.eigenvalues[j]);
    const bool is_zero = size <= least_tie && error <= first_order_margin * sensitivity_.residual;
    if (error <= noticeable_error * size || is_zero) continue;
    return journal_.note(fmt::format(
        "eigenvalue {} is too sensitive to trust: its size is {:.1e}, and with a condition "
        "number of about {:.0e} it may be off by {:.1e}",
        j + 1, size / a_.eigenvalue_factor(), error / sensitivity_.residual, error / a_.eigenvalue_factor()));
  }
}

InvariantSubspace InvariantSolve::conclude(Status status) {
  Report& report = journal_.report;
  InvariantSubspace result;
  for (Index j = 0; j < count(); ++j)
    result.eigenvalues.push_back(at_.eigenvalues[j] / a_.eigenvalue_factor());
  if (count() > wanted_)
    journal_.note(fmt::format("{} columns would split a conjugate pair, so there are {}", wanted_, count()));
  if (arnoldi_.searched() > 0) {
    journal_.note(
        fmt::format("B is singular, so the choice was made from the {} eigenvalues nearest to 0; ask for "
                    "those nearest to a target to look elsewhere",
                    arnoldi_.searched()));
  }
  if (status != Status::converged || !journal_.options().verify) return result;

  if (!report.verified.has_value()) {
    journal_.note(
        !ranking_ ? "the start was refined; its place in the spectrum was not examined"
        : a_.is_decomposable()
            ? "not verified: the eigenvalues at the edge are too uncertain to be ordered"
            : "not verified: the subspace is invariant, but its place in the spectrum is not certain");
  }
  note_sensitive_eigenvalues();
  for (const double error : sensitivity_.errors)
    report.eigenvalue_error_estimates.push_back(error / a_.eigenvalue_factor());
  if (sensitivity_.separation) {
    result.separation = *sensitivity_.separation / a_.eigenvalue_factor();
    result.error_estimate = std::min(1.0, sensitivity_.residual / *sensitivity_.separation);
  }
  if (sensitivity_.spectra_meet(journal_.options().tolerance) && !journal_.is_loose()) {
    report.unique = false;
    journal_.note(
        "the spectra inside and outside meet, to within the tolerance, so the subspace is not well "
        "determined");
  } else if (report.unique == false) {
    journal_.note("eigenvalues inside and outside meet or tie at the edge, so the subspace is not unique");
  }
  return result;
}

}  // namespace grassmann
