#pragma once

#include "grassmann/manifold/chart.hpp"

namespace grassmann {

/// An orthonormal basis of the point that the chart at X gives for W.
template <class T>
Matrix<T> apply_chart(const Chart& chart, const Matrix<T>& x, const Matrix<T>& w);

/// An orthonormal basis of a user's columns. Throws InputError, calling them `name`, if they are not
/// finite or not independent.
template <class T>
Matrix<T> checked_basis(const Matrix<T>& columns, const Layout& layout, const std::string& name);

/// The W with Yᴴ W = 0 for which X + W spans what `moved` does, where Yᴴ X = I. Zero if there is none.
template <class T>
Matrix<T> step_towards(const Matrix<T>& x, const Matrix<T>& y, const Matrix<T>& moved);

}  // namespace grassmann
