#pragma once

#include "linalg/redistribution.hpp"
#include "parallel/handles.hpp"

namespace grassmann {

/// The largest square grid on the first ranks of a grid, or 1×2 on two or three ranks.
class SquareSubgrid {
 public:
  SquareSubgrid(const Grid& parent, int block_size) : parent_(parent) {
    int side = 1;
    while ((side + 1) * (side + 1) <= parent.size()) ++side;
    const int columns = side == 1 ? std::min(parent.size(), 2) : side;
    const bool member = parent.rank() < side * columns;
    const auto members = Communicator::split(parent.communicator(), member ? 0 : 1, parent.rank());
    shape_ = {side, columns, block_size};
    if (member) grid_ = Grid(members.get(), shape_);
  }

  bool is_member() const { return grid_ != Grid(); }

  /// Collective on the parent. The result is empty on the ranks outside.
  template <class T>
  Matrix<T> take(const Matrix<T>& a) const {
    Matrix<T> copy = is_member() ? Matrix<T>(grid_, a.rows(), a.columns()) : Matrix<T>();
    redistribute(parent_, a.rows(), a.columns(), placement(a), seen_by_all(copy));
    return copy;
  }

  template <class T>
  void give_back(const Matrix<T>& copy, Matrix<T>& a) const {
    redistribute(parent_, a.rows(), a.columns(), seen_by_all(copy), placement(a));
  }

 private:
  /// The ranks outside have no copy, but need its layout.
  template <class M>
  auto seen_by_all(M& copy) const -> decltype(placement(copy)) {
    if (is_member()) return placement(copy);
    return {{0, shape_.block_size, shape_.rows}, {0, shape_.block_size, shape_.columns}};
  }

  GridOptions shape_;
  Grid parent_, grid_;
};

}  // namespace grassmann
