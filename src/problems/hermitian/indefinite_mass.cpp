#include "problems/hermitian/indefinite_mass.hpp"

#include <fmt/format.h>

#include "certificate/success.hpp"
#include "pencil/refusals.hpp"
#include "pencil/stored_alike.hpp"
#include "problems/hermitian/definite_combination.hpp"

namespace grassmann {

namespace {

/// The distance of λ from what the options ask for; at most 0 inside an interval.
template <class T>
double distance_from(const EigenspaceOptions<T>& options, double value) {
  switch (options.which) {
    case Which::smallest:
      return value;
    case Which::largest:
      return -value;
    case Which::nearest:
      return std::abs(value - options.target);
    default:
      return std::max(options.interval.low - value, value - options.interval.high);
  }
}

/// The finite eigenvalues of the pieces, most wanted first. A μ that its bound cannot tell from 0 is
/// infinite.
template <class T>
std::vector<CoveredPair> finite_eigenvalues(const std::vector<Eigenspace<T>>& pieces,
                                            const EigenspaceOptions<T>& options, double sigma) {
  std::vector<CoveredPair> found;
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    for (Index j = 0; j < std::ssize(pieces[piece].eigenvalues); ++j) {
      const double mu = pieces[piece].eigenvalues[j], size = std::abs(mu);
      const std::optional<double> bound = pieces[piece].report.eigenvalue_error_bounds[j];
      if (!(size > bound.value_or(0))) continue;
      const double rounding = tuning::ritz_rounding(1) * (std::abs(sigma) + 1 / size);
      found.push_back(
          {sigma + 1 / mu, bound ? *bound / size / (size - *bound) + rounding : infinity, piece, j});
    }
  }
  std::ranges::stable_sort(found, {},
                           [&](const CoveredPair& pair) { return distance_from(options, pair.value); });
  return found;
}

/// The pieces are exact for the C that was stored. Rounding its entries has moved xᴴ C x = 1, and so μ.
template <class T>
void add_rounding_of(const Operator<T>& c, Eigenspace<T>& piece) {
  const RowValues weights = diagonal_of(c.backend());
  Matrix<T> weighted = piece.basis;
  weighted.for_each([&](Index i, Index, T& entry) { entry *= weights[i]; });
  const std::vector<double> terms = column_dots(piece.basis, weighted);
  for (std::size_t j = 0; j < piece.eigenvalues.size(); ++j) {
    if (std::optional<double>& bound = piece.report.eigenvalue_error_bounds[j])
      *bound += tuning::roundings_in_a_tie * epsilon<T> * terms[j] * std::abs(piece.eigenvalues[j]);
  }
}

}  // namespace

template <class T>
auto IndefiniteMassSolver<T>::from_both_ends(const Operator<T>& b, const Operator<T>& c, double sigma,
                                             Index count, SolveOverrides overrides) -> Cover<T> {
  if (ends_.empty()) {
    for (const Which which : {Which::smallest, Which::largest})
      ends_.emplace_back(EigenspaceOptions<T>{.which = which, .newton = options_.newton}, tracking_);
  }
  // Ends that could overlap are replaced by the whole spectrum.
  const bool is_whole = 2 * count >= b.size();
  overrides.dimension = is_whole ? b.size() : count;
  Cover<T> covering{{ends_[0].solve(b, &c, overrides)}, {-infinity, infinity}};
  if (is_whole) return covering;
  covering.pieces.push_back(ends_[1].solve(b, &c, overrides));
  // Each end speaks only for its own sign of μ, so that a multiple eigenvalue is never taken from both.
  for (const double sign : {-1.0, 1.0}) {
    Eigenspace<T>& piece = covering.pieces[sign > 0];
    const double last = piece.eigenvalues.back();
    if (sign * last > piece.report.eigenvalue_error_bounds.back().value_or(0))
      (sign > 0 ? covering.complete.high : covering.complete.low) = sigma + 1 / last;
    std::erase_if(piece.eigenvalues, [&](double mu) { return sign * mu <= 0; });
  }
  return covering;
}

template <class T>
auto IndefiniteMassSolver<T>::from_interior(const Operator<T>& b, const Operator<T>& c, double sigma,
                                            Index count, SolveOverrides overrides) const -> Cover<T> {
  EigenspaceOptions<T> options{.which = options_.which, .newton = options_.newton};
  overrides.dimension.reset();
  if (options_.which == Which::interval) {
    options.interval = {1 / (options_.interval.high - sigma), 1 / (options_.interval.low - sigma)};
    return {{EigenspaceSolver<T>(options, false).solve(b, &c, overrides)}, options_.interval};
  }
  // The ends of the spectrum of λ lie on either side of μ = 0.
  const double side = options_.which == Which::nearest   ? options_.target - sigma
                      : options_.which == Which::largest ? 1
                                                         : -1;
  options = {.dimension = std::min(count, b.size()),
             .which = Which::nearest,
             .newton = options_.newton,
             .target = options_.which == Which::nearest ? 1 / side : 0};
  Cover<T> covering{{EigenspaceSolver<T>(options, false).solve(b, &c, overrides)}, {-infinity, infinity}};
  if (count >= b.size()) return covering;
  const double radius = std::abs(covering.pieces[0].eigenvalues.back() - options.target),
               centre = std::abs(options.target);
  const double inner = 1 / (centre + radius), outer = radius < centre ? 1 / (centre - radius) : infinity;
  covering.complete =
      side > 0 ? Interval{sigma + inner, sigma + outer} : Interval{sigma - outer, sigma - inner};
  return covering;
}

template <class T>
Eigenspace<T> IndefiniteMassSolver<T>::solve(const Operator<T>& given_a, const Operator<T>& given_b,
                                             Index wanted, const SolveOverrides& overrides) {
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(given_a.grid(), newton);
  Report& report = journal.report;
  const auto [a, b, note] = stored_alike(given_a, &given_b);
  const bool is_interval = options_.which == Which::interval, is_target = options_.which == Which::nearest;
  const auto definite = a.backend().has_entries()
                            ? find_definite_combination(a, b.value(), is_target ? options_.target : 0)
                            : std::nullopt;
  if (!definite) {
    throw InputError(
        fmt::format("{}, and no combination of A and B was found to be definite; the nonsymmetric solver "
                    "takes any real pencil",
                    IndefiniteMass().what()));
  }
  const double sigma = definite->sigma;
  const Operator<T> signed_b = combination(definite->sign, b->backend(), 0, b->backend());
  journal.note(fmt::format(
      "B is indefinite, so the pencil was solved for 1/(lambda - {:.6g}), and x'Bx is 1 or -1", sigma));

  Cover<T> covering;
  std::vector<Report> solves;
  std::vector<CoveredPair> found;
  bool holds_sigma = (is_interval || is_target) && distance_from(options_, sigma) <= 0;
  for (Index count = holds_sigma ? std::max<Index>(wanted + 1, tuning::guard_count(0) * is_interval)
                                 : 2 * wanted + 2;
       ; count *= 2) {
    try {
      covering = holds_sigma ? from_both_ends(signed_b, definite->matrix, sigma, count, overrides)
                             : from_interior(signed_b, definite->matrix, sigma, count, overrides);
    } catch (const FactorTooCostly&) {
      throw InputError(
          fmt::format("{}, and the pencil is too large for the factorisation that this then needs",
                      IndefiniteMass().what()));
    }
    for (Eigenspace<T>& piece : covering.pieces) {
      solves.push_back(piece.report);
      if (sigma != 0) add_rounding_of(definite->matrix, piece);
    }
    found = finite_eigenvalues(covering.pieces, options_, sigma);
    const double radius = is_interval                  ? 0
                          : std::ssize(found) < wanted ? infinity
                                                       : distance_from(options_, found[wanted - 1].value);
    const Interval needed = is_interval ? options_.interval
                            : is_target ? Interval{options_.target - radius, options_.target + radius}
                            : options_.which == Which::smallest ? Interval{-infinity, radius}
                                                                : Interval{-radius, infinity};
    if (covering.has_failed() ||
        (covering.complete.low <= needed.low && needed.high <= covering.complete.high))
      break;
    holds_sigma = holds_sigma || (is_target && radius >= std::abs(options_.target - sigma));
  }

  report.start = solves.back().start;
  for (; !solves.empty(); solves.pop_back()) prepend_work(solves.back(), report);
  if (is_interval) {
    std::erase_if(found, [&](const CoveredPair& pair) {
      return distance_from(options_, pair.value) > std::min(pair.bound, std::abs(pair.value));
    });
    std::ranges::sort(found, {}, &CoveredPair::value);
    wanted = std::ssize(found);
  }
  if (std::ssize(found) < wanted && !covering.has_failed()) refuse_too_few_finite(wanted, std::ssize(found));

  std::vector<double> distances, factors;
  std::vector<SizeAndError> digits;
  for (const CoveredPair& pair : found) {
    distances.push_back(distance_from(options_, pair.value));
    if (std::ssize(digits) == wanted) continue;
    const Eigenspace<T>& piece = covering.pieces[pair.piece];
    factors.push_back(1 / std::sqrt(std::abs(piece.eigenvalues[pair.column])));
    // Where no bound is known or none was asked for, the piece has judged its own value.
    const bool trusts_piece = piece.report.status != Status::inaccurate &&
                              (pair.bound == infinity || accepts_rough_answers(newton));
    digits.push_back(
        {std::abs(pair.value), trusts_piece ? 0 : pair.bound, std::abs(pair.value) <= pair.bound});
  }
  // A zero comes out as the difference of σ and 1/μ.
  const std::vector<Index> lacking = without_digits(digits, {std::abs(sigma)});
  if (!lacking.empty() && !covering.has_failed())
    journal.note(inaccuracy_note(lacking[0], digits[lacking[0]], std::ssize(lacking)));
  Eigenspace<T> result = covering.joined(found, distances, wanted, !lacking.empty(), journal);
  scale_columns(result.basis, factors);
  return result;
}

template class IndefiniteMassSolver<double>;
template class IndefiniteMassSolver<Complex>;

}  // namespace grassmann
