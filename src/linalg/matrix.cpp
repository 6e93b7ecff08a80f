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
    : Matrix(view(layout, rows, columns, nullptr, 1)) {
  allocate(true);
}

template <class T>
Matrix<T> Matrix<T>::to_be_filled(const Layout& layout, Index rows, Index columns) {
  Matrix matrix = view(layout, rows, columns, nullptr, 1);
  // PBLAS may multiply what it finds by zero.
  matrix.allocate(layout.distribution != Distribution::rows);
  return matrix;
}

template <class T>
void Matrix<T>::allocate(bool zeros) {
  require_capacity(layout_, rows(), columns(), sizeof(T), 1);
  leading_dimension_ = std::max<Index>(1, local_rows());
  const auto take = [&] {
    // OpenBLAS's complex gemv reads one entry past its vector, which ScaLAPACK may have taken from a row.
    const Index spare = !is_complex<T>                               ? 0
                        : layout_.distribution == Distribution::rows ? 1
                                                                     : leading_dimension_;
    const std::size_t bytes = (leading_dimension_ * std::max<Index>(1, local_columns()) + spare) * sizeof(T);
    storage_ = zeros ? allocate_zeros(bytes, layout_.distribution != Distribution::cyclic)
                     : allocate_transient(bytes);
  };
  if (rows() * columns() >= checked_entries && layout_.distribution != Distribution::replicated) {
    collectively(grid(), take);
  } else {
    take();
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
  Matrix copy = to_be_filled(other.layout_, other.rows(), other.columns());
  for (Index j = 0; j < copy.local_columns() && copy.local_rows() > 0; ++j) {
    std::copy_n(&other.local(0, j), copy.local_rows(), &copy.local(0, j));
  }
  swap(copy);
}

#define INSTANTIATE(T) template class Matrix<T>;
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
