// Method: the search for missed modes that needs only products. Krylov–Schur runs on the Gaussian block G as
// one long vector, so its newest vector is p(M) G / Γ. Here p is the monic polynomial whose roots are the
// present Ritz values and all that restarts have dropped, and Γ is the product of all normalisations. For a
// unit left eigenvector y of the eigenvalue λ that gives |yᴴ G| ≤ Γ / |p(λ)|. While all roots lie outside the
// region, |p| is least on its rim. A missing mode instead draws a Ritz value into the region.
#pragma once

#include "certificate/general/missed_modes.hpp"

namespace grassmann {

struct PolynomialSetting {
  Index sampled = 0;  ///< The known eigenvalues whose condition numbers are sampled on the way.
  int restarts = 0;   ///< At most.
  std::uint64_t seed = 0;
};

/// For eigenvalues of the map whose distance from the region is at most `edge`, apart from those of the
/// invariant subspace `known`, of which only X is needed unless some are sampled.
template <class T>
ModeSearch search_by_products(const LinearMap<T>& map, const Region& region, double edge,
                              const SchurPoint<T>& known, const PolynomialSetting& setting, Journal& journal);

}  // namespace grassmann
