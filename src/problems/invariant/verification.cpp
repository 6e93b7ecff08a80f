// The part of a nonsymmetric solve that decides whether its subspace is the wanted one, and has digits.
#include "certificate/general/placement.hpp"
#include "certificate/general/polynomial_search.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/random.hpp"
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
  for (Index j = 0; j < count(); ++j)
    uncertainty = std::max(uncertainty, first_order_margin * sensitivity_.errors[j] - (last_key() - key(j)));
  return uncertainty;
}

template <class T>
std::vector<Index> InvariantSolve<T>::lacking_digits() const {
  return eigenvalues_without_digits(at_.eigenvalues, sensitivity_);
}

template <class T>
bool InvariantSolve<T>::is_harmless_tie(double width) const {
  const double size = std::abs(at_.eigenvalues[count() - 1]);
  // A zero with digits is judged by the way to the other eigenvalues.
  const bool is_zero = size <= first_order_margin * sensitivity_.errors.back() && width <= needed_room();
  return width <= noticeable_error * size || is_zero;
}

template <class T>
void InvariantSolve<T>::judge_margin(double margin) {
  const double uncertainty = edge_uncertainty();
  journal_.report.unique = margin > std::max(tie(), uncertainty);
  // An order within the errors is a tie, provided that they are small.
  const bool is_tie = margin >= -std::max(tie(), uncertainty) && is_harmless_tie(uncertainty);
  if (lacking_digits().empty() && (margin > uncertainty || is_tie)) journal_.report.verified = true;
}

template <class T>
bool InvariantSolve<T>::needs_smaller_residuals() const {
  const bool is_near_next = ranking_ && count() < at_.x.columns() &&
                            key(count()) - last_key() <= needed_room() && needed_room() > least_tie_width;
  return sensitivity_.residual > roundings_if_final * rounding &&
         (!lacking_digits().empty() || is_near_next || !is_harmless_tie(needed_room()));
}

template <class T>
void InvariantSolve<T>::estimate_errors(const Stage& stage) {
  for (double before = infinity;;) {
    sensitivity_ = estimate_sensitivity(a_, at_, count(), count_known(), inverse_, journal_.options());
    const bool has_gained = sensitivity_.residual < slow_step * std::exchange(before, sensitivity_.residual);
    if (stage.safeguard == Safeguard::none || !has_gained || !needs_smaller_residuals()) return;
    // The iteration ends at its best point, so nothing is lost if it stalls.
    const double tolerance = journal_.tolerance();
    if (!journal_.tighten()) return;
    iterate(stage);
    journal_.return_to(tolerance);
  }
}

template <class T>
bool InvariantSolve<T>::verify_by_spectrum(const Stage& stage) {
  // Only a choice from the whole spectrum in double precision cannot be improved on. It is exact where a
  // permutation lays the eigenvalues bare, however sensitive they are.
  const bool is_final = stage.start == Stage::schur && stage.precision == Precision::full;
  if (!lacking_digits().empty() && !is_final && stage.safeguard != Safeguard::none) return false;
  if (!lacking_digits().empty() && !a_.b) {
    const std::vector<double> distances = distances_from_bare(a_, at_.leading(count()).eigenvalues);
    if (!distances.empty() && std::ranges::max(distances) <= least_tie) {
      sensitivity_.errors = distances;
      spectrum_ = general_eigenvalues(a_.template entries<T>());
    }
  }
  if (a_.b && spectrum_.empty()) {
    const PencilSchur pencil(a_);
    keep_spectrum(pencil, pencil.eigenvalues());
  }
  const double margin = spectrum_.empty() ? ranking_margin(a_, at_, count(), *ranking_)
                                          : ranking_margin(spectrum_, at_, count(), *ranking_);
  if (margin < -tie() && !(is_final && -margin <= edge_uncertainty()))
    return *(journal_.report.verified = false);
  // A target's disc must lie where finite eigenvalues can be told from infinite ones. For an end, that region
  // must reach so far beyond the spectrum that no more of it is to be expected.
  double reach = widest_finite;
  if (ranking_->which == Selection::nearest) {
    reach = std::abs(ranking_->target) + last_key();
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
  // Under a loose tolerance the answer may be far better than asked, and a rough guard would belie its
  // estimates.
  const double level =
      std::min(journal_.tolerance(), std::max(at_.worst_residual(count()), NewtonOptions().tolerance));
  Index known = count();
  while (known < at_.x.columns() && residuals[known] <= tolerances_if_known * level) ++known;
  return whole_pairs<T>(at_.eigenvalues, known) == known ? known : known - 1;
}

template <class T>
Matrix<T> InvariantSolve<T>::modes_near(Complex suspect, const Matrix<T>& known) {
  const Index more = std::min(joining_modes, a_.size() - known.columns());
  if (ranking_->which != Selection::largest_magnitude) {
    if (const ArnoldiProcess<T> process = shift_invert_arnoldi(a_, suspect, more, known, journal_))
      return process(more, arnoldi_tolerances.back(), joining_restarts);
  }
  const LinearMap<T> map = a_.reduced();
  if (!map) return {};
  Arnoldi<T> arnoldi(on_complement(map, known, ranking_->far_behind(last_key())), *ranking_, known.layout(),
                     a_.size(), more, fresh_seed());
  arnoldi.settle_for(1);
  return arnoldi.run(std::min(more, arnoldi_block), arnoldi_tolerances[1], arnoldi_restarts, journal_);
}

template <class T>
auto InvariantSolve<T>::join_modes_near(Complex suspect, const Stage& stage) -> Joined {
  const Matrix<T> x = columns_of(at_.x, {0, count_known()});
  // The paper's iteration returns what it has converged to.
  if (stage.safeguard == Safeguard::none || x.columns() == a_.size()) return Joined::nothing;
  Matrix<T> found = modes_near(suspect, x);
  if (found.empty()) return Joined::nothing;
  // A rough vector would spoil an answer that has converged. The most converged come first.
  Linearization<T> joined;
  const auto is_sound = [&] {
    return joined.worst_residual(whole_pairs<T>(joined.eigenvalues, wanted_)) <=
           std::max(arnoldi_tolerances[0], journal_.tolerance());
  };
  for (Index width = found.columns(); joined.x.empty() || !is_sound(); --width) {
    if (width == 0) return Joined::nothing;
    joined =
        Linearization<T>(a_, side_by_side(x, new_directions(x, x, columns_of(found, {0, width}))), ranking_);
  }
  const auto sum_of_keys = [&] {
    double sum = 0;
    for (Index j = 0; j < wanted_; ++j) sum += key(j);
    return sum;
  };
  const double before = sum_of_keys();
  start_.x = joined.x;
  if (iterate(stage) != Status::converged) return Joined::failure;
  return sum_of_keys() < before - tie_width() ? Joined::better_modes : Joined::guards;
}

template <class T>
double InvariantSolve<T>::needed_room() const {
  return 2 * std::max(tie(), edge_uncertainty());
}

template <class T>
double InvariantSolve<T>::tie_width() const {
  const double size = std::abs(at_.eigenvalues[count() - 1]);
  return std::max(tie_share * (ranking_->which == Selection::nearest ? last_key() : size),
                  size > least_tie_width ? std::min(least_tie_width, tie_share * size) : least_tie_width);
}

template <class T>
void InvariantSolve<T>::judge_cleared(Index known, double room) {
  judge_margin(std::min(room, known > count() ? key(count()) - last_key() : infinity));
}

template <class T>
std::optional<bool> InvariantSolve<T>::verify_in_space(const Stage& stage) {
  if (!journal_.options().allow_probes) return std::nullopt;
  for (int joins = 0; joins <= most_joins && count_known() == at_.x.columns(); ++joins) {
    ProbeOutcome outcome = space_->search(at_, count(), fresh_seed());
    if (outcome == ProbeOutcome::clear) {
      sensitivity_ = space_->sensitivity(at_, count());
      if (needs_smaller_residuals()) break;
      outcome = space_->search_as_far_as(last_key() + needed_room());
    }
    if (outcome == ProbeOutcome::in_doubt) break;
    if (outcome == ProbeOutcome::clear) {
      judge_cleared(at_.x.columns(), needed_room());
      return true;
    }
    if (refine(stage) != Status::converged) return journal_.report.verified = false;
  }
  return std::nullopt;
}

template <class T>
ModeSearch InvariantSolve<T>::search_up_to(double edge, bool by_products) {
  const Index known = count_known();
  if (known == a_.size() || (ranking_->which == Selection::nearest && edge < 0)) return {ModeSearch::clear};
  if (!by_products)
    return search_by_factors(a_, *ranking_, edge, columns_of(at_.x, {0, known}), fresh_seed(), journal_);
  const LinearMap<T> map = a_.reduced();
  if (!map) return {};
  const Linearization<T> invariant = at_.leading(known);
  ModeSearch search =
      search_by_products(map, *ranking_, edge, invariant, a_.b ? 0 : count(), fresh_seed(), journal_);
  // Restarted GMRES has no preconditioner for an operator, and may have got nowhere with its own sample.
  const std::vector<double> numbers =
      condition_numbers(invariant, invariant.dual(), search.condition_numbers);
  for (Index j = 0; j < count(); ++j) {
    if (search.condition_numbers[j] * sensitivity_.residual > sensitivity_.errors[j])
      sensitivity_.errors[j] = std::max(sensitivity_.errors[j], numbers[j] * sensitivity_.residual);
  }
  return search;
}

template <class T>
std::optional<bool> InvariantSolve<T>::search_and_join(const Stage& stage, bool by_products) {
  // An eigenvalue may have more copies than any block holds, so the search then stops just short of it.
  bool stops_short = false;
  for (Index idle_joins = 0, joins = 0;; ++joins) {
    const double room = needed_room(), width = std::max(tie_width(), room);
    const ModeSearch search = search_up_to(stops_short ? last_key() - width : last_key() + room, by_products);
    // The search has shown the errors to be larger than it allowed for.
    if (search.outcome == ModeSearch::clear && edge_uncertainty() >= (stops_short ? width : room) &&
        joins < most_joins) {
      if (!lacking_digits().empty()) return true;
      continue;
    }
    if (!search.region.empty()) clear_region_ = search.region;
    if (search.outcome == ModeSearch::clear && stops_short) {
      judge_margin(0);
      for (Index j = 0; j < count(); ++j) {
        if (key(j) >= last_key() - width) sensitivity_.errors[j] = std::max(sensitivity_.errors[j], width);
      }
    } else if (search.outcome == ModeSearch::clear) {
      judge_cleared(count_known(), room);
    }
    if (search.outcome == ModeSearch::clear || search.outcome == ModeSearch::clear_in_part) return true;
    if (!search.suspect) return std::nullopt;
    // No search can order eigenvalues that have no digits.
    const bool may_join =
        idle_joins < most_joins && joins < most_joins + 2 * wanted_ && needed_room() < noticeable_error;
    const Joined joined = may_join ? join_modes_near(*search.suspect, stage) : Joined::nothing;
    if (joined == Joined::nothing) {
      // A suspect of the products has a small residual. If it cannot join, the values behind it are off by
      // that far.
      for (Index j = 0; j < count() && by_products; ++j)
        sensitivity_.errors[j] = std::max(sensitivity_.errors[j], key(j) - ranking_->key(*search.suspect));
      return std::nullopt;
    }
    if (joined == Joined::failure) return journal_.report.verified = false;
    estimate_errors(stage);
    idle_joins += joined == Joined::guards;
    stops_short = count_known() > count() && key(count()) - last_key() <= needed_room();
  }
}

template <class T>
bool InvariantSolve<T>::verify_by_probes(const Stage& stage) {
  Report& report = journal_.report;
  const bool may_claim = journal_.options().allow_probes;
  // An operator is searched even so, as nothing else could notice a mode that it lacks.
  if (!may_claim && a_.has_sparse_factors()) return true;
  std::optional<bool> verdict;
  if (a_.has_sparse_factors() && ranking_->which != Selection::largest_magnitude)
    verdict = search_and_join(stage, false);
  // Products cannot see past the eigenvalues around a disc that factors have failed to clear.
  const bool has_factored = a_.has_sparse_factors() && a_.analyses.factorizations() > 0;
  if (!verdict && !(has_factored && ranking_->which == Selection::nearest))
    verdict = search_and_join(stage, true);
  if (!may_claim && verdict != false)
    std::tie(report.verified, report.verification_risk) = std::pair(std::nullopt, 0);
  if (!verdict && has_factored) {
    clear_region_ =
        clear_disc(a_, ranking_->which == Selection::nearest ? ranking_->target : at_.eigenvalues[0], at_,
                   count_known(), journal_);
  }
  return verdict.value_or(true);
}

template <class T>
bool InvariantSolve<T>::join_modes_seen_by_start(const Stage& stage) {
  for (const Complex seen : arnoldi_.unconverged_values()) {
    if (!(ranking_->key(seen) < last_key())) break;
    if (!is_complex<T> && seen.imag() < 0) continue;
    const Joined joined = join_modes_near(seen, stage);
    if (joined != Joined::better_modes) return joined != Joined::failure;
  }
  return true;
}

template <class T>
bool InvariantSolve<T>::verify(const Stage& stage) {
  if (!join_modes_seen_by_start(stage)) return journal_.report.verified = false, false;
  if (!journal_.options().verify) return true;
  if (space_) {
    if (const std::optional<bool> verdict = verify_in_space(stage)) return *verdict;
    // The searches below restart, and so can go on for longer. They need the block as GMRES has it.
    const Stage plain{.start = Stage::go_on, .idle_guards = stage.idle_guards};
    return start(plain, Status::converged) && refine(plain) == Status::converged && verify(plain);
  }
  estimate_errors(stage);
  if (!ranking_) return true;
  return a_.is_decomposable() ? verify_by_spectrum(stage) : verify_by_probes(stage);
}

#define INSTANTIATE(T)                                   \
  template bool InvariantSolve<T>::verify(const Stage&); \
  template std::vector<Index> InvariantSolve<T>::lacking_digits() const;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
