#include "problems/invariant/left_vectors.hpp"

#include "certificate/success.hpp"
#include "grassmann/error.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/real_span.hpp"

namespace grassmann {
namespace {

/// For each wanted eigenvalue, the position of its conjugate among the adjoint's. Empty if one has none.
std::vector<Index> partners(const ModeCandidates<Complex>& wanted, std::vector<Complex> adjoint) {
  std::vector<Index> positions;
  for (Index j = 0; j < wanted.answered; ++j) {
    const auto [value, error] = wanted.values[j];
    const auto distance = [value = value](Complex z) { return std::abs(std::conj(z) - value); };
    const auto nearest = std::ranges::min_element(adjoint, {}, distance);
    if (!(distance(*nearest) <=
          tuning::first_order_margin * error + std::pow(noticeable_error, 2) * std::abs(value)))
      return {};
    positions.push_back(nearest - adjoint.begin());
    *nearest = infinity;
  }
  return positions;
}

}  // namespace

template <class T>
void add_left_vectors(const Pencil<T>& pencil, const Operator<T>* b, invariant::Shape shape, Region region,
                      NewtonOptions options, InvariantStart<T>& warm, InvariantAnswer<T>& answer) {
  BasicInvariantSubspace<T>& result = answer.result;
  const Pencil<T> adjoint = pencil.adjoint();
  const Matrix<Complex> image = b ? times_parts(*b, result.eigenvectors) : result.eigenvectors;
  // A subspace that was refined wherever it lies is sought around its mean.
  if (!shape.which) {
    const Complex mean = std::reduce(result.eigenvalues.begin(), result.eigenvalues.end()) /
                         static_cast<double>(image.columns());
    region = Region::of(Selection::nearest, mean / pencil.unit(), region.has_pairs);
  }
  region = region.conjugated();
  std::tie(options.monitor, options.method, options.reduce) = std::tuple(nullptr, Method::automatic, 0);
  std::tie(shape.which, shape.method) = std::pair(region.which, options.method);
  // Only a tie at the edge, or a missed copy, calls for the second attempt.
  for (const bool is_thorough : {false, true}) {
    shape.wanted = region.wanted =
        std::min(pencil.size(), image.columns() + (is_thorough ? tuning::guard_count(image.columns()) : 0));
    options.verify = is_thorough;
    if (warm.x.rows() != pencil.size() || warm.x.columns() < region.wanted ||
        warm.x.layout() != pencil.layout_for(warm.x.columns()))
      warm = {};
    const std::vector<Stage> plan =
        invariant::choose_plan(shape, warm.x.empty() ? std::nullopt : std::optional(Start::previous), false);
    Journal journal(pencil.grid(), options);
    ShiftSet<T> shifts;
    const InvariantAnswer<T> found = solve_by_plan<T>(
        adjoint, {region, is_thorough ? Scrutiny::place : Scrutiny::none, std::exchange(warm, {})}, plan,
        shifts, journal);
    const std::vector<Index> positions =
        found.has_converged() ? partners(answer.modes, found.result.eigenvalues) : std::vector<Index>();
    if (on_any_rank(pencil.grid(), positions.empty())) continue;
    const Matrix<Complex> y = redistributed(columns_at(found.result.eigenvectors, positions), image.layout());
    const Lu<Complex> overlaps(adjoint_times(image, y));
    if (on_any_rank(pencil.grid(), overlaps.singular())) continue;
    Matrix<Complex> left = y * overlaps.inverse(), defect = adjoint_times(image, left);
    add_to_diagonal(defect, -1);
    if (!(largest_magnitude(defect) <= noticeable_error)) continue;
    warm = found.next;
    result.left_eigenvectors = std::move(left);
    result.condition_numbers = column_norms(result.left_eigenvectors);
    return;
  }
  answer.is_inaccurate = true;
  result.report.notes.emplace_back(
      "no left eigenvectors were found that match the right ones, as for a Jordan block");
}

template <class T>
std::vector<Complex> eigenvalue_derivatives(const std::vector<Complex>& values, const Report& report,
                                            const Matrix<Complex>& left, const Matrix<Complex>& right,
                                            const std::vector<std::pair<double, const Operator<T>*>>& terms) {
  if (left.empty()) throw InputError("a derivative needs a result with left eigenvectors");
  if (report.unique == false) throw InputError("the answer is not unique, so it has no derivative");
  const Layout small(left.grid(), Distribution::replicated);
  Matrix<Complex> change(small, right.columns(), right.columns());
  for (std::size_t power = 0; power < terms.size(); ++power) {
    const auto [sign, matrix] = terms[power];
    if (matrix == nullptr) continue;
    Matrix<Complex> term = redistributed(adjoint_times(left, times_parts(*matrix, right)), small);
    for (std::size_t k = 0; k < power; ++k)
      term.for_each([&](Index, Index j, Complex& entry) { entry *= values[j]; });
    add(sign, term, change);
  }
  std::vector<Disc> discs;
  discs.reserve(values.size());
  for (const Complex z : values)
    discs.push_back(
        {z, report.eigenvalue_error_estimates.empty() ? 0 : report.eigenvalue_error_estimates[discs.size()]});
  std::vector<Complex> derivatives(values.size());
  for (const std::vector<Index>& members : clusters_of(discs)) {
    Matrix<Complex> part(small, std::ssize(members), std::ssize(members));
    part.for_each([&](Index i, Index j, Complex& entry) { entry = change.local(members[i], members[j]); });
    const std::vector<Complex> split = general_eigenvalues(std::move(part));
    const std::vector<Index> order = ascending_order(split, [](Complex z) { return z.real(); });
    for (std::size_t k = 0; k < members.size(); ++k) derivatives[members[k]] = split[order[k]];
  }
  return derivatives;
}

#define INSTANTIATE(T)                                                                            \
  template void add_left_vectors(const Pencil<T>&, const Operator<T>*, invariant::Shape, Region,  \
                                 NewtonOptions, InvariantStart<T>&, InvariantAnswer<T>&);         \
  template std::vector<Complex> eigenvalue_derivatives(                                           \
      const std::vector<Complex>&, const Report&, const Matrix<Complex>&, const Matrix<Complex>&, \
      const std::vector<std::pair<double, const Operator<T>*>>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
