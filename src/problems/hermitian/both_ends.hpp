// Method: the eigenvalues of largest magnitude lie at the two ends of the spectrum. The likelier end is
// solved for first. If its last value has the size τ, the other end matters only if τ B ± A is not definite.
// Probes soon show that it is, even where that end is a crowd near zero, which no solver could take apart.
#pragma once

#include "problems/hermitian/solver.hpp"

namespace grassmann {

template <class T>
class BothEndsSolver {
 public:
  BothEndsSolver(EigenspaceOptions<T> options, bool tracking)
      : options_(std::move(options)), tracking_(tracking) {}

  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b, Index wanted, SolveOverrides overrides);

 private:
  EigenspaceOptions<T> options_;
  bool tracking_;
  double sign_ = 1;                        ///< Of the end that is solved for first.
  std::vector<EigenspaceSolver<T>> ends_;  ///< They follow the sequence.
};

}  // namespace grassmann
