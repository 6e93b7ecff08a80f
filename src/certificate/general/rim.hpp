// The line or the circle around the points whose distance from a region is at most some edge, and the size of
// a polynomial on it.
#pragma once

#include "subspace/region.hpp"

namespace grassmann {

class Rim {
 public:
  Rim(const Region& region, double edge);

  /// A lower bound on log |p| all along it, for the monic p with these roots. None of them lies on it.
  double least_log(const std::vector<Complex>& roots) const;

  /// The least log |p| at its points nearest to these, which is a cheap upper bound on that.
  double least_log_near(const std::vector<Complex>& points, const std::vector<Complex>& roots) const;

 private:
  /// The point at a distance along it, and that distance for the point nearest to z.
  Complex point_at(double place) const;
  double place_of(Complex z) const;

  bool is_line_;
  Complex along_;   ///< Of a line, its direction.
  Complex centre_;  ///< Of a line, its point nearest to 0.
  double radius_ = infinity;
};

}  // namespace grassmann
