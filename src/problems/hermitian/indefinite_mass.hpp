// Method: if C = ±(A − σB) is definite, then A x = λ B x is ±B x = μ C x, with μ = 1/(λ − σ). That is a
// pencil like any other. The eigenvalues next to σ lie at its two ends, and any others in its interior. So
// windows of μ are solved and verified, and widened until they are known to cover the window of λ.
#pragma once

#include "problems/cover.hpp"
#include "problems/hermitian/solver.hpp"

namespace grassmann {

/// Solves pencils such as those of buckling, whose B has eigenvalues of both signs. The eigenvectors have
/// xᴴ B x = ±1.
template <class T>
class IndefiniteMassSolver {
 public:
  IndefiniteMassSolver(const EigenspaceOptions<T>& options, bool tracking)
      : options_(options), tracking_(tracking) {}

  /// Throws InputError if no combination of A and B is definite.
  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>& b, Index wanted,
                      const SolveOverrides& overrides);

 private:
  /// The solves of one window of μ, which are complete in a range of λ.
  Cover<T> from_both_ends(const Operator<T>& b, const Operator<T>& c, double sigma, Index count,
                          SolveOverrides overrides);
  Cover<T> from_interior(const Operator<T>& b, const Operator<T>& c, double sigma, Index count,
                         SolveOverrides overrides) const;

  EigenspaceOptions<T> options_;
  bool tracking_;
  std::vector<EigenspaceSolver<T>> ends_;  ///< They follow the sequence.
};

}  // namespace grassmann
