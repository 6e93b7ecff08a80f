// Which starts and preconditioners suit a window in the interior, and in which order.
#pragma once

#include "grassmann/linalg/layout.hpp"
#include "sequence/driver.hpp"

namespace grassmann::interior {

struct Stage {
  enum Start { previous, given, decomposition, lanczos } start;
  Index width = 0;                        ///< The wanted columns and their guards.
  Precision precision = Precision::full;  ///< Single is used only where it is enough.
  bool keeps_inverse = false;

  Index block = 0;       ///< Lanczos's,
  double residual = 0;   ///< and where it stops.
  bool bisects = false;  ///< Its shift is sought by counting, as the centre of the interval has not served.
  Safeguard safeguard = Safeguard::watchdog;

  StageLabel label() const;
};

struct Shape {
  Index finite = 0, wanted = 0;
  bool decomposable = false;  ///< The pencil is dense, and has a standard form.
  Method method = Method::automatic;
  bool tracking = false;
};

struct History {
  Origin origin = Origin::nothing;
  Index columns = 0;  ///< Of the start at hand.
  bool has_inverse = false;
};

std::vector<Stage> choose_plan(const Shape& shape, const History& history);

}  // namespace grassmann::interior
