// Method: the singular values of a tall A are those of a Hermitian pencil. The largest come from AᴴA.
// Squaring would lose small ones, so those come from [−αI A; Aᴴ αI] with B = diag(0, I), for an α near them.
// Its finite eigenvalues are σ²/α + α, with the vectors [σu/α; v], and unlike [0 A; Aᴴ 0] it has no spurious
// zeros. Reference: Å. Björck, "Numerical Methods for Least Squares Problems", on the scaled augmented
// system.
#pragma once

#include "grassmann/problems/svd.hpp"
#include "problems/hermitian/solver.hpp"

namespace grassmann {

/// What the caller will make of the singular values.
enum class Judged { as_they_are, by_their_squares };

template <class T>
class SvdSolver {
 public:
  SvdSolver(const SvdOptions<T>& options, bool tracking, Judged judged = Judged::as_they_are);
  SvdSolver(const SvdSolver&) = delete;
  SvdSolver& operator=(const SvdSolver&) = delete;

  SingularTriplets<T> solve(const RectangularOperator<T>& given, const SolveOverrides& overrides = {});
  void transfer(const RectangularOperator<T>& p);
  ModeFollower<T>& modes() { return modes_; }

 private:
  /// Each gives the triplets of the tall matrix, over `unit_`. Without an α the pencil is AᴴA.
  SingularTriplets<T> solve_pencil(std::optional<double> alpha, const SolveOverrides& overrides);
  SingularTriplets<T> triplets_of(Eigenspace<T> found, const Operator<T>& pencil) const;
  /// On the values, descending, of the image of an orthonormal V that has been verified.
  std::vector<double> bounds_within(const Matrix<T>& v, const Matrix<T>& image,
                                    const std::vector<double>& values, const Report& report) const;
  /// The left vector of a value far under the last is A v over that value, and so has lost digits. This
  /// restores them.
  void refine_left(SingularTriplets<T>& found) const;
  /// The vectors v in a block of the present pencil.
  Matrix<T> short_part(const Matrix<T>& x) const;

  SvdOptions<T> options_;
  bool tracking_;
  Judged judged_;
  ModeFollower<T> modes_;
  Matrix<T> right_start_;  ///< The last answer or the user's start, for a solver that is made anew.

  std::optional<RectangularOperator<T>> tall_;  ///< The matrix or its adjoint, during a solve.
  bool is_wide_ = false, has_history_ = false;
  std::pair<Index, Index> shape_;
  double unit_ = 0;  ///< About the norm.
  std::optional<double> alpha_;
  std::unique_ptr<EigenspaceSolver<T>> solver_;
};

}  // namespace grassmann
