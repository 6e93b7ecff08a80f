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
  REQUIRE(std::ssize(result.eigenvalues) == m);
  REQUIRE(result.basis.columns() == m);
  const Dense x = gathered(result.basis);
  CAPTURE(result.report.start, residuals(result.report));
  CHECK(result.report.converged());
  CHECK(result.report.verified == verified);
  CHECK(orthogonality_loss(x) < 1e-13);
  CHECK(worst_column(oracle::diag(result.eigenvalues) - oracle::diag(spectrum)) / scale < 1e-11);
  // The allowance beside each bound is for the oracle's own rounding.
  REQUIRE(std::ssize(result.report.eigenvalue_error_bounds) == m);
  for (Index j = 0; j < m && verified == true; ++j)
    CHECK(std::abs(result.eigenvalues[j] - spectrum[j]) <=
          result.report.eigenvalue_error_bounds.at(j).value() + 1e-14 * scale);
  CHECK(worst_column(a * x - x * oracle::diag(result.eigenvalues)) / scale < 1.01e-12);
}

inline grassmann::Eigenspace<double> solved(const Dense& a,
                                            const grassmann::EigenspaceOptions<double>& options) {
  auto result = grassmann::eigenspace(spread(a), options);
  judge(a, options.dimension > 0 ? options.dimension : options.start->columns(), options.which, result);
  return result;
}

/// The five-point Laplacian on a grid, stiffer by `ratio` along its second side, plus a potential.
struct GridLaplacian {
  Index first, second;
  double ratio = 1;

  Index size() const { return first * second; }

  grassmann::Operator<double> with(const std::function<double(Index)>& potential = {}) const {
    std::vector<grassmann::Entry<double>> entries;
    for (Index i = world().rank(); i < size(); i += world().size()) {
      entries.push_back({i, i, 2 + 2 * ratio + (potential ? potential(i) : 0)});
      if (i % first > 0) entries.insert(entries.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
      if (i >= first) entries.insert(entries.end(), {{i, i - first, -ratio}, {i - first, i, -ratio}});
    }
    return grassmann::sparse_operator(world(), size(), entries);
  }

  /// Without a potential, ascending.
  Values spectrum() const {
    const auto wave = [](Index k, Index n) {
      return 4 * std::pow(std::sin(std::acos(0.0) * (k + 1.0) / (n + 1.0)), 2);
    };
    Values values;
    for (Index i = 0; i < size(); ++i)
      values.push_back(wave(i % first, first) + ratio * wave(i / first, second));
    std::ranges::sort(values);
    return values;
  }
};

/// The second difference on a line, or on a ring.
inline Dense second_difference(Index n, bool ring = false) {
  Dense a = 2 * oracle::eye(n);
  for (Index i = ring ? 0 : 1; i < n; ++i) a(i, (i + n - 1) % n) = a((i + n - 1) % n, i) = -1;
  return a;
}

}  // namespace testing
