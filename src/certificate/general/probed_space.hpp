// Method: the search of a disc around σ, in the space in which Newton's method has just converged. The left
// eigenvectors w of N = B K⁻¹ are those of the pencil, so the bound of circle_bound.hpp applies to fresh
// probes G once they have joined the decomposition. The guards in it take the slowest modes out of the
// probes' way, although they are rough, and the probes improve them for the next matrix in return.
//
// The same solves tell wᴴ G for the eigenvalues that were found, and so the length of w, with no solve by the
// adjoint. That is statistical condition estimation.
#pragma once

#include "certificate/general/missed_modes.hpp"
#include "certificate/general/sensitivity.hpp"
#include "subspace/pole_space.hpp"

namespace grassmann {

template <class T>
class ProbedSpace {
 public:
  /// The first `known` Schur vectors of the space are invariant, and must not depend on probes of this seed.
  ProbedSpace(PoleSpace<T>& space, Index known, std::uint64_t seed, Journal& journal);

  /// For other eigenvalues within this distance of σ. It may be called again, with a wider disc. A suspect
  /// means that the space now has a further Ritz value in the disc, with a few digits.
  ModeSearch search(double radius);

  /// An orthonormal basis of the known Schur vectors.
  Matrix<T> known_vectors() const;

  /// Of the point that those `vectors` span, with their conjugates if it is real and they are not. It needs a
  /// search that came out clear.
  template <class P>
  Conditioning conditioning(const SchurPoint<P>& at, const Matrix<T>& vectors) const;

 private:
  /// Stands for the W with Wᴴ B X = I that spans the left subspace of the known vectors: it has few rows, and
  /// gives each combination of its columns about the length that W does. `outside` is the Schur form of H on
  /// the rest.
  Matrix<T> left_sketch(const SchurPoint<T>& known, const Schur<T>& outside) const;

  /// A block of the space that the Sylvester operator at these vectors nearly annihilates, if any does.
  Matrix<T> weakest_direction(const SchurPoint<T>& known, const Schur<T>& outside) const;

  /// The columns of V that are not known.
  Range rest() const { return {known_, space_.krylov().size() - known_}; }

  PoleSpace<T>& space_;
  Index known_;
  Journal& journal_;
  Matrix<T> probes_;         ///< The coordinates of G.
  double short_enough_ = 0;  ///< 0 if the probes could not join the space.
  double solve_error_ = 0;
};

}  // namespace grassmann
