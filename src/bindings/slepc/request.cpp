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
Eigenspace<double> deflated(const Eigenspace<double>& all, const Problem& problem) {
  const auto mass_times = [&](const Matrix<double>& x) { return problem.b ? *problem.b * x : x; };
  const Matrix<double> image = mass_times(problem.deflation), overlaps = adjoint_times(image, all.basis);
  const Matrix<double> inverse_gram = matrix_function(
      hermitian_eigen(adjoint_times(problem.deflation, image)), [](double square) { return 1 / square; });
  const auto [shares, combinations] = hermitian_eigen(adjoint_times(overlaps, inverse_gram * overlaps));
  const Index outside = std::ranges::upper_bound(shares, least_mixture) - shares.begin();
  const Matrix<double> kept = columns_of(combinations, {0, outside});
  Matrix<double> scaled = kept;
  scale_rows(scaled, all.eigenvalues);
  const auto [values, rotation] = hermitian_eigen(adjoint_times(kept, scaled));
  Matrix<double> residual = scaled * rotation;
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

Eigenspace<double> Sequence::track(Which which, const Problem& problem, Index count,
                                   SolveOverrides overrides) {
  // SLEPc's initial space is a hint, and one that is too narrow for us is no loss.
  const bool has_start = hermitian_.empty() && start_.columns() >= std::max<Index>(count, 1);
  const EigenspaceOptions<double> options{
      .which = which,
      .start = has_start ? &start_ : nullptr,
      .newton = newton_,
      .target = request_.target,
      .interval = {request_.low, request_.high},
      .near_null_space = near_null_space_.empty() ? nullptr : &near_null_space_};
  EigenspaceTracker<double>& tracker = hermitian_.try_emplace(which, options).first->second;
  overrides.dimension = which == Which::interval ? 0 : count;
  return problem.b ? tracker.next(problem.a, *problem.b, overrides) : tracker.next(problem.a, overrides);
}

Eigenspace<double> Sequence::largest_in_magnitude(const Problem& problem, Index count,
                                                  const SolveOverrides& overrides) {
  Eigenspace<double> top = track(Which::largest, problem, count, overrides);
  if (!top.report.met_tolerance() || count == problem.a.size()) return top;
  // One eigenvalue of the other end tells whether that matters.
  Eigenspace<double> bottom = track(Which::smallest, problem, 1, overrides);
  if (bottom.report.met_tolerance() && count > 1 && -bottom.eigenvalues[0] > top.eigenvalues.back())
    bottom = track(Which::smallest, problem, count, overrides);
  // Ties go to the top, so that the two ends never share an eigenspace.
  Index below = 0;
  const double tie = newton_.tolerance * std::max(top.eigenvalues[0], -bottom.eigenvalues[0]);
  for (; below < std::ssize(bottom.eigenvalues) &&
         -bottom.eigenvalues[below] > top.eigenvalues[count - 1 - below] + tie;
       ++below) {
    top.eigenvalues[count - 1 - below] = bottom.eigenvalues[below];
    copy_into(columns_of(bottom.basis, {below, 1}), top.basis, 0, count - 1 - below);
  }
  prepend_work(bottom.report, top.report);
  if (below == count) top.report.status = Status::converged;
  // The digits of the other end matter only if it has a part in the answer.
  if (!bottom.report.converged() && (below > 0 || bottom.report.status != Status::inaccurate))
    top.report.status = bottom.report.status;
  if (bottom.report.verified != true)
    std::tie(top.report.verified, top.report.notes) = std::pair(bottom.report.verified, bottom.report.notes);
  return top;
}

Eigenspace<double> Sequence::nearest(const Problem& problem, Index count, const SolveOverrides& overrides) {
  // A target at or under 0 is SLEPc's way to ask for the lowest modes, and an end is cheaper than the
  // interior.
  if (!target_is_inside_ && may_lie_under_spectrum(request_.target, problem)) {
    Eigenspace<double> lowest = track(Which::smallest, problem, count, overrides);
    if (is_usable(lowest.report) &&
        lowest.eigenvalues.back() - request_.target >= std::abs(lowest.eigenvalues[0] - request_.target))
      return lowest;
    hermitian_.erase(Which::smallest);
    target_is_inside_ = true;
  }
  return track(Which::nearest, problem, count, overrides);
}

Answer Sequence::hermitian(const Problem& problem, const SolveOverrides& overrides) {
  const Wanted wanted = request_.wanted;
  const Index count = std::min(problem.a.size(), problem.count + problem.deflation.columns());
  Eigenspace<double> found =
      wanted == Wanted::largest_magnitude ? largest_in_magnitude(problem, count, overrides)
      : wanted == Wanted::nearest         ? nearest(problem, count, overrides)
                                          : track(wanted == Wanted::interval    ? Which::interval
                                                  : wanted == Wanted::rightmost ? Which::largest
                                                                                : Which::smallest,
                                          problem, count, overrides);
  if (!problem.deflation.empty() && !found.basis.empty() && is_usable(found.report))
    found = deflated(found, problem);
  return {
      {found.eigenvalues.begin(), found.eigenvalues.end()}, std::move(found.basis), std::move(found.report)};
}

Answer Sequence::general(const Problem& problem, SolveOverrides overrides) {
  if (request_.wanted == Wanted::interval) throw InputError("an interval needs a Hermitian problem type");
  if (!problem.deflation.empty()) throw InputError("a deflation space needs a Hermitian problem type");
  if (!general_) {
    const std::map<Wanted, Selection> selections{{Wanted::largest_magnitude, Selection::largest_magnitude},
                                                 {Wanted::rightmost, Selection::rightmost},
                                                 {Wanted::leftmost, Selection::leftmost},
                                                 {Wanted::nearest, Selection::nearest}};
    general_.emplace(InvariantOptions{0, selections.at(request_.wanted), request_.target,
                                      start_.columns() >= problem.count ? &start_ : nullptr, newton_});
  }
  overrides.dimension = problem.count;
  InvariantSubspace found =
      problem.b ? general_->next(problem.a, *problem.b, overrides) : general_->next(problem.a, overrides);
  Matrix<double> vectors = zeros_like<double>(found.eigenvectors);
  const Complex* next = found.eigenvectors.data();
  // The second of a pair is the conjugate of the first.
  vectors.for_each([&](Index, Index j, double& entry) {
    entry = found.eigenvalues[j].imag() < 0 ? -next++->imag() : next++->real();
  });
  return {std::move(found.eigenvalues), std::move(vectors), std::move(found.report)};
}

Answer Sequence::next(const Problem& problem, SolveOverrides overrides) {
  return request_.is_hermitian ? hermitian(problem, overrides) : general(problem, overrides);
}

}  // namespace grassmann::slepc
