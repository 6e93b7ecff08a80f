#pragma once

#include "newton/step_system.hpp"

namespace grassmann {

/// The preconditioner of every problem: an approximate inverse of W ↦ A W − B W S. It is built once from A
/// and B, does not refer to them, and is then aimed at each S. `Aim` is what a problem knows of its S.
template <class T, class Aim>
struct ApproximateInverse {
  std::function<LinearMap<T>(const Aim&)> aimed_at{};

  /// About how many Krylov iterations it would cost to build anew.
  double cost = 0;

  /// True if it adapts to each S, so that it is nearly the inverse itself while it is fresh.
  bool follows_aim = false;

  explicit operator bool() const { return static_cast<bool>(aimed_at); }

  /// The identity if there is no inverse.
  LinearMap<T> or_identity_at(const Aim& aim) const {
    return or_identity(aimed_at ? aimed_at(aim) : nullptr);
  }

  /// One that is the same for every S.
  static ApproximateInverse fixed(LinearMap<T> map, double cost) {
    return {[map = std::move(map)](const Aim&) { return map; }, cost};
  }
};

}  // namespace grassmann
