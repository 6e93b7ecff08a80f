#include "linalg/products/hermitian_product.hpp"

#include <algorithm>

#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

std::vector<Index> global_indices(const Axis& axis) {
  std::vector<Index> indices(axis.local_size());
  for (Index i = 0; i < std::ssize(indices); ++i) indices[i] = axis.to_global(i);
  return indices;
}

template <class T>
void pick(const std::vector<T>& whole, const std::vector<Index>& indices, std::vector<T>& part) {
  part.resize(indices.size());
  std::ranges::transform(indices, part.begin(), [&](Index i) { return whole[i]; });
}

template <class T>
void add_part(const std::vector<T>& part, const std::vector<Index>& indices, std::vector<T>& whole) {
  for (std::size_t i = 0; i < indices.size(); ++i) whole[indices[i]] += part[i];
}

}  // namespace

template <class T>
HermitianProduct<T>::HermitianProduct(const Matrix<T>& a)
    : a_(a), rows_(global_indices(a.row_axis())), columns_(global_indices(a.column_axis())) {}

template <class T>
void HermitianProduct<T>::operator()(const Matrix<T>& x, Matrix<T>& y) {
  whole_.assign(a_.rows(), T{});
  x.for_each([&](Index i, Index, T entry) { whole_[i] = entry; });
  all_reduce(a_.grid(), whole_);
  pick(whole_, rows_, x_by_row_);
  pick(whole_, columns_, x_by_column_);

  multiply_locally();

  whole_.assign(a_.rows(), T{});
  add_part(y_by_row_, rows_, whole_);
  add_part(y_by_column_, columns_, whole_);
  all_reduce(a_.grid(), whole_);
  y.for_each([&](Index i, Index, T& entry) { entry = whole_[i]; });
}

template <class T>
void HermitianProduct<T>::multiply_locally() {
  using namespace fortran;
  constexpr Index strip = 16;
  const Index height = a_.local_rows(), block = a_.layout().block_size;
  y_by_row_.assign(rows_.size(), T{});
  y_by_column_.assign(columns_.size(), T{});
  for (Index j = 0, count = 0; j < a_.local_columns(); j += count) {
    count = std::min({strip, block - j % block, a_.local_columns() - j});
    // The strip's square on the diagonal is taken whole, and so has no mirror image.
    const Index top = a_.row_axis().count_below(columns_[j]);
    const Index below = a_.row_axis().count_below(columns_[j] + count);
    if (top < height) {
      call(gemv<T>, 'N', height - top, count, T{1}, &a_.local(top, j), a_.leading_dimension(),
           &x_by_column_[j], 1, T{1}, &y_by_row_[top], 1);
    }
    if (below < height) {
      call(gemv<T>, 'C', height - below, count, T{1}, &a_.local(below, j), a_.leading_dimension(),
           &x_by_row_[below], 1, T{0}, &y_by_column_[j], 1);
    }
  }
}

template class HermitianProduct<float>;
template class HermitianProduct<std::complex<float>>;

}  // namespace grassmann
