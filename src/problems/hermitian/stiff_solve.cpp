#include "problems/hermitian/stiff_solve.hpp"

#include "certificate/success.hpp"
#include "pencil/energy_form.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// True if a value that lacks digits, or after a failure any, suffers from a cancellation that the energy
/// form removes. It does not help values that are only small beside others in the region.
template <class T>
bool would_gain(const Pencil<T>& pencil, const HermitianAnswer<T>& answer, double sigma, bool has_failed) {
  const Ritz<T>& ritz = answer.ritz;
  const bool mass_cancels =
      pencil.metric.facts().ill_conditioned || ritz.magnification > harmless_magnification;
  for (Index j = 0; j < answer.wanted; ++j) {
    const bool is_poor = has_failed || std::ranges::count(answer.errors.without_digits, j) > 0;
    if (is_poor && (mass_cancels || ritz.theta[j] - sigma < noticeable_error * ritz.sensitivity[j]))
      return true;
  }
  return false;
}

/// The stages are those for a preconditioner that is given, and is the factor of the energy form.
template <class T>
HermitianAnswer<T> lowest_pairs(const EnergyForm<T>& form, Index count, Journal& journal) {
  const hermitian::Shape shape{.n = form.pencil.size(),
                               .wanted = count,
                               .decomposable = false,
                               .factorable = false,
                               .chosen = Preconditioner::kept};
  ShiftSet<T> shifts;
  shifts.adopt(form.solver);
  return solve_by_plan<T>(form.pencil, {{.wanted = count}}, hermitian::choose_plan(shape, {}), shifts,
                          journal);
}

/// The positions of the region's eigenvalues among the lowest ones, or nothing if it may reach beyond them.
template <class T>
std::optional<std::vector<Index>> members(const Region& region, bool is_interval,
                                          const HermitianAnswer<T>& lowest, Index finite) {
  const std::vector<double> theta = part_of(lowest.ritz.theta, {0, lowest.wanted});
  const auto distance = [&](double value) { return region.distance(value); };
  std::vector<Index> chosen = is_interval ? ascending_order(theta) : ascending_order(theta, distance);
  if (is_interval)
    std::erase_if(chosen, [&](Index j) { return distance(theta[j]) > lowest.errors.of_values[j]; });
  else
    chosen.resize(region.wanted);
  const bool holds_last = std::ranges::count(chosen, lowest.wanted - 1) > 0;
  if (region.is_end() || lowest.wanted == finite || (theta.back() > region.band.high && !holds_last))
    return chosen;
  return std::nullopt;
}

/// Those columns as the wanted ones, with the others after them in the order of their distances.
template <class T>
HermitianAnswer<T> narrowed(const HermitianAnswer<T>& lowest, std::vector<Index> order,
                            const Region& region) {
  HermitianAnswer<T> answer{.outcome = lowest.outcome, .wanted = std::ssize(order)};
  answer.errors = {values_at(lowest.errors.of_values, order), lowest.errors.are_bounds};
  for (Index k = 0; k < answer.wanted; ++k) {
    answer.shown.push_back(k);
    if (std::ranges::count(lowest.errors.without_digits, order[k]) > 0)
      answer.errors.without_digits.push_back(k);
  }
  if (region.is_end() && answer.wanted == lowest.wanted)
    answer.errors.of_subspace = lowest.errors.of_subspace;
  for (const Index j :
       ascending_order(lowest.ritz.theta, [&](double value) { return region.distance(value); })) {
    if (std::ranges::count(order, j) == 0) order.push_back(j);
  }
  answer.ritz = lowest.ritz.pairs_at(order);
  answer.ritz.distance = mapped(answer.ritz.theta, [&](double value) { return region.distance(value); });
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
bool solve_in_doubled_precision(const Pencil<T>& pencil, const Region& region, double sigma,
                                HermitianAnswer<T>& answer, Journal& journal) {
  const std::optional<EnergyForm<T>> form =
      timed(journal.report.seconds.start, [&] { return energy_form(pencil, sigma); });
  if (!form) return false;

  const bool is_interval = !region.is_end() && region.band.low < region.band.high;
  const Index wanted = is_interval ? tuning::guard_count(0) : region.wanted;
  for (Index count = region.is_end() ? wanted : wanted + 2; count <= most_cut_from_lowest(region.wanted);
       count *= 2) {
    const HermitianAnswer<T> lowest = lowest_pairs(*form, std::min(count, pencil.finite), journal);
    if (lowest.outcome.status != Status::converged) {
      // Exact zeros would have converged.
      answer.errors.may_be_zeros = false;
      return false;
    }
    const auto chosen = members(region, is_interval, lowest, pencil.finite);
    // A tie at the edge has wide bounds, which a wider region leaves behind.
    const auto lacks_digits = [&](Index j) {
      return std::ranges::count(lowest.errors.without_digits, j) > 0;
    };
    const bool may_widen = count < pencil.finite && 2 * count <= most_cut_from_lowest(region.wanted);
    if (!chosen ||
        (may_widen && lowest.outcome.verdict.unique == false && std::ranges::any_of(*chosen, lacks_digits)))
      continue;

    answer = narrowed(lowest, *chosen, region);
    if (answer.wanted < lowest.wanted && answer.outcome.verdict.kind == Verdict::complete)
      answer.outcome.verdict.unique = has_clear_edge(answer, is_interval);
    if (answer.wanted > 0)
      answer.outcome.residual =
          as_ritz(pencil, columns_of(answer.ritz.x, {0, answer.wanted})).worst_error(answer.wanted);
    journal.note("the products with these matrices cancel, so they were formed in doubled precision");
    return true;
  }
  return false;
}

template <class T>
void reconsider_in_doubled_precision(const Pencil<T>& pencil, const Region& region,
                                     HermitianAnswer<T>& answer, Journal& journal) {
  const std::optional<Status> status = answer.outcome.status;
  const double least = std::ranges::min(answer.ritz.theta), sigma = least - std::abs(least);
  const bool has_failed = status != Status::converged ||
                          (journal.options().verify && answer.outcome.verdict.kind == Verdict::unknown);
  if (status != Status::interrupted && status != Status::max_steps &&
      would_gain(pencil, answer, sigma, has_failed))
    solve_in_doubled_precision(pencil, region, sigma, answer, journal);
  else
    journal.add_to_plan({"the same with products in doubled precision"});
}

#define INSTANTIATE(T)                                                                                   \
  template bool solve_in_doubled_precision(const Pencil<T>&, const Region&, double, HermitianAnswer<T>&, \
                                           Journal&);                                                    \
  template void reconsider_in_doubled_precision(const Pencil<T>&, const Region&, HermitianAnswer<T>&,    \
                                                Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
