#pragma once

#include "linalg/blocks.hpp"
#include "problems/hermitian/ritz.hpp"
#include "sequence/checks.hpp"
#include "sequence/predictor.hpp"

namespace grassmann {

/// The last block of a Hermitian sequence, with its guards. It is kept in the user's coordinates, which no
/// change of the normal form disturbs.
template <class T>
struct PreviousAnswer : Basis<T> {
  Index wanted = 0;
  Predictor<T> predictor;

  void require_space_of(const Operator<T>& a) const {
    if (!this->x.empty()) require_same_space(a.grid(), a.size(), this->x.grid(), this->x.rows());
  }

  void remember(const Pencil<T>& pencil, Ritz<T> ritz, Index count) {
    this->x = pencil.to_user(std::move(ritz.x));
    // B X changes coordinates the other way round.
    this->bx = ritz.mass_x.empty() ? Matrix<T>() : pencil.from_user(ritz.mass_x);
    wanted = count;
  }

  /// The block with its first `count` columns extrapolated. Empty if that would not help.
  Matrix<T> extrapolated(Index count, const NewtonOptions& options) {
    // Loose answers differ by their errors, which no extrapolation should follow.
    if (options.method != Method::automatic || options.reduce > 0) {
      predictor.forget();
      return {};
    }
    const Matrix<T> change =
        predictor.advance(columns_of(this->x, {0, count}), columns_of(this->dual(), {0, count}));
    if (change.empty()) return {};
    Matrix<T> moved = this->x;
    copy_into(columns_of(moved, {0, count}) + change, moved);
    return moved;
  }
};

}  // namespace grassmann
