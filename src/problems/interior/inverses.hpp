// Approximations to (A − θB)⁻¹ beyond a block in the interior. They are not definite.
#pragma once

#include "problems/hermitian/inverses.hpp"
#include "problems/interior/band.hpp"

namespace grassmann {

struct InteriorAim {
  std::vector<double> shifts;  ///< One for each column.
  Band block;                  ///< What the block reaches.
  double unit = 1;             ///< The pencil's, which changes along a sequence.
};

template <class T>
using InteriorInverse = ApproximateInverse<T, InteriorAim>;

/// (A − σB)⁻¹, by a dense or a sparse factorisation.
template <class T>
struct Resolvent {
  double sigma = 0;
  LinearMap<T> map{};

  Resolvent() = default;

  /// At `shift`, or a few roundings above if the matrix is singular there. Only a sparse one comes in single
  /// precision.
  Resolvent(const Pencil<T>& pencil, double shift, Precision precision = Precision::full);
};

/// The factors of a sparse symmetric matrix. Throws Error if they are not affordable.
SparseFactor required_factor(const Grid& grid, Mat matrix, SparseFactor::Use use);

/// One resolvent amid the block, and one for each edge of a gap that the wanted columns reach. `at_hand` may
/// be empty, and is used if its shift suits. Single precision is used only where it is enough.
template <class T>
InteriorInverse<T> resolvent_inverse(const Pencil<T>& pencil, const RankedRitz<T>& ritz, Index wanted,
                                     const Band& band, Resolvent<T> at_hand, Precision precision);

/// The `width` eigenvectors nearest to the band, and the inverse from all of them. The pencil has a standard
/// form.
template <class T>
std::pair<Matrix<T>, InteriorInverse<T>> decompose_around(const Pencil<T>& pencil, const Band& band,
                                                          Index width, Precision precision);

}  // namespace grassmann
