#include "linalg/column_store.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/capacity.hpp"
#include "linalg/scalar.hpp"
#include "linalg/storage.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

template <class T>
ColumnStore<T>::ColumnStore(const Layout& layout, Index rows, Index capacity) : capacity_(capacity) {
  require_capacity(layout, rows, capacity, sizeof(T), 1);
  // An odd number of whole cache lines keeps the columns aligned, and spreads them over the cache's sets.
  constexpr Index line = 64 / sizeof(T);
  const Index stride = ((layout.row_axis(rows).local_size() + line - 1) / line | 1) * line;
  collectively(layout.grid,
               [&] { storage_ = allocate_zeros(stride * std::max<Index>(1, capacity) * sizeof(T), true); });
  filled_ = Matrix<T>::view(layout, rows, 0, static_cast<T*>(storage_.get()), stride);
}

template <class T>
void ColumnStore<T>::resize(Index columns) {
  if (columns > capacity_) throw Error("a search space has outgrown its room");
  filled_ = first_columns(filled_, columns);
}

template <class T>
void ColumnStore<T>::append(const Matrix<T>& block, Index count) {
  const Index first = size();
  resize(first + count);
  copy_block(block, {0, block.rows()}, {0, count}, filled_, 0, first);
}

template class ColumnStore<double>;
template class ColumnStore<Complex>;

}  // namespace grassmann
