#include "pencil/scaling.hpp"

#include "parallel/collective.hpp"
#include "parallel/route.hpp"
#include "pencil/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

template <class Function>
RowValues combined(RowValues left, const RowValues& right, Function f) {
  std::ranges::transform(left.values, right.values, left.values.begin(), f);
  return left;
}

double quotient(double a, double b) {
  return b > 0 ? a / b : infinity;
}

struct Magnitudes {
  double edge = 0;   ///< Of the last.
  double least = 0;  ///< Of the one nearest to zero.
  double greatest = 0;
};

/// Among the finite quotients that would fill the block.
Magnitudes wanted_quotients(const Grid& grid, bool shared_out, std::vector<double> quotients,
                            const WantedPart& part) {
  const auto key = [&](double q) { return part.target ? std::abs(q - *part.target) : q; };
  const auto keep_wanted = [&] {
    std::erase(quotients, infinity);
    const auto end = quotients.begin() + std::min(part.width, std::ssize(quotients));
    std::ranges::partial_sort(quotients, end, {}, key);
    quotients.erase(end, quotients.end());
  };
  keep_wanted();
  if (shared_out) quotients = route(grid, std::move(quotients), [](double) { return 0; });
  keep_wanted();
  for (double& value : quotients) value = std::abs(value);
  Magnitudes found = quotients.empty() ? Magnitudes()
                                       : Magnitudes{quotients.back(), std::ranges::min(quotients),
                                                    std::ranges::max(quotients)};
  // No eigenvalue need lie near a quotient: a stiff matrix's are all far above a low target.
  if (part.target)
    found = {std::max(found.edge, std::abs(*part.target)), std::min(found.least, std::abs(*part.target))};
  broadcast(grid, &found, 1);
  return found;
}

/// Weights with |aᵢₖ|² ≤ wᵢ wₖ. For a definite matrix that is its diagonal.
template <class T>
RowValues dominant_weights(const OperatorBackend<T>& a, RowValues weights) {
  // A row with no diagonal, such as a constraint, takes the unit that its neighbours leave it.
  if (spread_of(a.grid(), weights) == infinity) {
    const auto bid = [](double entry, double weight) { return weight > 0 ? entry / weight * entry : 0; };
    weights = combined(weights, raised_by_neighbours(a, weights, bid),
                       [](double own, double raised) { return own > 0 ? own : raised; });
  }
  return raised_by_neighbours(a, weights, [](double entry, double weight) {
    return entry > 0 ? entry / std::max(weight, entry) * entry : 0;
  });
}

double least_positive(const Grid& grid, const RowValues& rows) {
  double least = infinity;
  for (const double value : rows.values) least = value > 0 ? std::min(least, value) : least;
  least = reduced(grid, least, MPI_MIN);
  return least < infinity ? least : 1;
}

}  // namespace

template <class T>
std::optional<Scaling> choose_scaling(const OperatorBackend<T>& a, double a_norm, const OperatorBackend<T>* b,
                                      const WantedPart& part, const std::optional<Scaling>& earlier,
                                      bool always) {
  const Grid& grid = a.grid();
  const RowValues diagonal = diagonal_of(a);
  Scaling s;
  s.a = combined(diagonal, diagonal, [](double entry, double) { return std::abs(entry); });
  s.b = b != nullptr ? diagonal_of(*b) : combined(diagonal, diagonal, [](double, double) { return 1.0; });
  s.quotients =
      combined(diagonal, s.b, [&](double entry, double mass) { return quotient(part.sign * entry, mass); });
  const auto weights = [&](double sigma) {
    return combined(s.a, s.b, [&](double own, double mass) { return std::max(own, sigma * mass); });
  };
  // The rows are least alike for the wanted eigenvalue that is nearest to zero.
  Magnitudes block;
  const auto is_even = [&] {
    block = wanted_quotients(grid, a.dense() == nullptr, s.quotients.values, part);
    return !always && std::max(spread_of(grid, weights(block.least)), spread_of(grid, s.b)) <= widest_spread;
  };
  // The norm betrays large entries that the diagonal does not show.
  if (is_even() &&
      a_norm <= widest_spread * static_cast<double>(a.size()) * least_positive(grid, weights(block.least)))
    return std::nullopt;

  const RowValues raised = dominant_weights(a, s.a);
  for (Index i = s.a.first; s.a.holds(i); ++i) {
    // Such a row is indefinite, and may carry an eigenvalue as low as its entries are large.
    if (raised[i] > 2 * s.a[i]) s.quotients[i] = quotient(-raised[i], s.b[i]);
  }
  s.a = raised;
  const double least_quotient = least_positive(grid, combined(s.a, s.b, quotient));
  s.a = combined(s.a, s.b, [&](double own, double mass) { return std::max(own, least_quotient * mass); });
  if (is_even()) return std::nullopt;

  s.sigma = std::max(block.edge, least_quotient);
  s.graded_block =
      block.greatest > widest_spread * s.sigma ||
      spread_of(grid, combined(weights(block.least), weights(s.sigma), std::divides())) > widest_spread;
  s.d = combined(weights(s.sigma), s.b, [](double weight, double) {
    return weight > 0 ? std::exp2(-std::round(std::log2(weight) / 2)) : 1;
  });
  if (earlier && !on_any_rank(grid, earlier->d.values.size() != s.d.values.size())) {
    if (spread_of(grid, combined(s.d, earlier->d, std::divides())) <= scaling_hysteresis) s.d = earlier->d;
  }
  for (RowValues* rows : {&s.a, &s.b})
    *rows = combined(*rows, s.d, [](double weight, double d) { return weight * d * d; });
  return s;
}

#define INSTANTIATE(T)                                                                         \
  template std::optional<Scaling> choose_scaling(const OperatorBackend<T>&, double,            \
                                                 const OperatorBackend<T>*, const WantedPart&, \
                                                 const std::optional<Scaling>&, bool);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
