// How a RationalKrylov space grows until Newton's method can take over.
#include "linalg/dense/new_directions.hpp"
#include "linalg/dense/real_span.hpp"
#include "linalg/random.hpp"
#include "pencil/refusals.hpp"
#include "subspace/rational_krylov.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
void RationalKrylov<T>::close() {
  own_.reset();
  complex_.reset();
  known_ = {};
}

template <class T>
void RationalKrylov<T>::begin(const Stage& stage) {
  if (stage.start != stage_.start || stage.has_room || has_room() || !known_.empty()) close();
  stage_ = stage;
  progress_ = {};
  region_.width = std::min(pencil_.size(), region_.wanted + stage.guards);
}

template <class T>
void RationalKrylov<T>::open(std::optional<Complex> pole, Region around, std::uint64_t seed,
                             LinearMap<T> reduced) {
  if (pole)
    around = {{pole->real(), pole->real()}, around.wanted, around.width, Selection::nearest, pole->imag()};
  // Without room nothing but the start depends on the width, and a wider space needs fewer restarts.
  if (!has_room()) around.width += spare_schur_vectors;
  if (is_complex<T> || !pole || pole->imag() == 0)
    own_.emplace(pencil_, around, seed, std::move(reduced), known_);
  else
    complex_.emplace(pencil_.as_complex(), around, seed, nullptr,
                     known_.empty() ? Matrix<Complex>() : converted<Complex>(known_));
}

template <class T>
bool RationalKrylov<T>::recall(const Matrix<T>& x, const Matrix<T>& guards) {
  const bool is_mixed = !is_complex<T> && region_.height != 0;
  // A conjugate pair may have made the block one column wider than the space that it came from.
  const Index columns = x.columns() + guards.columns() / (is_mixed ? 2 : 1);
  open(region_.target(), region_.over(std::max(region_.width, columns - 1)), journal_.options().seed);
  return visit([&]<class S>(PoleSpace<S>& space) {
    if (guards.empty()) return space.recall(converted<S>(x));
    if (!space.recall(side_by_side(converted<S>(x), from_parts<S>(guards)))) return false;
    const Index wanted = std::min(space.size(), is_mixed ? (region_.wanted + 1) / 2 : region_.wanted);
    const double residual = space.relative_residual(wanted),
                 gain =
                     space.distance(std::max(wanted, space.finite_width()) - 1) / space.distance(wanted - 1);
    // In a tight crowd a rough block gains so little in a pass that Arnoldi's method is faster afresh.
    constexpr double most_warm_passes = 80;
    return residual <= roughest_resolved ||
           residual / journal_.tolerance() <= std::pow(gain, most_warm_passes);
  });
}

template <class T>
bool RationalKrylov<T>::aim_at(std::optional<Complex> pole) {
  // Guards that have not converged would only hinder steps without room, so half of them must, and the rest
  // go.
  progress_.goal = has_room() ? region_.wanted
                              : std::min(pencil_.size(), region_.wanted + guard_count(region_.wanted) / 2);
  // The eigenvalues around a pole are not in the order of an end, so that is chosen from many; and from more,
  // if no search will follow.
  const bool is_searched = journal_.options().verify && journal_.options().allow_probes;
  if (pole && region_.is_end())
    progress_.goal = std::min(pencil_.size(), std::max(is_searched ? 0 : least_searched, 4 * progress_.goal));
  if (has_passes()) return true;
  const LinearMap<T> map = pole ? nullptr : reduced_map(pencil_);
  if (!pole && !map) return false;
  Region around = region_.over(std::max(region_.width, progress_.goal));
  around.wanted = progress_.goal;
  open(pole, around, mix(journal_.options().seed, 1), map);
  // Each eigenvalue of a complex space may stand for two of a real pencil.
  if (complex_ && has_room()) progress_.goal = (region_.wanted + 1) / 2;
  if (!pole) progress_.enough = region_.wanted;
  return true;
}

template <class T>
bool RationalKrylov<T>::aim_beside(Index known, Complex suspect, std::uint64_t seed) {
  const bool has_pole = searches_by_factors() && !shifts_.is_too_costly();
  const LinearMap<T> map = has_pole ? nullptr : reduced_map(pencil_);
  const Index more = std::min(lanczos_block, pencil_.size() - known);
  if (more == 0 || !(has_pole || map)) return false;
  close();
  known_ = columns_of(at_.x, {0, known});
  // A missed mode lies near its pole, and converges soon. Its neighbours may be too sensitive ever to.
  stage_ = {.start = Start::suspects,
            .accuracy = start_accuracies[has_pole ? 2 : 1],
            .passes = has_pole ? most_idle_moves : most_restarts};
  progress_ = {.goal = has_pole ? more : std::min<Index>(more, 2), .enough = has_pole ? 0 : 1};
  Region around = region_.over(more);
  around.wanted = more;
  open(has_pole ? std::optional(suspect) : std::nullopt, around, seed, map);
  return true;
}

template <class T>
void RationalKrylov<T>::factor_amid_block() {
  Index kept = shifts_.place_amid(pencil_, region_, at_.eigenvalues);
  // A guard that no pole serves would hold up the steps, unless it needs none.
  while (kept < at_.x.columns() &&
         at_.worst_residual(whole_pairs<T>(at_.eigenvalues, kept + 1)) <= journal_.tolerance())
    kept = whole_pairs<T>(at_.eigenvalues, kept + 1);
  if (kept < at_.x.columns()) at_ = at_.leading(kept);
}

template <class T>
bool RationalKrylov<T>::place_shifts() {
  return progress_.goal == 0 || visit([](auto& space) { return space.place_pole(); });
}

template <class T>
bool RationalKrylov<T>::resolves_region() {
  Progress& p = progress_;
  return p.goal == 0 || visit([&](auto& space) {
           if (space.size() < (has_room() ? region_.width : p.goal)) return false;
           if (p.enough > 0 && space.relative_residual(p.enough) <= finished_arnoldi) {
             while (p.goal > p.enough && space.relative_residual(p.goal) > start_accuracies[0]) --p.goal;
             return p.is_resolved = true;
           }
           const double residual = space.relative_residual(p.goal, !has_room());
           // The tightest accuracy may lie under what rounding leaves.
           p.idle = residual < p.least_residual / 2 ? 0 : p.idle + 1;
           if (p.idle == 0) p.least_residual = residual;
           const bool is_at_rounding = p.least_residual <= start_accuracies[1] && p.idle > most_idle_passes;
           return p.is_resolved = residual <= stage_.accuracy || is_at_rounding;
         });
}

template <class T>
bool RationalKrylov<T>::expand() {
  if (progress_.passes++ >= stage_.passes || journal_.stop_requested()) return false;
  const bool has_pole = visit([](auto& space) { return !space.shifts().empty(); });
  if (has_pole && !has_room() && progress_.idle > most_idle_restarts) return false;
  return visit([&](auto& space) {
    const Index block = has_pole ? space.shifts().cheap_columns() : 1;
    // An easy problem ends before the first restart, so until then the space is looked at often.
    return space.expand(block, has_room() || !space.has_restarted()
                                   ? std::max(columns_a_look, region_.width / 3)
                                   : pencil_.size());
  });
}

template <class T>
template <class S>
Index RationalKrylov<T>::count_leading(PoleSpace<S>& space) const {
  const Index finite = space.finite_width();
  Index count = 0;
  for (Index columns = 0; columns < region_.wanted; ++count) {
    if (count == finite) return 0;
    // A value on the target's side of the real axis brings its conjugate, and one on the other has been
    // brought.
    const double height = std::copysign(1.0, region_.height) * space.ritz_value(count).imag();
    columns += std::is_same_v<T, S> || std::abs(height) <= tie_distance * space.distance(count) ? 1
               : height > 0                                                                     ? 2
                                                                                                : 0;
  }
  // The order about σ is the order about the target, but for twice the distance between the two.
  const double offset = std::abs(space.pole() - region_.target());
  const double reach = (1 + tie_distance) * (space.distance(count - 1) + 2 * offset) + least_tie;
  while (count < finite && space.distance(count) <= reach) ++count;
  return whole_pairs<S>(space.ritz().eigenvalues, count);
}

template <class T>
Matrix<T> RationalKrylov<T>::span_of_first(Index count) {
  return visit([&]<class S>(PoleSpace<S>& space) {
    count = std::min(whole_pairs<S>(space.ritz().eigenvalues, count), space.finite_width());
    Matrix<S> x = space.schur_vectors({0, count});
    normalize_columns(x);
    x = orthonormalized(std::move(x));
    if constexpr (std::is_same_v<T, S>)
      return x;
    else
      return real_span(x);
  });
}

template <class T>
bool RationalKrylov<T>::join(const Matrix<T>& found) {
  // The most converged come first.
  for (Index width = found.columns(); width > 0; --width) {
    SchurPoint<T> joined(pencil_,
                         side_by_side(known_, new_directions(known_, known_, columns_of(found, {0, width}))),
                         region_);
    const double residual = joined.worst_residual(whole_pairs<T>(joined.eigenvalues, region_.wanted));
    if (!(residual <= std::max(start_accuracies[0], journal_.tolerance()))) continue;
    at_ = std::move(joined);
    return true;
  }
  return false;
}

template <class T>
bool RationalKrylov<T>::take_best() {
  if (has_passes() && visit([](auto& space) { return space.size() == 0; })) return false;
  if (!known_.empty()) {
    const bool has_joined = join(span_of_first(progress_.goal));
    close();
    // The new modes may lie far from the poles of the old ones.
    if (has_joined && !shifts_.empty()) shifts_.clear(), factor_amid_block();
    return has_joined;
  }
  if (has_room()) {
    const Index leading = visit([&](auto& space) { return count_leading(space); });
    const Matrix<T> x = leading > 0 ? span_of_first(leading) : Matrix<T>();
    if (x.columns() < region_.wanted || !std::isfinite(largest_magnitude(x))) return false;
    leading_ = leading;
    start_at(x);
    if (own_) shifts_ = own_->shifts();
  } else if (progress_.goal > 0) {
    if (!stage_.insists && !progress_.is_resolved && progress_.passes > stage_.passes) {
      unconverged_ = visit([](auto& space) { return space.ritz().eigenvalues; });
      return false;
    }
    const Matrix<T> found = span_of_first(progress_.goal);
    if (found.columns() < region_.wanted) refuse_too_few_finite(region_.wanted, found.columns());
    start_at(found);
    const Index most = std::min(region_.width, region_.wanted + guard_count(region_.wanted) / 2);
    at_ = at_.leading(whole_pairs<T>(at_.eigenvalues, region_.usable_width(at_.eigenvalues, most)));
  }
  const bool has_factors =
      stage_.preconditioner == Preconditioner::factor ||
      (stage_.preconditioner == Preconditioner::kept && !shifts_.has_column_shifts() && !shifts_.empty());
  if (!has_room() && has_factors) factor_amid_block();
  started_width_ = at_.x.columns();
  return true;
}

#define INSTANTIATE(T)                                                         \
  template void RationalKrylov<T>::begin(const Stage&);                        \
  template bool RationalKrylov<T>::recall(const Matrix<T>&, const Matrix<T>&); \
  template bool RationalKrylov<T>::aim_at(std::optional<Complex>);             \
  template bool RationalKrylov<T>::aim_beside(Index, Complex, std::uint64_t);  \
  template void RationalKrylov<T>::factor_amid_block();                        \
  template bool RationalKrylov<T>::place_shifts();                             \
  template bool RationalKrylov<T>::resolves_region();                          \
  template bool RationalKrylov<T>::expand();                                   \
  template bool RationalKrylov<T>::take_best();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
