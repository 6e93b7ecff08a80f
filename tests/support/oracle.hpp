// Small serial matrices for working out expected answers. Nothing here calls the library's numerics.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

namespace oracle {

using Index = std::int64_t;
using Values = std::vector<double>;

struct Dense {
  Index rows = 0, columns = 0;
  Values entries;

  Dense() = default;
  Dense(Index height, Index width) : rows(height), columns(width), entries(height * width) {}
  Dense(std::initializer_list<Values> by_rows);

  double& operator()(Index i, Index j) { return entries[i + j * rows]; }
  double operator()(Index i, Index j) const { return entries[i + j * rows]; }

  Dense t() const;
  Dense part(Index row, Index column, Index height, Index width) const;
  Dense left(Index width) const { return part(0, 0, rows, width); }
};

Dense operator*(const Dense& a, const Dense& b);
Dense operator*(double factor, Dense a);
Dense operator+(Dense a, const Dense& b);
Dense operator-(const Dense& a, const Dense& b);

/// [A B; C D].
Dense blocks(const Dense& a, const Dense& b, const Dense& c, const Dense& d);
Dense diag(const Values& values);
Dense eye(Index n);
Dense symplectic_form(Index n);
Dense gaussian(Index rows, Index columns, unsigned seed);
Dense symmetric(Index n, unsigned seed);
Dense orthogonal(Index n, unsigned seed);

/// Q diag(values) Qᵀ, with Q = orthogonal(n, seed).
Dense with_spectrum(const Values& values, unsigned seed = 0);

Values linspace(double first, double last, Index count);
Values join(Values a, const Values& b);

inline Dense bracket(const Dense& a, const Dense& b) {
  return a * b - b * a;
}
inline Dense projector(const Dense& x) {
  return x * x.t();
}
double trace(const Dense& a);
double size(const Dense& a);  ///< The Frobenius norm.
double worst_column(const Dense& a);

/// By Gram–Schmidt, so R has a positive diagonal.
Dense q_factor(Dense a);
Dense solve(Dense a, Dense b);
Dense exponential(const Dense& a);

/// Ascending; A is overwritten by the eigenvectors.
Values symmetric_eigen(Dense& a);
Values eigenvalues(Dense a);
Values eigenvalues(Dense a, Dense b);
std::vector<std::complex<double>> general_eigenvalues(Dense a);

/// The p for which one step from a distance h leaves an error that falls as hᵖ.
double convergence_order(const std::function<double(double h)>& error_after_one_step);

}  // namespace oracle
