#pragma once

#include <complex>
#include <memory>
#include <utility>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// The complex scalar of the solvers.
using Complex = std::complex<double>;

/// A distributed dense matrix of float, double or their complex types. Local entries are stored by columns,
/// as ScaLAPACK expects. Constructing and copying are collective, and a copy owns its entries.
template <class T>
class Matrix {
 public:
  /// A 0×0 matrix on no grid.
  Matrix() = default;

  /// A zero matrix. Passing a Grid gives the block-cyclic layout.
  Matrix(const Layout& layout, Index rows, Index columns);

  /// The same for entries that are all about to be written, and may hold anything until then.
  static Matrix to_be_filled(const Layout& layout, Index rows, Index columns);

  /// Refers to the caller's local array, which must outlive the result.
  static Matrix view(const Layout& layout, Index rows, Index columns, T* local, Index leading_dimension);

  ///@{
  /// Copying is collective; moving is not.
  Matrix(const Matrix& other);
  Matrix(Matrix&& other) noexcept { swap(other); }
  Matrix& operator=(Matrix other) noexcept {
    swap(other);
    return *this;
  }
  ~Matrix() = default;
  ///@}

  Index rows() const { return row_axis_.size; }                 ///< Of the whole matrix.
  Index columns() const { return column_axis_.size; }           ///< Of the whole matrix.
  bool empty() const { return rows() == 0 || columns() == 0; }  ///< True if it has no entry on any rank.
  const Layout& layout() const { return layout_; }              ///< Where its entries live.
  const Grid& grid() const { return layout_.grid; }             ///< That of the layout.
  const Axis& row_axis() const { return row_axis_; }            ///< How its rows are dealt out.
  const Axis& column_axis() const { return column_axis_; }      ///< How its columns are.

  ///@{
  /// This rank's array.
  Index local_rows() const { return row_axis_.local_size(); }
  Index local_columns() const { return column_axis_.local_size(); }
  Index leading_dimension() const { return leading_dimension_; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  ///@}
  ///@{
  /// An entry, by its position in that array.
  T& local(Index i, Index j) { return data_[i + j * leading_dimension_]; }
  const T& local(Index i, Index j) const { return data_[i + j * leading_dimension_]; }
  ///@}

  /// Calls `visit(i, j, entry)` for each entry that this rank holds, with global indices from 0.
  template <class Visitor>
  void for_each(Visitor visit) {
    visit_entries(*this, visit);
  }
  /// The same, for reading.
  template <class Visitor>
  void for_each(Visitor visit) const {
    visit_entries(*this, visit);
  }

 private:
  void allocate(bool zeros);

  void swap(Matrix& other) noexcept {
    std::swap(layout_, other.layout_);
    std::swap(row_axis_, other.row_axis_);
    std::swap(column_axis_, other.column_axis_);
    std::swap(leading_dimension_, other.leading_dimension_);
    std::swap(storage_, other.storage_);
    std::swap(data_, other.data_);
  }

  template <class Self, class Visitor>
  static void visit_entries(Self& self, Visitor& visit) {
    const Axis axis = self.row_axis_;
    const Index height = self.local_rows();
    const Index width = self.local_columns();
    for (Index j = 0; j < width; ++j) {
      const Index column = self.column_axis_.to_global(j);
      for (Index first = 0; first < height; first += axis.block) {
        const Index row = axis.to_global(first);
        const Index count = std::min(axis.block, height - first);
        auto* entries = &self.local(first, j);
        for (Index k = 0; k < count; ++k) visit(row + k, column, entries[k]);
      }
    }
  }

  Layout layout_;
  Axis row_axis_, column_axis_;
  Index leading_dimension_ = 1;
  std::shared_ptr<void> storage_;  ///< Never shared; null in a view.
  T* data_ = nullptr;
};

}  // namespace grassmann
