#include "program/comparison.hpp"

#include <numbers>
#include <numeric>

#include "grassmann/error.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "reference/slepc.hpp"
#include "subspace/region.hpp"

namespace grassmann::program {
namespace {

/// The plain method gets a fair number of products first. Stiff and interior problems need the shift.
template <class T>
reference::Answer<T> best_answer(const Operator<T>& a, reference::Request<T> request, double shift,
                                 bool shift_first, Task& task) {
  reference::Answer<T> answer{request.solver, {}, {}};
  request.tolerance = task.newton.tolerance;
  request.most_products = std::clamp<Index>(2 * a.size(), 2000, 10000) + 10 * request.count;
  for (const bool shifted : {false, true}) {
    if ((shift_first && !shifted) || answer.passes(request.tolerance)) continue;
    if (shifted) request.shift = shift;
    try {
      answer = reference::solve_with_slepc(a, request);
    } catch (const Error& error) {
      // The reference failing must not cost the user the result.
      task.notes.push_back(std::string("SLEPc failed: ") + error.what());
      break;
    }
  }
  return answer;
}

template <class T>
Json reference_entry(const reference::Answer<T>& answer, const Matrix<T>& basis, double eigenvalue_error,
                     Task& task) {
  const bool passes = answer.passes(task.newton.tolerance);
  if (!passes)
    task.notes.emplace_back(
        answer.stopped ? "SLEPc was stopped at its limit of iterations, so nothing was compared"
                       : "SLEPc gave no answer that passes a check of its residual, so nothing was compared");
  Json entry{{"solver", answer.solver},     {"converged", passes}, {"residual", answer.residual},
             {"eigenvalue_error", nullptr}, {"distance", nullptr}, {"seconds", answer.seconds},
             {"stopped", answer.stopped}};
  if (!passes) return entry;
  entry["eigenvalue_error"] = eigenvalue_error;
  entry["distance"] = std::numbers::sqrt2 * length(principal_angles(orthonormalized(basis), answer.basis));
  return entry;
}

template <class T>
double size_of(const Operator<T>& a, bool hermitian) {
  const double size = NormEstimator<T>()(a.backend(), hermitian, "the matrix");
  return size > 0 ? size : 1;
}

double distance_to(Complex z, const std::vector<Complex>& values) {
  double least = infinity;
  for (const Complex value : values) least = std::min(least, std::abs(z - value));
  return least;
}

}  // namespace

template <class T>
Json compare_with_slepc(const Operator<T>& a, const Operator<T>* mass, const EigenspaceOptions<T>& options,
                        const Eigenspace<T>& ours, Task& task) {
  std::vector<double> values = ours.eigenvalues;
  std::ranges::sort(values);
  const double unit = std::max({size_of(a, true) / (mass ? size_of(*mass, true) : 1),
                                std::abs(values.front()), std::abs(values.back())});
  const double margin = std::max(0.1 * std::abs(values.front() - values.back()), 1e-10 * unit);
  const bool largest = options.which == Which::largest,
             interior = !largest && options.which != Which::smallest;
  // The centre of the window may be an eigenvalue itself.
  const double centre = options.which == Which::nearest
                            ? options.target
                            : std::midpoint(options.interval.low, options.interval.high);
  const double shift = interior  ? centre + 1e-3 * margin + 1e-10 * unit
                       : largest ? values.back() + margin
                                 : values.front() - margin;
  auto answer = best_answer<T>(a, {.count = std::ssize(values), .largest = largest, .mass = mass}, shift,
                               interior || mass != nullptr, task);
  std::ranges::sort(answer.eigenvalues, {}, [](Complex z) { return z.real(); });
  double error = 0;
  for (std::size_t j = 0; j < answer.eigenvalues.size(); ++j)
    error = std::max(error, std::abs(answer.eigenvalues[j] - values[j]) / unit);
  return reference_entry(answer, ours.basis, error, task);
}

Json compare_with_slepc(const Operator<double>& a, const Operator<double>* mass,
                        const InvariantOptions& options, const InvariantSubspace& ours, Task& task) {
  const std::vector<Complex>& values = ours.eigenvalues;
  const double unit = size_of(a, false) / (mass ? size_of(*mass, false) : 1);
  // Rounding turns a pencil's infinite eigenvalues into huge ones, which must not pass for the rightmost.
  const double huge =
      1e4 * std::max(unit, std::abs(std::ranges::max(values, {}, [](Complex z) { return std::abs(z); })));
  // For a refined start, SLEPc is asked for the eigenvalues nearest to ours.
  const auto key = [&](Complex z) {
    if (std::abs(z) > huge) return std::numeric_limits<double>::max();
    return options.which ? Region::of(*options.which, options.target, true).distance(z)
                         : distance_to(z, values);
  };
  double centre = 0;
  for (const Complex z : values) centre += z.real() / static_cast<double>(values.size());
  const bool interior = options.which.value_or(Selection::nearest) == Selection::nearest;
  const auto answer = best_answer<double>(a, {.count = std::ssize(values), .mass = mass, .key = key},
                                          centre + 1e-4 * std::abs(values[0] - centre) + 1e-7 * unit,
                                          interior || mass != nullptr, task);
  double error = 0;
  for (const Complex z : answer.eigenvalues) error = std::max(error, distance_to(z, values) / unit);
  for (const Complex z : values) error = std::max(error, distance_to(z, answer.eigenvalues) / unit);
  return reference_entry(answer, ours.basis, error, task);
}

#define INSTANTIATE(T)                                                                                  \
  template Json compare_with_slepc(const Operator<T>&, const Operator<T>*, const EigenspaceOptions<T>&, \
                                   const Eigenspace<T>&, Task&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann::program
