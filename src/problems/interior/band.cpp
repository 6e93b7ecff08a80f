#include "problems/interior/band.hpp"

#include "linalg/blocks.hpp"
#include "problems/interior/tuning.hpp"

namespace grassmann {

Index first_in_shell(const std::vector<double>& distances) {
  const Index width = std::ssize(distances);
  const auto is_thin = [&](Index j) {
    return distances[j] > tuning::interior::gap_ratio * (distances.back() - distances[j]);
  };
  for (Index j = 0; j < width && distances[j] < distances.back(); ++j) {
    // The outer part of any block is thin, but is not set off from what lies inside.
    if (is_thin(j))
      return j == 0 || distances[j] - distances[j - 1] > distances.back() - distances[j] ? j : width;
  }
  return width;
}

template <class T>
Ritz<T> pairs_at(const Ritz<T>& ritz, const std::vector<Index>& positions) {
  Ritz<T> chosen;
  for (const auto part : {&Ritz<T>::x, &Ritz<T>::mass_x, &Ritz<T>::residual}) {
    if (!(ritz.*part).empty()) chosen.*part = columns_at(ritz.*part, positions);
  }
  for (const auto part :
       {&Ritz<T>::theta, &Ritz<T>::error, &Ritz<T>::unit, &Ritz<T>::rounding, &Ritz<T>::drift})
    chosen.*part = values_at(ritz.*part, positions);
  return chosen;
}

template <class T>
RankedRitz<T>::RankedRitz(const Ritz<T>& ritz, const Band& band) {
  for (Index j = 0; j < ritz.width(); ++j) {
    const double offset = std::abs(ritz.theta[j] - band.centre()), radius = ritz.radius(j);
    // √(offset² + radius²) − offset, without its cancellation.
    const double doubt = radius * (radius / std::max(std::hypot(offset, radius) + offset, tiny));
    distance.push_back(band.distance(ritz.theta[j]) - band.slack * ritz.unit[j] + doubt);
  }
  const std::vector<Index> order = ascending_order(distance);
  Ritz<T>::operator=(pairs_at(ritz, order));
  distance = values_at(distance, order);
}

#define INSTANTIATE(T)           \
  template struct RankedRitz<T>; \
  template Ritz<T> pairs_at(const Ritz<T>&, const std::vector<Index>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
