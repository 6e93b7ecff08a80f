#pragma once

#include <functional>
#include <utility>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// The way in which a tangent vector W at X leads to a new point. The built-in charts agree to second order.
class Chart {
 public:
  /// The built-in charts.
  enum Kind {
    qr,      ///< The Q factor of X + W.
    cayley,  ///< (X (I − K/4) + W) (I + K/4)⁻¹, with K = Wᴴ W.
    exp,     ///< X cos √K + W sinc √K: the geodesic.
    custom,
  };

  /// Returns any basis of the new point. It must agree with X + W to first order in W.
  using Map = std::function<Matrix<double>(const Matrix<double>& x, const Matrix<double>& w)>;

  Chart(Kind kind = qr) : kind_(kind) {}  ///< A built-in chart.

  /// A chart of your own, for real problems.
  explicit Chart(Map map) : kind_(custom), map_(std::move(map)) {}

  Kind kind() const { return kind_; }      ///< Which one it is.
  const Map& map() const { return map_; }  ///< Empty unless it is your own.

 private:
  Kind kind_;
  Map map_;
};

}  // namespace grassmann
