#include "grassmann/linalg/matrix.hpp"

#include "grassmann/error.hpp"
#include "linalg/capacity.hpp"
#include "linalg/scalar.hpp"
#include "linalg/storage.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// From this many entries on, the ranks agree that the allocation succeeded everywhere.
constexpr Index checked_entries = Index{1} << 22;

}  // namespace

template <class T>
Matrix<T>::Matrix(const Layout& layout, Index rows, Index columns)
    : layout_(layout), row_axis_(layout.row_axis(rows)), column_axis_(layout.column_axis(columns)) {
  require_capacity(layout, rows, columns, sizeof(T), 1);
  leading_dimension_ = std::max<Index>(1, local_rows());
  const auto allocate = [&] {
    const Index count = leading_dimension_ * std::max<Index>(1, local_columns());
    storage_ = allocate_zeros(count * sizeof(T), layout.distribution != Distribution::cyclic);
  };
  if (rows * columns >= checked_entries && layout.distribution != Distribution::replicated) {
    collectively(layout.grid, allocate);
  } else {
    allocate();
  }
  data_ = static_cast<T*>(storage_.get());
}

template <class T>
Matrix<T> Matrix<T>::view(const Layout& layout, Index rows, Index columns, T* local,
                          Index leading_dimension) {
  Matrix matrix;
  matrix.layout_ = layout;
  matrix.row_axis_ = layout.row_axis(rows);
  matrix.column_axis_ = layout.column_axis(columns);
  matrix.leading_dimension_ = std::max<Index>(1, leading_dimension);
  matrix.data_ = local;
  return matrix;
}

template <class T>
Matrix<T>::Matrix(const Matrix& other) {
  if (other.grid() == Grid()) return;
  Matrix copy(other.layout_, other.rows(), other.columns());
  for (Index j = 0; j < copy.local_columns() && copy.local_rows() > 0; ++j) {
    std::copy_n(&other.local(0, j), copy.local_rows(), &copy.local(0, j));
  }
  swap(copy);
}

#define INSTANTIATE(T) template class Matrix<T>;
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
