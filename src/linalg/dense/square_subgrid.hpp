#pragma once

#include "linalg/fortran.hpp"
#include "parallel/grid_state.hpp"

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
    if (member) grid_ = Grid(members.get(), {side, columns, block_size});
  }

  bool is_member() const { return grid_ != Grid(); }

  /// Collective on the parent. The result is empty on the ranks outside.
  template <class T>
  Matrix<T> take(const Matrix<T>& a) const {
    Matrix<T> copy = is_member() ? Matrix<T>(grid_, a.rows(), a.columns()) : Matrix<T>();
    fortran::call(fortran::pgemr2d<T>, a.rows(), a.columns(), a, argument(copy), parent_.state().rows.get());
    return copy;
  }

  template <class T>
  void give_back(const Matrix<T>& copy, Matrix<T>& a) const {
    fortran::call(fortran::pgemr2d<T>, a.rows(), a.columns(), argument(copy), a, parent_.state().rows.get());
  }

 private:
  template <class T>
  auto argument(const Matrix<T>& copy) const {
    constexpr fortran::Descriptor outside{1, -1};
    return std::tuple(copy.data(), 1, 1, is_member() ? fortran::describe(copy) : outside);
  }

  Grid parent_, grid_;
};

}  // namespace grassmann
