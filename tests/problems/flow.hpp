// A sparse nonsymmetric matrix whose spectrum is a closed form.
#pragma once

#include <numbers>

#include "linalg/scalar.hpp"
#include "problems/judge.hpp"

namespace testing {

using namespace grassmann;

using Eigenvalues = std::vector<Complex>;

/// Convection and diffusion on a grid, times a factor, beside oscillators that it does not drive.
template <class T>
struct Flow {
  static constexpr Index first = 37, second = 29;
  T factor = 1;
  Eigenvalues oscillators{};

  Operator<T> matrix() const {
    std::vector<Entry<T>> entries;
    for (Index i = world().rank(); i < first * second; i += world().size()) {
      entries.push_back({i, i, -3.6 * factor});
      if (i % first > 0)
        entries.insert(entries.end(), {{i, i - 1, 1.02 * factor}, {i - 1, i, 0.98 * factor}});
      if (i >= first)
        entries.insert(entries.end(), {{i, i - first, 0.8 * factor}, {i - first, i, 0.8 * factor}});
    }
    Index i = first * second;
    for (const Complex z : oscillators) {
      if (world().rank() == 0)
        entries.insert(
            entries.end(),
            {{i, i, z.real()}, {i, i + 1, z.imag()}, {i + 1, i, -z.imag()}, {i + 1, i + 1, z.real()}});
      i += 2;
    }
    return sparse_operator(world(), i, entries);
  }

  Eigenvalues spectrum() const {
    const auto wave = [](Index k, Index n) { return 2 * std::cos(std::numbers::pi * (k + 1.0) / (n + 1.0)); };
    Eigenvalues values;
    for (Index i = 0; i < first * second; ++i)
      values.push_back(
          factor * (-3.6 + std::sqrt(1.02 * 0.98) * wave(i % first, first) + 0.8 * wave(i / first, second)));
    for (const Complex z : oscillators) values.insert(values.end(), {z, std::conj(z)});
    return values;
  }
};

template <class T>
void judge_modes(Eigenvalues exact, const BasicInvariantOptions<T>& options,
                 const BasicInvariantSubspace<T>& result, double accuracy = 1e-8) {
  std::ranges::stable_sort(exact, {}, [&](Complex z) {
    if (options.which == Selection::rightmost) return -z.real();
    if (options.which == Selection::largest_magnitude) return -std::abs(z);
    return std::min(std::abs(z - options.target),
                    is_complex<T> ? infinity : std::abs(std::conj(z) - options.target));
  });
  CAPTURE(result.eigenvalues, result.report.notes);
  CHECK(result.report.converged());
  // The large problems are there for the sparse methods.
  CHECK(!(result.basis.rows() > 1000 && has_note(result.report, "made dense")));
  REQUIRE(std::ssize(result.eigenvalues) == options.dimension);
  for (Index j = 0; j < options.dimension; ++j)
    CHECK(std::ranges::any_of(result.eigenvalues, [&](Complex z) {
      return std::abs(z - exact[j]) <= accuracy * std::abs(exact[j]);
    }));
}

}  // namespace testing
