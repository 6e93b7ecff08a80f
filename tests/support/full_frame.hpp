// The paper's own formulas, on n×n projectors and frames.
#pragma once

#include <functional>

#include "support/distributed.hpp"

namespace testing {

/// ξ = W Xᵀ + X Wᵀ.
inline Dense lifted(const Dense& x, const Dense& w) {
  return w * x.t() + x * w.t();
}

/// The frame after the step Z, with the QR factor taken in the frame.
inline Dense stepped(const Dense& frame, const Dense& z,
                     grassmann::Chart::Kind chart = grassmann::Chart::qr) {
  const Dense one = oracle::eye(frame.rows);
  const Dense skew = oracle::blocks(Dense(z.rows, z.rows), z, -1 * z.t(), Dense(z.columns, z.columns));
  if (chart == grassmann::Chart::qr) return frame * q_factor(one + skew);
  return frame * (chart == grassmann::Chart::exp ? exponential(skew) : solve(2 * one - skew, 2 * one + skew));
}

/// Solves map(Z) = C through the map's Kronecker matrix.
inline Dense solve_matrix_equation(const std::function<Dense(const Dense&)>& map, const Dense& c) {
  const Index count = c.rows * c.columns;
  Dense matrix(count, count), column(count, 1), z(c.rows, c.columns);
  for (Index k = 0; k < count; ++k) {
    z.entries.assign(count, 0);
    z.entries[k] = 1;
    const Dense image = map(z);
    std::copy(image.entries.begin(), image.entries.end(), &matrix(0, k));
  }
  column.entries = c.entries;
  z.entries = solve(matrix, column).entries;
  return z;
}

/// The blocks of Θ A Θᵀ, where the frame is Θᵀ.
struct Partition {
  Partition(const Dense& a, const Dense& frame, Index m) {
    const Dense b = frame.t() * a * frame;
    const Index rest = a.rows - m;
    a11 = b.part(0, 0, m, m);
    a12 = b.part(0, m, m, rest);
    a21 = b.part(m, 0, rest, m);
    a22 = b.part(m, m, rest, rest);
  }

  /// Algorithms 1 and 2, with the corrected sign.
  Dense sylvester_step() const {
    return solve_matrix_equation([&](const Dense& z) { return a11 * z - z * a22; }, -1 * a12);
  }

  /// Algorithm 3.
  Dense nested_step() const {
    const auto hessian = [&](const Dense& z) {
      const Dense y = a11.t() * z - z * a22.t();
      return a11 * y - y * a22 - a21.t() * (z.t() * a12 + a21 * z) - (a12 * z.t() + z * a21) * a21.t();
    };
    return solve_matrix_equation(hessian, a21.t() * a22 - a11 * a21.t());
  }

  Dense gauss_newton_step() const {
    return solve_matrix_equation([&](const Dense& z) { return z * a22.t() - a11.t() * z; }, a21.t());
  }

  Dense a11, a12, a21, a22;
};

/// An orthogonal and symplectic frame [X, −J X].
inline Dense symplectic_frame(Index n, unsigned seed) {
  const Dense s = oracle::symmetric(n, seed);
  const Dense g = oracle::gaussian(n, n, seed + 100);
  return exponential(oracle::blocks(g - g.t(), s, -1 * s, g - g.t()));
}

/// A symmetric Hamiltonian matrix whose eigenvalues ±values belong to symplectic_frame(n, seed).
inline Dense hamiltonian_with(const Values& values, unsigned seed) {
  const Index n = std::ssize(values);
  const Dense x = symplectic_frame(n, seed).left(n);
  const Dense half = x * oracle::diag(values) * x.t();
  const Dense j = oracle::symplectic_form(n);
  const Dense h = half + j * half * j;
  return 0.5 * (h + h.t());
}

}  // namespace testing
