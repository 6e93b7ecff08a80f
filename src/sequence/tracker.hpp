#pragma once

#include "sequence/checks.hpp"
#include "sequence/driver.hpp"
#include "sequence/predictor.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

/// What one pencil of a sequence hands to the next: the last answers, and the shifts. The answers are in the
/// user's coordinates, which no scaling disturbs.
template <class T>
class Tracker {
 public:
  /// The last block with its guards, and B times it if that was kept. Empty before the first answer.
  const Matrix<T>& latest() const { return latest_; }
  const Matrix<T>& latest_image() const { return latest_image_; }
  /// How many of its columns have converged.
  Index settled() const { return settled_; }
  Origin origin(bool has_given_start) const { return origin_of(!latest_.empty(), has_given_start); }
  ShiftSet<T>& shifts() { return shifts_; }
  const ShiftSet<T>& shifts() const { return shifts_; }

  /// Throws InputError if the sequence changes its size or its grid.
  void require_same_space_as(const Operator<T>& a) const {
    if (!latest_.empty()) require_same_space(a.grid(), a.size(), latest_.grid(), latest_.rows());
  }

  void keep(Matrix<T> answer, Index settled, Matrix<T> image = {}) {
    latest_ = std::move(answer);
    latest_image_ = std::move(image);
    settled_ = settled;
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
    const Matrix<T> change = predictor_.advance(
        columns_of(latest_, {0, count}),
        columns_of(latest_image_.empty() ? latest_ : latest_image_, {0, count}), positions);
    if (change.empty()) return {};
    Matrix<T> moved = latest_;
    copy_into(columns_of(moved, {0, count}) + change, moved);
    return moved;
  }

  /// In place of extrapolating: up to `most` answers before the last, newest first, for a space to combine
  /// with it. The first `count` columns of the last join them for the next matrix.
  std::vector<Matrix<T>> earlier_answers(Index count, std::size_t most) {
    const auto& kept = predictor_.earlier();
    std::vector<Matrix<T>> earlier(kept.begin(), kept.begin() + std::min(most, kept.size()));
    predictor_.record(columns_of(latest_, {0, count}), most);
    return earlier;
  }

  /// After a jump, the answers before the last say nothing about the next.
  void forget_earlier() { predictor_.forget(); }

 private:
  Matrix<T> latest_, latest_image_;
  Index settled_ = 0;
  Predictor<T> predictor_;
  ShiftSet<T> shifts_;
};

}  // namespace grassmann
