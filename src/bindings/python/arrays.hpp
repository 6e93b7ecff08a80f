// Between NumPy arrays and matrices. The package has seen to the types and the strides.
#pragma once

#include <pybind11/numpy.h>

#include "callbacks.hpp"
#include "grassmann/grassmann.hpp"

namespace grassmann::python {

/// One rank holds the whole matrix in any layout.
inline Layout whole_layout(const Grid& grid) {
  return {grid, grid.size() == 1 ? Distribution::cyclic : Distribution::replicated};
}

/// Refers to an array that is stored by columns.
template <class T>
Matrix<T> view_of(const Layout& layout, Index rows, Index columns, const py::array_t<T>& array) {
  const Index stride = array.shape(1) > 1 ? array.strides(1) / Index{sizeof(T)} : array.shape(0);
  return Matrix<T>::view(layout, rows, columns, const_cast<T*>(array.data()), stride);
}

/// A block-cyclic matrix from a whole array or from this rank's part. It refers to the array wherever it can.
template <class T>
Matrix<T> from_array(const Grid& grid, Index rows, Index columns, const py::array_t<T>& array, bool whole,
                     Triangle triangle) {
  Matrix<T> given = view_of(whole ? whole_layout(grid) : grid, rows, columns, array);
  const py::gil_scoped_release release;
  if (triangle != Triangle::both) return mirrored(given, triangle);
  return given.layout() == Layout(grid) ? std::move(given) : redistributed(given, grid);
}

/// An array that owns this rank's entries.
template <class T>
py::array_t<T> local_array(Matrix<T> a) {
  auto held = std::make_unique<Matrix<T>>(std::move(a));
  const Matrix<T>& matrix = *held;
  const py::capsule owner(held.release(), [](void* address) { delete static_cast<Matrix<T>*>(address); });
  return py::array_t<T>({matrix.local_rows(), matrix.local_columns()},
                        {Index{sizeof(T)}, matrix.leading_dimension() * Index{sizeof(T)}}, matrix.data(),
                        owner);
}

/// Collective. The whole matrix, or this rank's block-cyclic part.
template <class T>
py::array_t<T> to_array(const Matrix<T>& a, bool whole) {
  return local_array(redistributed(a, whole ? whole_layout(a.grid()) : a.grid()));
}

/// The entries of three arrays.
template <class T>
std::vector<Entry<T>> entries_of(const py::array_t<Index>& rows, const py::array_t<Index>& columns,
                                 const py::array_t<T>& values) {
  std::vector<Entry<T>> entries(values.size());
  const auto i = rows.unchecked<1>(), j = columns.unchecked<1>();
  const auto value = values.template unchecked<1>();
  for (Index k = 0; k < std::ssize(entries); ++k) entries[k] = {i(k), j(k), value(k)};
  return entries;
}

/// Collective, and without the GIL. Calls a function of whole arrays whose result has so many rows, and the
/// columns of the first.
template <class T, class... More>
Matrix<T> call_on_whole(const Callback& callback, Index rows, const Matrix<T>& first, const More&... more) {
  const Layout whole = whole_layout(first.grid());
  std::tuple arguments(redistributed(first, whole), redistributed(more, whole)...);
  Matrix<T> result(whole, rows, first.columns());
  callback([&](const py::object& function) {
    const py::array_t<T> image =
        std::apply([&](auto&... each) { return function(local_array(std::move(each))...); }, arguments);
    const auto entries = image.template unchecked<2>();
    result.for_each([&](Index i, Index j, T& entry) { entry = entries(i, j); });
  });
  return redistributed(result, first.layout());
}

/// A Python function of whole arrays as a product, which is empty for None.
template <class T>
typename Operator<T>::Product product_by(const Grid& grid, const py::object& function) {
  if (function.is_none()) return {};
  return [callback = Callback(grid, function)](const Matrix<T>& x, Matrix<T>& y) {
    y = call_on_whole(callback, y.rows(), x);
  };
}

}  // namespace grassmann::python
