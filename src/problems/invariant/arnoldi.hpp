// Method: block Arnoldi with thick restarts, as the start for a matrix that is not dense. A block of several
// vectors finds repeated eigenvalues, which a single vector cannot.
#pragma once

#include "linalg/dense/krylov_basis.hpp"
#include "newton/journal.hpp"
#include "problems/invariant/linearization.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

template <class T>
class Arnoldi {
 public:
  /// The map is A or a spectral transformation of it, and the ranking is on the map's eigenvalues.
  Arnoldi(LinearMap<T> map, const Ranking& ranking, const Layout& layout, Index n, Index width,
          std::uint64_t seed, Index block = tuning::invariant::arnoldi_block);

  /// Restarts until the first `wanted` Schur vectors have relative residuals under the tolerance, or the
  /// budget is spent. Returns at least `width` Schur vectors. Calling it again continues.
  Matrix<T> run(Index wanted, double tolerance, int restarts, Journal& journal);

  /// Lets a run end once so many Schur vectors are as good as rounding allows, however rough the next still
  /// are. It then returns those alone.
  void settle_for(Index count) { enough_ = count; }

  /// Those of the map, most wanted first, as of the last run.
  const std::vector<Complex>& ritz_values() const { return ritz_values_; }
  bool has_converged() const { return has_converged_; }

 private:
  Ranking ranking_;
  Index width_, enough_ = 0;
  KrylovBasis<T> basis_;
  std::vector<Complex> ritz_values_;
  bool has_converged_ = false;
};

}  // namespace grassmann
