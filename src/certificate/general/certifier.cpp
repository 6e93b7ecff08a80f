#include "certificate/general/certifier.hpp"

#include "certificate/general/placement.hpp"
#include "certificate/general/polynomial_search.hpp"
#include "certificate/general/probed_space.hpp"
#include "certificate/general/tuning.hpp"
#include "certificate/success.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
double GeneralCertifier<T>::sum_of_distances() const {
  double sum = 0;
  for (Index j = 0; j < region_.wanted; ++j) sum += distance(j);
  return sum;
}

template <class T>
double GeneralCertifier<T>::tie() const {
  return std::max(first_order_margin * std::min(journal_.tolerance(), sensitivity_.residual), least_tie);
}

template <class T>
double GeneralCertifier<T>::edge_uncertainty() const {
  double uncertainty = 0;
  for (Index j = 0; j < space_.count(); ++j)
    uncertainty =
        std::max(uncertainty, first_order_margin * sensitivity_.errors[j] - (last_distance() - distance(j)));
  return uncertainty;
}

template <class T>
double GeneralCertifier<T>::tie_width() const {
  const double size = std::abs(at_.eigenvalues[space_.count() - 1]);
  return std::max(tie_share * (region_.is_end() ? size : last_distance()),
                  size > least_tie_width ? std::min(least_tie_width, tie_share * size) : least_tie_width);
}

template <class T>
bool GeneralCertifier<T>::is_harmless_tie(double width) const {
  const double size = std::abs(at_.eigenvalues[space_.count() - 1]);
  // A zero with digits is judged by the way to the other eigenvalues.
  const bool is_zero = size <= first_order_margin * sensitivity_.errors.back() && width <= needed_room();
  return width <= noticeable_error * size || is_zero;
}

template <class T>
bool GeneralCertifier<T>::needs_smaller_residuals() const {
  const Index count = space_.count();
  const bool is_near_next = scrutiny_ == Scrutiny::place && count < at_.x.columns() &&
                            distance(count) - last_distance() <= needed_room() &&
                            needed_room() > least_tie_width;
  return progress_.may_tighten && sensitivity_.residual > roundings_in_a_tie * schur_rounding &&
         (!lacking_digits().empty() || is_near_next || !is_harmless_tie(needed_room()));
}

template <class T>
Index GeneralCertifier<T>::count_known() const {
  const std::vector<double> residuals = column_norms(at_.residual);
  // Under a loose tolerance the answer may be far better than asked, and a rough guard would belie its
  // estimates.
  Index known = space_.count();
  const double level =
      std::min(journal_.tolerance(), std::max(at_.worst_residual(known), NewtonOptions().tolerance));
  while (known < at_.x.columns() && residuals[known] <= stall_allowance * level) ++known;
  return whole_pairs<T>(at_.eigenvalues, known) == known ? known : known - 1;
}

template <class T>
Verdict GeneralCertifier<T>::undecided(const std::string& reason) const {
  return {.doubt = "not verified: " +
                   (reason.empty() ? "the subspace is invariant, but its place in the spectrum is not certain"
                                   : reason)};
}

template <class T>
Verdict GeneralCertifier<T>::judge_margin(double margin) const {
  const double uncertainty = edge_uncertainty();
  // An order within the errors is a tie, provided that they are small.
  const bool is_tie = margin >= -std::max(tie(), uncertainty) && is_harmless_tie(uncertainty);
  Verdict verdict = lacking_digits().empty() && (margin > uncertainty || is_tie)
                        ? Verdict{Verdict::complete}
                        : undecided("the eigenvalues at the edge are too uncertain to be ordered");
  verdict.unique = margin > std::max(tie(), uncertainty);
  return verdict;
}

template <class T>
Verdict GeneralCertifier<T>::judge_cleared(double room) const {
  const Index count = space_.count();
  return judge_margin(std::min(room, count_known() > count ? distance(count) - last_distance() : infinity));
}

template <class T>
Verdict GeneralCertifier<T>::ask_for(Complex suspect) {
  progress_.distances_then = sum_of_distances();
  return progress_.asked = {Verdict::suspicious, {}, suspect};
}

template <class T>
Verdict GeneralCertifier<T>::by_spectrum(const Stage& stage) {
  const Index count = space_.count();
  // Only a choice from the whole spectrum in double precision cannot be improved on. It is exact where a
  // permutation lays the eigenvalues bare, however sensitive they are.
  const bool is_final = stage.start == Start::decomposition && stage.precision == Precision::full;
  if (!lacking_digits().empty() && !is_final && !stage.is_exact()) return {Verdict::inconclusive};
  if (!lacking_digits().empty() && !pencil_.has_mass()) {
    const std::vector<double> distances = distances_from_bare(pencil_, at_.leading(count).eigenvalues);
    if (!distances.empty() && std::ranges::max(distances) <= least_tie) {
      sensitivity_.errors = distances;
      spectrum = {general_eigenvalues(pencil_.template dense_shifted<T>(0))};
    }
  }
  if (pencil_.has_mass() && !spectrum) {
    const PencilSchur reduction(pencil_);
    spectrum = {reduction.eigenvalues(), reduction.resolution()};
  }
  const double margin = spectrum ? ranking_margin(spectrum->eigenvalues, at_, count, region_)
                                 : ranking_margin(pencil_, at_, count, region_);
  if (margin < -tie() && !(is_final && -margin <= edge_uncertainty())) return {Verdict::missed};
  if (!spectrum) return judge_margin(margin);

  // A target's disc must lie where finite eigenvalues can be told from infinite ones. For an end, that region
  // must reach so far beyond the spectrum that no more of it is to be expected.
  double reach = region_.is_end() ? widest_finite : std::abs(region_.target()) + last_distance();
  for (const Complex z : spectrum->eigenvalues)
    reach = region_.is_end() ? std::max(reach, widest_finite * std::abs(z)) : reach;
  if (!(reach < spectrum->resolution.reach()))
    return undecided("rounding may have made large finite eigenvalues look infinite");
  const Complex last = at_.eigenvalues[count - 1];
  if (first_order_margin * spectrum->resolution.blur_at(last) >
      std::max({margin, noticeable_error * std::abs(last), tie()}))
    return undecided(
        "the pencil is so nearly singular that rounding may have moved other eigenvalues past the edge");
  return judge_margin(margin);
}

template <class T>
std::optional<Verdict> GeneralCertifier<T>::in_space() {
  return space_.visit([&]<class S>(PoleSpace<S>& space) -> std::optional<Verdict> {
    const Index known = space_.leading();
    const double last = last_distance() + std::abs(space.pole() - region_.target());
    const double next = known < space.finite_width() ? space.distance(known) : 2 * last;
    const double radius = last + searched_gap_share * std::max(0.0, next - last);
    ProbedSpace<S> probed(space, known, fresh_seed(), journal_);
    ModeSearch found = probed.search(radius);
    // The probes leave out the first Schur vectors of the space, so those must be the point's.
    const Matrix<S> vectors = probed.known_vectors();
    Matrix<S> outside = vectors;
    remove_components(converted<S>(at_.x), outside);
    if (!(norm(outside) < resolved_share)) found = {ModeSearch::in_doubt, region_.target()};

    if (found.outcome == ModeSearch::clear) {
      sensitivity_ = sensitivity_from(pencil_, at_, space_.count(), probed.conditioning(at_, vectors));
      if (needs_smaller_residuals()) return progress_.asked = {Verdict::too_rough};
      const double edge = last + needed_room();
      if (edge > radius) found = edge < next ? probed.search(edge) : ModeSearch{};
    }
    if (found.outcome == ModeSearch::clear) return judge_cleared(needed_room());
    if (found.suspect && progress_.joins++ < most_joins) return ask_for(*found.suspect);
    return std::nullopt;
  });
}

template <class T>
ModeSearch GeneralCertifier<T>::search_up_to(double edge) {
  const Index known = count_known();
  if (known == pencil_.size() || ((!region_.is_end() || region_.is_strip()) && edge < 0))
    return {ModeSearch::clear};
  // No polynomial is large on all of a strip.
  if (region_.is_strip()) return {};
  if (!progress_.by_products)
    return search_by_factors(pencil_, shifts_, region_, edge, columns_of(at_.x, {0, known}), fresh_seed(),
                             journal_);
  const LinearMap<T> map = reduced_map(pencil_);
  if (!map) return {};
  const SchurPoint<T> invariant = at_.leading(known);
  const Index sampled = pencil_.has_mass() ? 0 : space_.count();
  ModeSearch search = search_by_products(
      map, region_, edge, invariant, {sampled, polynomial_restarts(pencil_.size()), fresh_seed()}, journal_);
  // Restarted GMRES has no preconditioner for an operator, and may have got nowhere with its own sample.
  const std::vector<double> numbers =
      condition_numbers(invariant, invariant.dual(), search.condition_numbers);
  for (Index j = 0; j < sampled; ++j) {
    if (search.condition_numbers[j] * sensitivity_.residual > sensitivity_.errors[j])
      sensitivity_.errors[j] = std::max(sensitivity_.errors[j], numbers[j] * sensitivity_.residual);
  }
  return search;
}

template <class T>
bool GeneralCertifier<T>::change_search(std::optional<Complex> suspect) {
  // A suspect of the products has a small residual. If it cannot join, the values behind it are off by that
  // far.
  for (Index j = 0; j < space_.count() && progress_.by_products && suspect; ++j)
    sensitivity_.errors[j] = std::max(sensitivity_.errors[j], distance(j) - region_.distance(*suspect));
  progress_.joins = progress_.idle_joins = 0;
  // Products cannot see past the eigenvalues around a disc that factors have failed to clear.
  return !std::exchange(progress_.by_products, true) && (region_.is_end() || shifts_.is_too_costly());
}

template <class T>
Verdict GeneralCertifier<T>::by_probes(const Stage& stage) {
  const Index count = space_.count();
  for (;;) {
    const double room = needed_room(), width = std::max(tie_width(), room);
    // An eigenvalue may have more copies than any block holds, so the search then stops just short of it.
    const bool stops_short =
        progress_.joins > 0 && count_known() > count && distance(count) - last_distance() <= room;
    const ModeSearch search = search_up_to(stops_short ? last_distance() - width : last_distance() + room);
    if (search.outcome == ModeSearch::clear_in_part)
      return undecided("no eigenvalue was missed in the region that was searched, which is " + search.region);
    if (search.outcome == ModeSearch::clear) {
      // The search may have shown the errors to be larger than it allowed for.
      const bool was_too_narrow = edge_uncertainty() >= (stops_short ? width : room);
      if (was_too_narrow && !lacking_digits().empty()) return undecided();
      if (was_too_narrow && progress_.idle_joins++ < most_joins) continue;
      Verdict verdict = stops_short ? judge_margin(0) : judge_cleared(room);
      for (Index j = 0; j < count && stops_short; ++j) {
        if (distance(j) >= last_distance() - width)
          sensitivity_.errors[j] = std::max(sensitivity_.errors[j], width);
      }
      return verdict;
    }
    // The paper's iteration returns what it has converged to, and no search can order eigenvalues without
    // digits.
    const bool may_join = !stage.is_exact() && progress_.idle_joins < most_joins &&
                          progress_.joins < 2 * (most_joins + region_.wanted) &&
                          needed_room() < noticeable_error;
    if (search.suspect && may_join) return ++progress_.joins, ask_for(*search.suspect);
    if (!change_search(search.suspect)) return undecided();
  }
}

template <class T>
Verdict GeneralCertifier<T>::check(const Stage& stage, bool was_helped) {
  const bool by_products = !space_.searches_by_factors();
  if (progress_.stage != &stage)
    progress_ = {.stage = &stage, .may_tighten = !stage.is_exact(), .by_products = by_products};
  if (scrutiny_ == Scrutiny::none) return {};
  const Verdict asked = std::exchange(progress_.asked, {});
  const bool was_join = asked.kind == Verdict::suspicious;
  const bool has_gained =
      was_join && was_helped && sum_of_distances() < progress_.distances_then - tie_width();
  if (asked.kind != Verdict::unknown)
    progress_.may_tighten = was_join ? was_helped : was_helped && progress_.may_tighten;

  // The values that the start has seen join for as long as they bring better modes.
  const std::vector<Complex>& seen = space_.unconverged_values();
  const bool was_seen = was_join && progress_.joins == 0;
  if (was_seen && !has_gained) progress_.next_seen = seen.size();
  while (progress_.next_seen < seen.size() && !stage.is_exact()) {
    const Complex value = seen[progress_.next_seen++];
    if (!(region_.distance(value) < last_distance()))
      progress_.next_seen = seen.size();
    else if (is_complex<T> || value.imag() >= 0)
      return ask_for(value);
  }
  const NewtonOptions& options = journal_.options();
  if (!options.verify) return {};

  if (space_.has_room() && !progress_.has_left_space && options.allow_probes &&
      count_known() == at_.x.columns()) {
    if (const std::optional<Verdict> verdict = was_helped || !was_join ? in_space() : std::nullopt)
      return *verdict;
  }
  const bool has_failed_to_join =
      std::exchange(progress_.has_left_space, true) && was_join && !was_seen && !was_helped;
  if (has_failed_to_join && !change_search(asked.suspect)) return undecided();
  if (!has_failed_to_join) {
    progress_.idle_joins += was_join && !was_seen && !has_gained;
    if (space_.has_room() && shifts_.empty()) space_.factor_amid_block();
    sensitivity_ = estimate_sensitivity(pencil_, at_, space_.count(), count_known(), shifts_, options);
    if (needs_smaller_residuals()) return progress_.asked = {Verdict::too_rough};
  }
  if (scrutiny_ == Scrutiny::errors)
    return {.doubt = "the start was refined; its place in the spectrum was not examined"};
  if (pencil_.is_dense()) return by_spectrum(stage);
  // An operator is searched even without a claim, as nothing else could notice a mode that it lacks.
  Verdict verdict = options.allow_probes || !pencil_.has_entries() ? by_probes(stage) : undecided();
  if (options.allow_probes || verdict.kind == Verdict::suspicious) return verdict;
  journal_.report.verification_risk = 0;
  return undecided();
}

template class GeneralCertifier<double>;
template class GeneralCertifier<Complex>;

}  // namespace grassmann
