#pragma once

#include <memory>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A matrix that grows by columns, up to a capacity. It is distributed by rows, or replicated.
template <class T>
class ColumnStore {
 public:
  /// Collective.
  ColumnStore(const Layout& layout, Index rows, Index capacity);
  ColumnStore(ColumnStore&&) noexcept = default;
  ColumnStore& operator=(ColumnStore&&) noexcept = default;

  const Matrix<T>& matrix() const { return filled_; }
  Index size() const { return filled_.columns(); }
  Index capacity() const { return capacity_; }

  /// Appends the first `count` columns of a block. Throws Error if there is no room.
  void append(const Matrix<T>& block, Index count);
  void append(const Matrix<T>& block) { append(block, block.columns()); }
  void assign(const Matrix<T>& block) {
    resize(0);
    append(block);
  }

 private:
  void resize(Index columns);

  Index capacity_;
  std::shared_ptr<void> storage_;
  Matrix<T> filled_;  ///< A view.
};

}  // namespace grassmann
