#pragma once

#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// Solves the Hermitian problems of a sequence in turn, for one kind of window.
template <class T>
class EigenspaceSolver {
 public:
  /// With `tracking`, it invests in a preconditioner that pays off over several matrices.
  static std::unique_ptr<EigenspaceSolver> make(const EigenspaceOptions<T>& options, bool tracking);

  virtual ~EigenspaceSolver() = default;

  /// B may be null.
  virtual Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b,
                              const SolveOverrides& overrides = {}) = 0;
};

}  // namespace grassmann
