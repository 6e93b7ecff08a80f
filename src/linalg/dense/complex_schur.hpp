#pragma once

#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

/// A replicated Schur form with a triangular T. One rotation splits each conjugate pair of a real form, so
/// that is several times faster than the QR algorithm in complex arithmetic.
template <class T>
Schur<Complex> complex_form(Schur<T> given) {
  Schur<Complex> form{converted<Complex>(given.q), converted<Complex>(given.t), std::move(given.eigenvalues)};
  Matrix<Complex>& t = form.t;
  for (Index j = 0; j < t.rows(); ++j) {
    if (!begins_pair<T>(form.eigenvalues[j])) continue;
    // The first column of the rotation is the block's eigenvector.
    const Complex upper = t.local(j, j + 1), lower = form.eigenvalues[j] - t.local(j, j);
    const double length = std::hypot(std::abs(upper), std::abs(lower));
    const Complex cosine = upper / length, sine = lower / length;
    const auto rotate = [](Complex& first, Complex& second, Complex c, Complex s) {
      const Complex before = std::exchange(first, c * first + s * second);
      second = std::conj(c) * second - std::conj(s) * before;
    };
    for (Index k = j; k < t.columns(); ++k)
      rotate(t.local(j, k), t.local(j + 1, k), std::conj(cosine), std::conj(sine));
    for (Index i = 0; i <= j + 1; ++i) rotate(t.local(i, j), t.local(i, j + 1), cosine, sine);
    for (Index i = 0; i < form.q.rows(); ++i)
      rotate(form.q.local(i, j), form.q.local(i, j + 1), cosine, sine);
    t.local(j + 1, j) = 0;
  }
  return form;
}

}  // namespace grassmann
