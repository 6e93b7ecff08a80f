#pragma once

#include "support/distributed.hpp"

namespace testing {

/// Checks a symmetric result against LAPACK's spectrum and a residual worked out afresh. An answer that
/// should not be verified has to say so.
inline void judge(const Dense& a, Index m, grassmann::Which which,
                  const grassmann::Eigenspace<double>& result, std::optional<bool> verified = true) {
  Values spectrum = eigenvalues(a);
  if (which == grassmann::Which::largest) std::reverse(spectrum.begin(), spectrum.end());
  const double scale = std::max({std::abs(spectrum.front()), std::abs(spectrum.back()), 1e-300});
  spectrum.resize(m);
  const Dense x = gathered(result.basis);
  CAPTURE(result.report.start, residuals(result.report));
  CHECK(result.report.converged());
  CHECK(result.report.verified == verified);
  CHECK(orthogonality_loss(x) < 1e-13);
  CHECK(worst_column(oracle::diag(result.eigenvalues) - oracle::diag(spectrum)) / scale < 1e-11);
  CHECK(worst_column(a * x - x * oracle::diag(result.eigenvalues)) / scale < 1.01e-12);
}

inline grassmann::Eigenspace<double> solved(const Dense& a,
                                            const grassmann::EigenspaceOptions<double>& options) {
  auto result = grassmann::eigenspace(spread(a), options);
  judge(a, result.basis.columns(), options.which, result);
  return result;
}

/// The second difference on a line, or on a ring.
inline Dense second_difference(Index n, bool ring = false) {
  Dense a = 2 * oracle::eye(n);
  for (Index i = ring ? 0 : 1; i < n; ++i) a(i, (i + n - 1) % n) = a((i + n - 1) % n, i) = -1;
  return a;
}

}  // namespace testing
