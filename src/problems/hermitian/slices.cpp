#include "problems/hermitian/slices.hpp"

#include "problems/hermitian/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The pairs of the last piece that lie over the cut, ascending. Their values have that sign.
template <class T>
std::vector<CoveredPair> pairs_over(double cut, double sign, const Cover<T>& cover) {
  const Eigenspace<T>& piece = cover.pieces.back();
  std::vector<CoveredPair> pairs;
  for (const Index j : ascending_order(piece.eigenvalues, [&](double value) { return sign * value; })) {
    if (sign * piece.eigenvalues[j] > cut)
      pairs.push_back({sign * piece.eigenvalues[j], piece.report.eigenvalue_error_bounds[j].value_or(0),
                       cover.pieces.size() - 1, j});
  }
  return pairs;
}

/// The middle of the widest gap after one of the last pairs, up to `top`. Empty if their bounds leave none.
std::optional<double> cut_near_top(const std::vector<CoveredPair>& pairs, double top) {
  std::optional<double> cut;
  double widest = 0;
  for (std::size_t k = pairs.size(); k-- > 0 && (!cut || pairs.size() - k <= sample_columns);) {
    const double next = k + 1 < pairs.size() ? pairs[k + 1].value : top, gap = next - pairs[k].value;
    if (gap > widest && settled_share * gap > std::max(pairs[k].bound, pairs.back().bound))
      std::tie(widest, cut) = std::pair(gap, next - gap / 2);
  }
  return cut;
}

}  // namespace

template <class T>
std::optional<Eigenspace<T>> solve_in_slices(const SlicedRequest& request,
                                             const std::function<Eigenspace<T>(Which, double)>& solve,
                                             Journal& journal) {
  const bool is_interval = request.which == Which::interval;
  const double sign = request.which == Which::largest ? -1 : 1;
  const auto [low, high] = request.interval;
  // All that is wanted under the cut has been found. The next target lies `ahead` of it.
  double ahead = (high - low) * target_share_of_slice * slice_modes / static_cast<double>(request.wanted),
         cut = is_interval ? low - settled_share * ahead : -infinity;
  Cover<T> cover;
  Report spent;
  std::vector<CoveredPair> found;
  for (int idle = 0; is_interval ? cut <= high : std::ssize(found) <= request.wanted;) {
    if (++idle > most_idle_moves) return std::nullopt;
    const bool is_end = cut == -infinity;
    const Eigenspace<T>& piece =
        cover.pieces.emplace_back(solve(is_end ? request.which : Which::nearest, sign * (cut + ahead)));
    // The work is listed in the order in which it was done.
    Report work = piece.report;
    prepend_work(spent, work);
    spent = std::move(work);
    if (!piece.report.met_tolerance()) return std::nullopt;
    const double last = sign * piece.eigenvalues.back(),
                 radius = is_end ? (last - sign * piece.eigenvalues[0]) / 2 : std::abs(last - cut - ahead);
    std::vector<CoveredPair> pairs = pairs_over(cut, sign, cover);
    const bool reaches_back = is_end || (1 - settled_share) * radius > ahead;
    const std::optional<double> next =
        reaches_back ? cut_near_top(pairs, is_end ? last : cut + ahead + radius) : std::nullopt;
    if (!next) {
      if (is_end) return std::nullopt;
      cover.pieces.pop_back();
      // The interval may end in the gap that this slice has looked across.
      if (reaches_back && pairs.empty() && is_interval && cut + ahead + radius > high) break;
      ahead = reaches_back ? ahead + radius : std::min(ahead / 2, radius);
      continue;
    }
    std::ranges::copy_if(pairs, std::back_inserter(found),
                         [&](const CoveredPair& pair) { return pair.value < *next; });
    std::tie(cut, ahead, idle) = std::tuple(*next, 2 * target_share_of_slice * radius, 0);
  }
  if (cover.pieces.empty()) return std::nullopt;

  const auto beyond_edges = [low = low, high = high](const CoveredPair& pair) {
    return std::max(low - pair.value, pair.value - high);
  };
  if (is_interval)
    std::erase_if(found, [&](const CoveredPair& pair) { return beyond_edges(pair) > pair.bound; });
  const bool is_on_edge = is_interval && std::ranges::any_of(found, [&](const CoveredPair& pair) {
                            return beyond_edges(pair) >= -pair.bound;
                          });
  std::vector<double> distances;
  distances.reserve(found.size());
  for (CoveredPair& pair : found) distances.push_back(std::exchange(pair.value, sign * pair.value));
  const bool is_inaccurate = std::ranges::any_of(
      cover.pieces, [](const auto& piece) { return piece.report.status == Status::inaccurate; });
  prepend_work(spent, journal.report);
  journal.report.start = cover.pieces[0].report.start;
  Eigenspace<T> result = cover.joined(found, distances, is_interval ? std::ssize(found) : request.wanted,
                                      is_inaccurate, journal);
  if (result.report.verified == true) result.report.unique = result.report.unique.value_or(!is_on_edge);
  return result;
}

#define INSTANTIATE(T)                                   \
  template std::optional<Eigenspace<T>> solve_in_slices( \
      const SlicedRequest&, const std::function<Eigenspace<T>(Which, double)>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
