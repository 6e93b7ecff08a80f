// Moves entries between block-cyclic layouts. ScaLAPACK's p?gemr2d would do, but it counts its buffers' bytes
// in 32 bits, sizes them by whole blocks however little it is asked to move, and exits when that overflows.
#pragma once

#include "linalg/blocks.hpp"

namespace grassmann {

/// A corner of a matrix that lies on the first ranks of a grid, in column-major order.
template <class T>
struct Placement {
  Axis rows, columns;
  Index first_row = 0, first_column = 0;
  T* data = nullptr;  ///< Not used on the other ranks.
  Index leading_dimension = 0;
};

template <class M>
auto placement(M& a, Index row = 0, Index column = 0) {
  return Placement<std::remove_pointer_t<decltype(a.data())>>{a.row_axis(), a.column_axis(),      row, column,
                                                              a.data(),     a.leading_dimension()};
}

/// Collective. Copies `rows` × `columns` entries, a panel at a time.
template <class T>
void redistribute(const Grid& grid, Index rows, Index columns, const Placement<const T>& from,
                  const Placement<T>& to);

}  // namespace grassmann
