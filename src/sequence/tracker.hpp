#pragma once

#include "linalg/dense/qr.hpp"
#include "sequence/checks.hpp"
#include "sequence/driver.hpp"
#include "sequence/predictor.hpp"
#include "sequence/transfer.hpp"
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

  /// False if the last answer is of another size. Throws InputError if it is on another grid, or if it was
  /// transferred to that size.
  bool suits(const Operator<T>& a) const {
    if (latest_.empty()) return true;
    require_same_space(a.grid(), 0, latest_.grid(), 0);
    require_transferred_size(was_transferred_ ? latest_.rows() : 0, a.size());
    return latest_.rows() == a.size();
  }

  /// Keeps only the last answer, on the next mesh. If that is too coarse to tell its columns apart, the
  /// QR factorisation makes up for those that it has lost.
  void transfer(const RectangularOperator<T>& p) {
    if (latest_.empty()) return;
    Tracker next;
    Matrix<T> moved = transferred(p, latest_);
    if (moved.columns() <= moved.rows()) next.keep(householder_q(std::move(moved)), settled_);
    next.was_transferred_ = true;
    *this = std::move(next);
  }

  void keep(Matrix<T> answer, Index settled, Matrix<T> image = {}) {
    latest_ = std::move(answer);
    latest_image_ = std::move(image);
    settled_ = settled;
    was_transferred_ = false;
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
  bool was_transferred_ = false;
  Predictor<T> predictor_;
  ShiftSet<T> shifts_;
};

}  // namespace grassmann
