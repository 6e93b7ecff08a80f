#pragma once

#include "grassmann/newton/options.hpp"
#include "pencil/metric.hpp"
#include "sequence/checks.hpp"
#include "sequence/driver.hpp"
#include "sequence/predictor.hpp"
#include "sequence/refresh.hpp"

namespace grassmann {

/// What a sequence of subspaces keeps from one matrix to the next: the last answers, and a preconditioner
/// with the rule for replacing it. The answers are in the user's coordinates, which no scaling disturbs.
template <class T, class Preconditioner>
class Tracker {
 public:
  /// The last block with its guards. Empty before the first answer.
  const Frame<T>& latest() const { return latest_; }
  /// How many of its columns have converged: the wanted ones, and in a nonsymmetric block any guards that
  /// did.
  Index wanted() const { return wanted_; }
  Origin origin(bool has_given_start) const { return origin_of(!latest_.x.empty(), has_given_start); }

  /// Throws InputError if the sequence changes its size or its grid.
  void require_same_space_as(const Operator<T>& a) const {
    if (!latest_.x.empty()) require_same_space(a.grid(), a.size(), latest_.x.grid(), latest_.x.rows());
  }

  void remember(Frame<T> answer, Index wanted) {
    latest_ = std::move(answer);
    wanted_ = wanted;
  }

  /// The last block with its first `count` columns extrapolated. Empty if that would not help. The positions
  /// are those of sweep.hpp, and without them the steps are taken to be even.
  Matrix<T> extrapolated(Index count, const NewtonOptions& options,
                         const std::vector<double>& positions = {}) {
    // Loose answers differ by their errors, which no extrapolation should follow.
    if (options.method != Method::automatic || options.reduce > 0) {
      forget_earlier();
      return {};
    }
    const Matrix<T> change = predictor_.advance(columns_of(latest_.x, {0, count}),
                                                columns_of(latest_.dual(), {0, count}), positions);
    if (change.empty()) return {};
    Matrix<T> moved = latest_.x;
    copy_into(columns_of(moved, {0, count}) + change, moved);
    return moved;
  }

  /// In place of extrapolating: up to `most` answers before the last, newest first, for a search space to
  /// combine with it. The first `count` columns of the last join them for the next matrix.
  std::vector<Matrix<T>> earlier_answers(Index count, std::size_t most) {
    const auto& kept = predictor_.earlier();
    std::vector<Matrix<T>> earlier(kept.begin(), kept.begin() + std::min(most, kept.size()));
    predictor_.record(columns_of(latest_.x, {0, count}), most);
    return earlier;
  }

  /// After a jump, the answers before the last say nothing about the next.
  void forget_earlier() { predictor_.forget(); }

  /// A preconditioner that is replaced takes its record with it.
  struct Kept : Preconditioner {
    Kept(Preconditioner preconditioner = {}) : Preconditioner(std::move(preconditioner)) {}
    RefreshRule refresh;
  };
  Kept kept;

 private:
  Frame<T> latest_;
  Index wanted_ = 0;
  Predictor<T> predictor_;
};

}  // namespace grassmann
