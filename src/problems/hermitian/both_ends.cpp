#include "problems/hermitian/both_ends.hpp"

#include "certificate/success.hpp"
#include "newton/definiteness_probe.hpp"
#include "problems/cover.hpp"

namespace grassmann {
namespace {

/// True if probes show that sign A + size B is definite.
template <class T>
bool has_none_beyond(const Operator<T>& a, const Operator<T>* b, double sign, double size, Journal& journal) {
  const Stopwatch watch(journal.report.seconds.verify);
  if (!journal.options().allow_probes || !(size > 0)) return false;
  const double mass = b ? NormEstimator<T>()(b->backend(), true, "the mass matrix") : 1,
               unit = NormEstimator<T>()(a.backend(), true, "the matrix") + size * mass;
  const auto apply = [&](const Matrix<T>& v, Matrix<T>& image) {
    a.backend().apply(sign / unit, Op::plain, v, image);
    b ? add(size / unit, *b * v, image) : add(size / unit, v, image);
  };
  journal.report.verification_risk += probe_risk;
  return probe_definiteness<T>(
             {apply, or_identity<T>(nullptr), [](Matrix<T>&) {}, factor_rounding<T>(a.size())},
             {tuning::mass_probes, journal.options().seed}, a.backend().layout_for(1), a.size(),
             tuning::preconditioned_limit) == Definiteness::shown;
}

}  // namespace

template <class T>
Eigenspace<T> BothEndsSolver<T>::solve(const Operator<T>& a, const Operator<T>* b, Index wanted,
                                       SolveOverrides overrides) {
  if (ends_.empty()) {
    NormEstimator<T> estimate;
    const double size = estimate(a.backend(), true, "the matrix");
    sign_ = estimate.typical_eigenvalue() < -tuning::tie_distance * size ? -1 : 1;
    options_.follow = false;
    for (const double sign : {sign_, -sign_}) {
      options_.which = sign > 0 ? Which::largest : Which::smallest;
      ends_.emplace_back(options_, tracking_);
      options_.start = nullptr;
    }
  }
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(a.grid(), newton);
  // Ends that could overlap are replaced by the whole spectrum.
  const bool is_whole = 2 * wanted > a.size();
  overrides.dimension = is_whole ? a.size() : wanted;
  Cover<T> cover{{ends_[0].solve(a, b, overrides)}};
  const Eigenspace<T>& first = cover.pieces[0];
  const double least =
      sign_ * first.eigenvalues.back() - first.report.eigenvalue_error_bounds.back().value_or(0);
  if (!is_whole && (cover.has_failed() || has_none_beyond(a, b, sign_, least, journal))) {
    Eigenspace<T> result = std::move(cover.pieces[0]);
    result.report.verification_risk += journal.report.verification_risk;
    result.report.seconds.verify += journal.report.seconds.verify;
    return result;
  }
  if (!is_whole) cover.pieces.push_back(ends_[1].solve(a, b, overrides));

  // Ties go to the first end, so that the two never share an eigenspace.
  const double tie = newton.tolerance * std::max(std::abs(cover.pieces[0].eigenvalues[0]),
                                                 std::abs(cover.pieces.back().eigenvalues[0]));
  const auto distance = [&](const CoveredPair& pair) {
    return static_cast<double>(pair.piece) * tie - std::abs(pair.value);
  };
  std::vector<CoveredPair> pairs;
  journal.report.start = cover.pieces[0].report.start;
  for (std::size_t piece = 0; piece < cover.pieces.size(); ++piece) {
    const Eigenspace<T>& found = cover.pieces[piece];
    for (Index j = 0; j < std::ssize(found.eigenvalues); ++j) {
      if (piece == 0 || sign_ * found.eigenvalues[j] < 0)
        pairs.push_back(
            {found.eigenvalues[j], found.report.eigenvalue_error_bounds[j].value_or(infinity), piece, j});
    }
    prepend_work(found.report, journal.report);
  }
  std::ranges::stable_sort(pairs, {}, distance);
  std::vector<double> distances(pairs.size());
  std::ranges::transform(pairs, distances.begin(), distance);
  const bool is_inaccurate = std::any_of(pairs.begin(), pairs.begin() + wanted, [&](const CoveredPair& pair) {
    return cover.pieces[pair.piece].report.status == Status::inaccurate &&
           !(pair.bound <= noticeable_error * std::abs(pair.value));
  });
  return cover.joined(pairs, distances, wanted, is_inaccurate, journal);
}

template class BothEndsSolver<double>;
template class BothEndsSolver<Complex>;

}  // namespace grassmann
