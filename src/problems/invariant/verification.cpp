// The part of a nonsymmetric solve that decides whether its subspace is the wanted one.
#include "linalg/dense/new_directions.hpp"
#include "linalg/random.hpp"
#include "problems/invariant/placement.hpp"
#include "problems/invariant/staged_solve.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
double InvariantSolve<T>::tie() const {
  return std::max(tolerances_in_a_tie * std::min(journal_.tolerance(), sensitivity_.residual), least_tie);
}

template <class T>
double InvariantSolve<T>::edge_uncertainty() const {
  double uncertainty = 0;
  for (Index j = 0; j < count(); ++j) {
    const double room = ranking_->key(at_.eigenvalues[count() - 1]) - ranking_->key(at_.eigenvalues[j]);
    uncertainty = std::max(uncertainty, first_order_margin * sensitivity_.errors[j] - room);
  }
  return uncertainty;
}

template <class T>
double InvariantSolve<T>::room_around_zero() const {
  double room = infinity;
  for (const Complex z : at_.eigenvalues) room = std::abs(z) > least_tie ? std::min(room, std::abs(z)) : room;
  return room < infinity ? room : sensitivity_.separation.value_or(0);
}

template <class T>
std::optional<Index> InvariantSolve<T>::sensitive_eigenvalue() const {
  for (Index j = 0; j < std::ssize(sensitivity_.errors); ++j) {
    const double error = sensitivity_.errors[j], size = std::abs(at_.eigenvalues[j]);
    // Zero has no digits of its own. Its error counts against the way to the other eigenvalues.
    const bool is_zero = size <= least_tie && error <= std::max(first_order_margin * sensitivity_.residual,
                                                                noticeable_error * room_around_zero());
    if (error > noticeable_error * size && !is_zero) return j;
  }
  return std::nullopt;
}

template <class T>
void InvariantSolve<T>::note_sensitive_eigenvalues() {
  const std::optional<Index> j = sensitive_eigenvalue();
  if (!j) return;
  const double error = sensitivity_.errors[*j], size = std::abs(at_.eigenvalues[*j]);
  journal_.note(fmt::format(
      "eigenvalue {} is too sensitive to trust: its size is {:.1e}, and with a condition "
      "number of about {:.0e} it may be off by {:.1e}",
      *j + 1, size / a_.eigenvalue_factor(), error / sensitivity_.residual, error / a_.eigenvalue_factor()));
}

template <class T>
void InvariantSolve<T>::judge_margin(double margin) {
  const double uncertainty = edge_uncertainty();
  journal_.report.unique = margin > tie();
  if (sensitive_eigenvalue()) return;
  // An order within the errors is no order. That is harmless only if they are as small as a tie.
  const bool is_small = uncertainty <= noticeable_error * std::abs(at_.eigenvalues[count() - 1]);
  if (margin > uncertainty || (margin >= -tie() && uncertainty <= first_order_margin * tie() && is_small))
    journal_.report.verified = true;
}

template <class T>
bool InvariantSolve<T>::verify_by_spectrum(const Stage& stage) {
  // Only a choice from the whole spectrum in double precision cannot be improved on. It is exact where a
  // permutation lays the eigenvalues bare, however sensitive they are.
  const bool is_final = stage.start == Stage::schur && stage.precision == Precision::full;
  const bool is_beyond_steps =
      sensitive_eigenvalue() && sensitivity_.residual <= tolerances_if_known * journal_.options().tolerance;
  if (is_beyond_steps && !is_final && stage.safeguard != Safeguard::none) return false;
  if (a_.b && spectrum_.empty()) {
    const PencilSchur pencil(a_);
    keep_spectrum(pencil, pencil.eigenvalues());
  }
  const double margin =
      a_.b ? ranking_margin(spectrum_, at_, count(), *ranking_) : ranking_margin(a_, at_, count(), *ranking_);
  if (margin < -tie() && !(is_final && -margin <= edge_uncertainty()))
    return *(journal_.report.verified = false);
  // A target's disc must lie where finite eigenvalues can be told from infinite ones. For an end, that region
  // must reach so far beyond the spectrum that no more of it is to be expected.
  double reach = widest_finite;
  if (ranking_->which == Selection::nearest) {
    reach = std::abs(ranking_->target) + ranking_->key(at_.eigenvalues[count() - 1]);
  } else {
    for (const Complex z : spectrum_) reach = std::max(reach, widest_finite * std::abs(z));
  }
  const Complex last = at_.eigenvalues[count() - 1];
  if (!(reach < resolution_.reach()))
    journal_.note("rounding may have made large finite eigenvalues look infinite");
  else if (first_order_margin * resolution_.blur_at(last) >
           std::max({margin, noticeable_error * std::abs(last), tie()}))
    journal_.note(
        "the pencil is so nearly singular that rounding may have moved other eigenvalues past the edge");
  else
    judge_margin(margin);
  return true;
}

template <class T>
Index InvariantSolve<T>::count_known() const {
  const std::vector<double> residuals = column_norms(at_.residual);
  Index known = count();
  while (known < at_.x.columns() && residuals[known] <= tolerances_if_known * journal_.tolerance()) ++known;
  return whole_pairs<T>(at_.eigenvalues, known) == known ? known : known - 1;
}

template <class T>
bool InvariantSolve<T>::join_modes_near(Complex suspect, Index known, const Stage& stage) {
  const Matrix<T> x = columns_of(at_.x, {0, known});
  const Index more = std::min(joining_modes, a_.size() - known);
  Matrix<T> found;
  if (ranking_->which == Selection::largest_magnitude) {
    Arnoldi<T> arnoldi(on_complement(a_.reduced(), x), *ranking_, x.layout(), a_.size(), more,
                       mix(journal_.options().seed, known));
    found = arnoldi.run(more, arnoldi_tolerances.back(), restarts_before_factoring, journal_);
  } else if (const ArnoldiProcess<T> process = shift_invert_arnoldi(a_, suspect, more, x, journal_)) {
    found = process(more, arnoldi_tolerances.back(), joining_restarts);
  }
  if (found.empty()) return false;
  // A rough vector would spoil an answer that has converged.
  const Linearization<T> joined(a_, side_by_side(x, new_directions(x, x, std::move(found))), ranking_);
  if (!(joined.worst_residual(whole_pairs<T>(joined.eigenvalues, wanted_)) <= arnoldi_tolerances[0]))
    return false;
  start_.x = joined.x;
  const Index width = started_width_;
  const Status status = refine(stage);
  started_width_ = width;
  if (status != Status::converged) journal_.report.verified = false;
  return status == Status::converged;
}

template <class T>
double InvariantSolve<T>::needed_room() const {
  return 2 * std::max(tie(), edge_uncertainty());
}

template <class T>
void InvariantSolve<T>::judge_cleared(Index known) {
  const auto key = [&](Index j) { return ranking_->key(at_.eigenvalues[j]); };
  judge_margin(std::min(needed_room(), known > count() ? key(count()) - key(count() - 1) : infinity));
}

template <class T>
std::optional<bool> InvariantSolve<T>::verify_in_space(const Stage& stage) {
  if (!journal_.options().allow_probes) return std::nullopt;
  for (int joins = 0; joins <= most_joins && count_known() == at_.x.columns(); ++joins) {
    // An answer that has drawn on some probes says nothing of what else those could miss.
    ProbeOutcome outcome = space_->search(at_, count(), mix(mix(journal_.options().seed, position_), joins));
    if (outcome == ProbeOutcome::clear) {
      sensitivity_ = space_->sensitivity(at_, count());
      outcome = space_->search_as_far_as(ranking_->key(at_.eigenvalues[count() - 1]) + needed_room());
    }
    if (outcome == ProbeOutcome::in_doubt) break;
    if (outcome == ProbeOutcome::clear) {
      judge_cleared(at_.x.columns());
      return true;
    }
    if (refine(stage) != Status::converged) return journal_.report.verified = false;
  }
  return std::nullopt;
}

template <class T>
bool InvariantSolve<T>::verify_by_probes(const Stage& stage) {
  if (!journal_.options().allow_probes || sensitivity_.errors.empty()) return true;
  for (int joins = 0;; ++joins) {
    const Index known = count_known();
    const double last = ranking_->key(at_.eigenvalues[count() - 1]), room = needed_room();
    const ModeSearch search = search_for_missed(a_, *ranking_, last + room, at_, known, journal_);
    clear_region_ = search.region;
    if (search.outcome == ModeSearch::clear) judge_cleared(known);
    if (search.outcome != ModeSearch::in_doubt) return true;
    // The paper's iteration returns what it has converged to, and no search can order eigenvalues that have
    // no digits.
    const bool may_join = joins < most_joins && stage.safeguard != Safeguard::none && room < noticeable_error;
    if (!may_join || !search.suspect || !join_modes_near(*search.suspect, known, stage)) break;
    sensitivity_ = estimate_sensitivity(a_, at_, count(), count_known(), inverse_, journal_.options());
  }
  if (journal_.report.verified == false) return false;
  if (a_.has_sparse_factors())
    clear_region_ =
        clear_disc(a_, ranking_->which == Selection::nearest ? ranking_->target : at_.eigenvalues[0], at_,
                   count_known(), journal_);
  return true;
}

template <class T>
bool InvariantSolve<T>::verify(const Stage& stage) {
  if (!journal_.options().verify) return true;
  if (space_) {
    if (const std::optional<bool> verdict = verify_in_space(stage)) return *verdict;
    // The searches below restart, and so can go on for longer. They need the block as GMRES has it.
    const Stage plain{.start = Stage::go_on, .idle_guards = stage.idle_guards};
    return start(plain, Status::converged) && refine(plain) == Status::converged && verify(plain);
  }
  sensitivity_ = estimate_sensitivity(a_, at_, count(), count_known(), inverse_, journal_.options());
  if (!ranking_) return true;
  return a_.is_decomposable() ? verify_by_spectrum(stage) : verify_by_probes(stage);
}

#define INSTANTIATE(T)                                   \
  template bool InvariantSolve<T>::verify(const Stage&); \
  template void InvariantSolve<T>::note_sensitive_eigenvalues();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
