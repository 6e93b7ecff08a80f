#include "problems/hermitian/stiff_solve.hpp"

#include "pencil/energy_form.hpp"
#include "problems/hermitian/staged_solve.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// True if a value that lacks digits, or after a failure any, suffers from a cancellation that the energy
/// form removes. It does not help values that are only small beside others in the window.
template <class T>
bool would_gain(const Pencil<T>& pencil, const HermitianAnswer<T>& answer, double sigma, bool has_failed) {
  const Ritz<T>& ritz = answer.ritz;
  const bool mass_cancels =
      pencil.metric.facts().ill_conditioned || ritz.magnification > harmless_magnification;
  for (Index j = 0; j < answer.wanted; ++j) {
    const bool is_poor = has_failed || std::ranges::count(answer.errors.without_digits, j) > 0;
    if (is_poor && (mass_cancels || ritz.theta[j] - sigma < tuning::noticeable_error * ritz.sensitivity[j]))
      return true;
  }
  return false;
}

/// The report's status tells how it ended.
template <class T>
HermitianAnswer<T> lowest_pairs(const EnergyForm<T>& form, Index count, Journal& journal) {
  const auto plan = grassmann::hermitian::doubled_precision_plan(count, form.pencil.finite);
  typename HermitianSolve<T>::Kept kept(KeptSolver<T>{form.solver});
  FactorLessons lessons;
  HermitianSolve<T> solve(form.pencil, {.window = {.wanted = count, .width = plan.width}}, kept, lessons,
                          journal);
  journal.report.status = run_plan(plan.stages, solve, journal).value_or(Status::stalled);
  if (!journal.report.converged()) return {};
  ErrorBounds errors = solve.errors();
  return {std::move(solve.ritz()), count, std::move(errors)};
}

/// The positions of the window's eigenvalues among the lowest ones, or nothing if it may reach beyond them.
template <class T>
std::optional<std::vector<Index>> members(const Window& window, bool is_interval,
                                          const HermitianAnswer<T>& lowest, Index finite) {
  const std::vector<double> theta = part_of(lowest.ritz.theta, {0, lowest.wanted});
  const auto distance = [&](double value) { return window.distance(value); };
  std::vector<Index> chosen = is_interval ? ascending_order(theta) : ascending_order(theta, distance);
  if (is_interval)
    std::erase_if(chosen, [&](Index j) { return distance(theta[j]) > lowest.errors.of_values[j]; });
  else
    chosen.resize(window.wanted);
  const bool holds_last = std::ranges::count(chosen, lowest.wanted - 1) > 0;
  if (window.is_end() || lowest.wanted == finite || (theta.back() > window.band.high && !holds_last))
    return chosen;
  return std::nullopt;
}

/// Those columns as the wanted ones, with the others after them in the order of their distances.
template <class T>
HermitianAnswer<T> narrowed(const HermitianAnswer<T>& lowest, std::vector<Index> order,
                            const Window& window) {
  HermitianAnswer<T> answer{.wanted = std::ssize(order)};
  answer.errors = {values_at(lowest.errors.of_values, order), lowest.errors.are_bounds};
  for (Index k = 0; k < answer.wanted; ++k) {
    answer.shown.push_back(k);
    if (std::ranges::count(lowest.errors.without_digits, order[k]) > 0)
      answer.errors.without_digits.push_back(k);
  }
  if (window.is_end() && answer.wanted == lowest.wanted)
    answer.errors.of_subspace = lowest.errors.of_subspace;
  for (const Index j :
       ascending_order(lowest.ritz.theta, [&](double value) { return window.distance(value); })) {
    if (std::ranges::count(order, j) == 0) order.push_back(j);
  }
  answer.ritz = lowest.ritz.pairs_at(order);
  answer.ritz.distance = mapped(answer.ritz.theta, [&](double value) { return window.distance(value); });
  return answer;
}

/// False if an eigenvalue lies on an edge of the interval, or if the next is as near to the target as the
/// last.
template <class T>
bool has_clear_edge(const HermitianAnswer<T>& answer, bool is_interval) {
  const std::vector<double>&distance = answer.ritz.distance, &errors = answer.errors.of_values;
  for (Index j = 0; j < answer.wanted && is_interval; ++j) {
    if (distance[j] >= -errors[j]) return false;
  }
  return is_interval || answer.ritz.width() == answer.wanted ||
         distance[answer.wanted] - distance[answer.wanted - 1] > 2 * errors.back();
}

}  // namespace

template <class T>
bool solve_in_doubled_precision(const Pencil<T>& pencil, const Window& window, double sigma,
                                HermitianAnswer<T>& answer, Journal& journal) {
  Report& report = journal.report;
  const std::optional<EnergyForm<T>> form =
      timed(report.seconds.start, [&] { return energy_form(pencil, sigma); });
  if (!form) return false;

  const bool is_interval = !window.is_end() && window.band.low < window.band.high;
  const Index wanted = is_interval ? tuning::guard_count(0) : window.wanted;
  for (Index count = window.is_end() ? wanted : wanted + 2; count <= most_cut_from_lowest(window.wanted);
       count *= 2) {
    Journal own(journal.grid(), journal.options());
    const HermitianAnswer<T> lowest = lowest_pairs(*form, std::min(count, pencil.finite), own);
    append_work(own.report, report);
    if (!own.report.converged()) {
      // Exact zeros would have converged.
      answer.errors.may_be_zeros = false;
      return false;
    }
    const auto chosen = members(window, is_interval, lowest, pencil.finite);
    // A tie at the edge has wide bounds, which a wider window leaves behind.
    const auto lacks_digits = [&](Index j) {
      return std::ranges::count(lowest.errors.without_digits, j) > 0;
    };
    const bool may_widen = count < pencil.finite && 2 * count <= most_cut_from_lowest(window.wanted);
    if (!chosen || (may_widen && own.report.unique == false && std::ranges::any_of(*chosen, lacks_digits)))
      continue;

    answer = narrowed(lowest, *chosen, window);
    report.status = Status::converged;
    report.start = own.report.start;
    report.verified = own.report.verified;
    report.unique = own.report.unique;
    if (answer.wanted < lowest.wanted && report.verified) report.unique = has_clear_edge(answer, is_interval);
    report.residual = ritz_pairs(pencil, answer.ritz.x, answer.ritz.theta).worst_error(answer.wanted);
    report.notes = pencil.notes;
    journal.note("the products with these matrices cancel, so they were formed in doubled precision");
    for (const std::string& note : own.report.notes) journal.note(note);
    return true;
  }
  return false;
}

template <class T>
void reconsider_in_doubled_precision(const Pencil<T>& pencil, const Window& window,
                                     HermitianAnswer<T>& answer, Journal& journal) {
  const Report& report = journal.report;
  if (report.status == Status::interrupted || report.status == Status::max_steps) return;
  const double least = std::ranges::min(answer.ritz.theta), sigma = least - std::abs(least);
  if (would_gain(pencil, answer, sigma,
                 !report.converged() || (journal.options().verify && !report.verified)))
    solve_in_doubled_precision(pencil, window, sigma, answer, journal);
}

#define INSTANTIATE(T)                                                                                   \
  template bool solve_in_doubled_precision(const Pencil<T>&, const Window&, double, HermitianAnswer<T>&, \
                                           Journal&);                                                    \
  template void reconsider_in_doubled_precision(const Pencil<T>&, const Window&, HermitianAnswer<T>&,    \
                                                Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
