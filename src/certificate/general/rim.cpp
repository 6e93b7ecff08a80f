#include "certificate/general/rim.hpp"

#include <numbers>

namespace grassmann {
namespace {

double log_size(Complex z, const std::vector<Complex>& roots) {
  double sum = 0;
  for (const Complex root : roots) sum += std::log(std::max(std::norm(z - root), tiny));
  return sum / 2;
}

}  // namespace

Rim::Rim(const Region& region, double edge)
    : is_line_(region.is_half_plane()), along_(Complex(0, 1) * region.direction()) {
  if (is_line_)
    centre_ = -edge * region.direction();
  else
    std::tie(centre_, radius_) =
        std::pair(region.which == Selection::nearest ? region.target() : 0, std::abs(edge));
}

Complex Rim::point_at(double place) const {
  return centre_ + (is_line_ ? place * along_ : std::polar(radius_, place / radius_));
}

double Rim::place_of(Complex z) const {
  return is_line_ ? std::real(std::conj(along_) * z) : radius_ * std::arg(z - centre_);
}

double Rim::least_log_near(const std::vector<Complex>& points, const std::vector<Complex>& roots) const {
  double least = infinity;
  for (const Complex z : points) least = std::min(least, log_size(point_at(place_of(z)), roots));
  return least;
}

// The second derivative of log |p| along the rim is at most the sum of 1/d² + 1/(d r) over the distances d to
// the roots. Over a step of half the reciprocal root of that sum no d halves, so the sum grows at most
// fourfold, and log |p| dips at most 1/8 under its chord.
double Rim::least_log(const std::vector<Complex>& roots) const {
  // Along a line, |p| grows beyond the outermost roots.
  const auto [lowest, highest] = std::ranges::minmax(roots, {}, [&](Complex z) { return place_of(z); });
  const double end = is_line_ ? place_of(highest) : std::numbers::pi * radius_;
  double least = log_size(point_at(end), roots);
  for (double place = is_line_ ? place_of(lowest) : -end; place < end;) {
    const Complex z = point_at(place);
    double bend = 0;
    for (const Complex root : roots) bend += 1 / std::norm(z - root) + 1 / (magnitude(z - root) * radius_);
    least = std::min(least, log_size(z, roots));
    const double next = place + 0.5 / std::sqrt(bend);
    if (!(next > place)) return -infinity;
    place = next;
  }
  return least - 0.125;
}

}  // namespace grassmann
