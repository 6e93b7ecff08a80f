#pragma once

#include "certificate/general/tuning.hpp"
#include "linalg/products/product.hpp"
#include "newton/gaussian_probes.hpp"
#include "newton/journal.hpp"

namespace grassmann {

/// The Gaussian block of one search for missed modes. Drawing it adds that search's risk to the report.
template <class T>
struct ModeProbes {
  Matrix<T> block;
  double short_enough;  ///< Its part along a unit vector that does not depend on it is improbably that short.

  ModeProbes(const Layout& layout, Index rows, Index normals, std::uint64_t seed, Journal& journal) {
    const GaussianProbes<T> source{normals, seed};
    block = source.block(layout, rows);
    // Real probes see the two parts of a complex vector independently. Either one part has this share of its
    // squared length, or both have the rest, and that both come out short is far less likely still.
    constexpr double share_of_longer_part = 0.9;
    short_enough = source.improbably_short() * (is_complex<T> ? 1 : std::sqrt(share_of_longer_part));
    journal.report.verification_risk += probe_risk;
  }

  /// At most 1 once the whole block is that short.
  double excess() const {
    const double size = norm(block) / short_enough;
    return std::isnan(size) ? infinity : size;
  }
};

/// Probes on the complement of an invariant subspace, for functions of the pencil to act on.
template <class T>
ModeProbes<T> probes_beside(const Matrix<T>& known, Index normals, std::uint64_t seed, Journal& journal) {
  ModeProbes<T> probes(known.layout(), known.rows(), normals, seed, journal);
  remove_components(known, probes.block);
  return probes;
}

}  // namespace grassmann
