#include "bindings/slepc/request.hpp"

#include "grassmann/error.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/linear_map.hpp"
#include "linalg/operator_entries.hpp"
#include "newton/journal.hpp"
#include "parallel/collective.hpp"

namespace grassmann::slepc {

namespace {

/// An eigenvector lies in an invariant subspace or is orthogonal to it, but for this share of its square.
constexpr double least_mixture = 1e-10;

/// The eigenpairs that are B-orthogonal to the deflation space, in the order of their values.
Eigenspace<Scalar> deflated(const Eigenspace<Scalar>& all, const Problem& problem) {
  const auto mass_times = [&](const Block& x) { return problem.b ? *problem.b * x : x; };
  const Block image = mass_times(problem.deflation), overlaps = adjoint_times(image, all.basis);
  const Block inverse_gram = matrix_function(hermitian_eigen(adjoint_times(problem.deflation, image)),
                                             [](double square) { return 1 / square; });
  const auto [shares, combinations] = hermitian_eigen(adjoint_times(overlaps, inverse_gram * overlaps));
  const Index outside = std::ranges::upper_bound(shares, least_mixture) - shares.begin();
  const Block kept = columns_of(combinations, {0, outside});
  Block scaled = kept;
  scale_rows(scaled, all.eigenvalues);
  const auto [values, rotation] = hermitian_eigen(adjoint_times(kept, scaled));
  Block residual = scaled * rotation;
  subtract_scaled_columns(kept * rotation, values, residual);
  if (!(norm(residual) <= std::sqrt(least_mixture) * length(all.eigenvalues)))
    throw InputError("the deflation space is not spanned by eigenvectors");
  return {all.basis * (kept * rotation), values, all.report};
}

/// True if no diagonal entry shows an eigenvalue under the target.
bool may_lie_under_spectrum(double target, const Problem& problem) {
  if (!problem.a.backend().has_entries()) return target <= 0;
  const std::vector<double> own = diagonal_of(problem.a.backend()).values;
  return target <= 0 &&
         !on_any_rank(problem.a.grid(), std::ranges::any_of(own, [](double entry) { return entry <= 0; }));
}

}  // namespace

Eigenspace<Scalar> Sequence::track(Which which, const Problem& problem, Index count,
                                   SolveOverrides overrides) {
  // SLEPc's initial space is a hint, and one that is too narrow for us is no loss.
  const bool has_start = hermitian_.empty() && start_.columns() >= std::max<Index>(count, 1);
  const EigenspaceOptions<Scalar> options{
      .which = which,
      .start = has_start ? &start_ : nullptr,
      .newton = newton_,
      .target = request_.target.real(),
      .interval = {request_.low, request_.high},
      .near_null_space = near_null_space_.empty() ? nullptr : &near_null_space_};
  EigenspaceTracker<Scalar>& tracker = hermitian_.try_emplace(which, options).first->second;
  overrides.dimension = which == Which::interval ? 0 : count;
  return problem.b ? tracker.next(problem.a, *problem.b, overrides) : tracker.next(problem.a, overrides);
}

Eigenspace<Scalar> Sequence::nearest(const Problem& problem, Index count, const SolveOverrides& overrides) {
  const double target = request_.target.real();
  // A target at or under 0 is SLEPc's way to ask for the lowest modes, and an end is cheaper than the
  // interior.
  if (!target_is_inside_ && may_lie_under_spectrum(target, problem)) {
    Eigenspace<Scalar> lowest = track(Which::smallest, problem, count, overrides);
    if (is_usable(lowest.report) &&
        lowest.eigenvalues.back() - target >= std::abs(lowest.eigenvalues[0] - target))
      return lowest;
    hermitian_.erase(Which::smallest);
    target_is_inside_ = true;
  }
  return track(Which::nearest, problem, count, overrides);
}

Answer Sequence::hermitian(Problem problem, const SolveOverrides& overrides) {
  const std::map<std::optional<Selection>, Which> ends{
      {std::nullopt, Which::interval},
      {Selection::rightmost, Which::largest},
      {Selection::leftmost, Which::smallest},
      {Selection::largest_magnitude, Which::largest_magnitude}};
  if (request_.which != Selection::nearest && !ends.contains(request_.which))
    throw InputError("a Hermitian problem has no order by imaginary parts");
  clear_held_columns(problem.a, problem.b);
  const Index count = std::min(problem.a.size(), problem.count + problem.deflation.columns());
  Eigenspace<Scalar> found = request_.which == Selection::nearest
                                 ? nearest(problem, count, overrides)
                                 : track(ends.at(request_.which), problem, count, overrides);
  if (!problem.deflation.empty() && !found.basis.empty() && is_usable(found.report))
    found = deflated(found, problem);
  return {{found.eigenvalues.begin(), found.eigenvalues.end()},
          found.basis,
          std::move(found.report),
          converted<Complex>(found.basis)};
}

Answer Sequence::general(const Problem& problem, SolveOverrides overrides) {
  if (!request_.which) throw InputError("an interval needs a Hermitian problem type");
  if (!problem.deflation.empty()) throw InputError("a deflation space needs a Hermitian problem type");
  if (!general_) {
    general_.emplace(BasicInvariantOptions<Scalar>{0, request_.which, request_.target,
                                                   start_.columns() >= problem.count ? &start_ : nullptr,
                                                   newton_, false, request_.left});
  }
  overrides.dimension = problem.count;
  BasicInvariantSubspace<Scalar> found =
      problem.b ? general_->next(problem.a, *problem.b, overrides) : general_->next(problem.a, overrides);
  if (!found.left_eigenvectors.empty()) normalize_columns(found.left_eigenvectors);
  return {std::move(found.eigenvalues), std::move(found.basis), std::move(found.report),
          std::move(found.eigenvectors), std::move(found.left_eigenvectors)};
}

Answer Sequence::next(Problem problem, const SolveOverrides& overrides) {
  if (request_.which.value_or(Selection::nearest) == Selection::nearest ||
      (problem.b && !request_.is_hermitian)) {
    problem.a = with_entries(problem.a);
    if (problem.b) problem.b = with_entries(*problem.b);
  }
  problem.count =
      std::min(problem.a.size(), request_.is_reordered ? candidates_for(problem.count) : problem.count);
  Answer answer = request_.is_hermitian ? hermitian(problem, overrides) : general(problem, overrides);
  if (request_.is_reordered && problem.count < problem.a.size()) note_reordering(answer.report);
  return answer;
}

void note_reordering(Report& report) {
  report.verified.reset();
  report.notes.emplace_back("the choice was made among the eigenvalues nearest to the target");
}

}  // namespace grassmann::slepc
