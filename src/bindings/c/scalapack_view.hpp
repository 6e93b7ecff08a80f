// The caller's ScaLAPACK arrays as matrices.
#pragma once

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

struct CallerDescriptor {
  int type, context, rows, columns, row_block, column_block, first_row, first_column, leading_dimension;
};

/// Collective on `ranks`, which is any grid on the right processes. Throws InputError on all of them unless
/// the descriptor is one that can be used in place.
CallerDescriptor checked_descriptor(const Grid& ranks, const int* descriptor, const void* array,
                                    const char* name);

/// A grid on which every rank sits where it does in the descriptor's BLACS context.
std::shared_ptr<const Grid> matching_grid(const Grid& ranks, const CallerDescriptor& descriptor);

template <class T>
Matrix<T> view_of(const Grid& grid, const CallerDescriptor& descriptor, const void* array, Index columns) {
  return Matrix<T>::view({grid, Distribution::cyclic, descriptor.row_block}, descriptor.rows, columns,
                         static_cast<T*>(const_cast<void*>(array)), descriptor.leading_dimension);
}

}  // namespace grassmann
