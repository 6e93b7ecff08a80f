#include "problems/invariant/space_solve.hpp"

#include "linalg/dense/real_span.hpp"
#include "newton/newton_loop.hpp"
#include "problems/invariant/accelerated_problem.hpp"
#include "problems/invariant/arnoldi_space.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

/// For a pencil of type T, and a space of type S.
template <class T, class S>
class SpaceSolveIn final : public SpaceSolve<T> {
 public:
  SpaceSolveIn(const GeneralPencil<T>& a, const Ranking& ranking, Index wanted, ShiftInvertSpace<S> space,
               Journal& journal)
      : a_(a),
        ranking_(ranking),
        wanted_(wanted),
        journal_(journal),
        space_(std::move(space)),
        problem_(a, space_, ranking, wanted, journal) {}

  /// The block holds the point and its guards.
  void start_from(const Matrix<S>& block, Matrix<T> point) {
    problem_.correct_first(block);
    point_ = std::move(point);
  }

  Status refine(Linearization<T>& at) override {
    if (has_stepped()) point_ = problem_.best_point();
    if (point_.empty()) return Status::stalled;
    // The space forgets nothing, so there is no better point for a watchdog to return to.
    const Status status = newton_iterate(problem_, point_, Safeguard::none, journal_);
    at = status == Status::converged ? problem_.take_measured() : Linearization<T>(a_, point_, ranking_);
    return status;
  }

  ProbeOutcome search(const Linearization<T>& at, Index count, std::uint64_t seed) override {
    if (!has_stepped()) return ProbeOutcome::in_doubt;
    const Index known = problem_.leading();
    const double last = ranking_.key(at.eigenvalues[count - 1]) + problem_.offset();
    next_ = known < space_.finite_width() ? space_.distance(known) : 2 * last;
    radius_ = last + searched_gap_share * std::max(0.0, next_ - last);
    probed_.emplace(space_, known, seed, journal_);
    return probed_->search(radius_);
  }

  ProbeOutcome search_as_far_as(double edge) override {
    const double radius = edge + problem_.offset();
    if (radius <= radius_) return ProbeOutcome::clear;
    return radius < next_ ? probed_->search(radius) : ProbeOutcome::in_doubt;
  }

  Sensitivity sensitivity(const Linearization<T>& at, Index count) override {
    if constexpr (std::is_same_v<T, S>) {
      return sensitivity_from(a_, at, count, probed_->conditioning(at));
    } else {
      const Linearization<S> one_side(space_.pencil(), probed_->known_vectors(), Ranking{.has_pairs = false});
      Conditioning found = probed_->conditioning(one_side);
      std::vector<double> numbers;
      for (const Complex z : at.eigenvalues) {
        const Ranking from_here{Selection::nearest, z};
        numbers.push_back(found.numbers[from_here.order(one_side.eigenvalues).front()]);
      }
      found.numbers = std::move(numbers);
      return sensitivity_from(a_, at, count, found);
    }
  }

  Matrix<T> guards(const Matrix<T>& x) override {
    if (!has_stepped()) return {};
    const Index first = problem_.leading();
    // The next space has room for these beside all columns of X.
    const Index end = whole_pairs<S>(
        space_.ritz().eigenvalues,
        std::min(space_.finite_width(), first + std::max<Index>(0, space_width(wanted_) - x.columns())));
    if (end <= first) return {};
    Matrix<S> rough = space_.vectors(columns_of(space_.ritz().q, {first, end - first}));
    normalize_columns(rough);
    Matrix<T> parts = parts_of<T>(std::move(rough));
    remove_components(x, parts);
    return parts;
  }

  ModeCandidates<Complex> guard_modes() override {
    if (!has_stepped() || space_.finite_width() <= problem_.leading()) return {};
    const Range all{0, space_.finite_width()}, rough{problem_.leading(), all.count - problem_.leading()};
    const Schur<S>& form = space_.ritz();
    ModeCandidates<Complex> modes{converted<Complex>(space_.vectors(columns_of(form.q, all))) *
                                      columns_of(schur_eigenvectors(block(form.t, all, all)).second, rough),
                                  {}};
    for (Index j = rough.first; j < all.count; ++j) modes.values.push_back({space_.ritz_value(j), 0});
    return modes;
  }

  SylvesterInverse<T> inverse() const override {
    if constexpr (std::is_same_v<T, S>)
      return sparse_inverse(space_.factor());
    else
      return {};
  }

 private:
  bool has_stepped() const { return space_.krylov().size() > 0; }

  const GeneralPencil<T>& a_;
  const Ranking& ranking_;
  Index wanted_;
  Journal& journal_;
  ShiftInvertSpace<S> space_;
  AcceleratedInvariantProblem<T, S> problem_;
  Matrix<T> point_;
  std::optional<ProbedSpace<S>> probed_;
  /// From the shift: to the rim of the disc that is clear, and to the first Ritz value beyond.
  double radius_ = 0, next_ = 0;
};

/// At the target, unless the block, whose columns run from there outwards, has an eigenvalue so near that it
/// may lie on the target, as a steady state does all along its sequence.
template <class S>
GeneralFactor<S> factor_for(const Matrix<S>& block, const GeneralPencil<S>& a, const Ranking& ranking) {
  const auto distance = [&](Index j) {
    return ranking.key(
        Linearization<S>(a, orthonormalized(columns_of(block, {j, 1})), std::nullopt).eigenvalues[0]);
  };
  const S target = as_shift<S>(ranking.target);
  const double reach = std::min(1.0, distance(block.columns() - 1));
  if (distance(0) > clear_share * reach && a.factored(target).is_ready()) return a.factored(target);
  return a.factored_beside(target, reach);
}

template <class T, class S>
std::unique_ptr<SpaceSolve<T>> start_in(const GeneralPencil<S>& factored, const GeneralPencil<T>& a,
                                        const Ranking& ranking, Index wanted, const InvariantStart<T>& start,
                                        Journal& journal) {
  if (start.x.empty()) {
    // Each eigenvalue of a complex space may stand for two of a real pencil.
    const Index fewest = std::is_same_v<T, S> ? wanted : (wanted + 1) / 2;
    auto space = arnoldi_space(factored, as_shift<S>(ranking.target), fewest, space_width(wanted), journal);
    return space ? std::make_unique<SpaceSolveIn<T, S>>(a, ranking, wanted, std::move(*space), journal)
                 : nullptr;
  }
  Matrix<S> block = converted<S>(start.x);
  if (!start.guards.empty()) block = side_by_side(block, from_parts<S>(start.guards));
  const GeneralFactor<S> factor = factor_for(block, factored, ranking);
  if (!factor.is_ready()) return nullptr;
  // A conjugate pair may have made the block one column wider than the space that it came from.
  const Index width = std::max(space_width(wanted), block.columns() - 1);
  auto solve = std::make_unique<SpaceSolveIn<T, S>>(a, ranking, wanted,
                                                    ShiftInvertSpace<S>(factored, factor, width), journal);
  solve->start_from(block, columns_of(start.x, {0, start.settled}));
  return solve;
}

}  // namespace

template <class T>
std::unique_ptr<SpaceSolve<T>> SpaceSolve<T>::start(const GeneralPencil<T>& a, const Ranking& ranking,
                                                    Index wanted, const InvariantStart<T>& start,
                                                    Journal& journal) {
  return ranking.target.imag() == 0 ? start_in(a, a, ranking, wanted, start, journal)
                                    : start_in(a.as_complex(), a, ranking, wanted, start, journal);
}

template class SpaceSolve<double>;
template class SpaceSolve<Complex>;

}  // namespace grassmann
