// Method: a congruence D A D, D B D leaves the eigenvalues alone. D is chosen in powers of two, so that no
// entry of |A| + σ|B| exceeds its diagonal of about 1, for a σ at the edge of the block. That is the same
// whatever the units of the unknowns.
#pragma once

#include <optional>

#include "linalg/operator_entries.hpp"

namespace grassmann {

/// The eigenvalues that a normal form has to suit.
struct WantedPart {
  double sign = 1;  ///< A is multiplied by it, so that the wanted end of the spectrum is the lower one.
  Index wanted = 0;
  Index width = 0;  ///< The wanted columns and their guards.
  /// In the interior: the value, in the user's units, around which they lie.
  std::optional<double> target{};
  Index widest =
      width;  ///< The most columns that a basis will have. Finite eigenvalues are counted that far.
};

struct Scaling {
  RowValues d;

  /// The rows' weights in D A D and D B D: the diagonals, except where A has larger entries beside its own.
  RowValues a, b;

  /// Upper estimates of eigenvalues, one for each row: aᵢᵢ/bᵢᵢ of the signed A. Infinite without a mass.
  RowValues quotients;
  double sigma = 0;
  bool graded_block =
      false;  ///< Some wanted eigenvalues are far smaller or larger than σ, and their rows too.

  /// X = D X or D⁻¹ X, for power 1 or −1.
  template <class T>
  void apply(int power, Matrix<T>& x) const {
    x.for_each([&](Index i, Index, T& entry) { entry = power > 0 ? entry * d[i] : entry / d[i]; });
  }
};

/// For the eigenvalues of (A, B) in the window. Their entries are stored alike. Empty if the pencil is
/// well scaled, which the diagonals nearly always show at O(n). `earlier` is kept if it still suits.
template <class T>
std::optional<Scaling> choose_scaling(const OperatorBackend<T>& a, double a_norm, const OperatorBackend<T>* b,
                                      const WantedPart& part, const std::optional<Scaling>& earlier,
                                      bool always);

}  // namespace grassmann
