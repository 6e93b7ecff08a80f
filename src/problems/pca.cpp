#include "grassmann/problems/pca.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "parallel/collective.hpp"
#include "pencil/tuning.hpp"
#include "problems/svd/solver.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// Subtracts the column means, and returns them. The second pass removes what rounding left in the first.
std::vector<double> centre(Block& table) {
  std::vector<double> means(table.columns());
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> sums(table.columns());
    table.for_each([&](Index, Index j, double entry) { sums[j] += entry; });
    all_reduce(table.grid(), sums);
    for (Index j = 0; j < table.columns(); ++j) means[j] += sums[j] /= static_cast<double>(table.rows());
    table.for_each([&](Index, Index j, double& entry) { entry -= sums[j]; });
  }
  return means;
}

/// What each column is divided by, given the lengths of the centred ones.
std::vector<double> scales_for(std::vector<double> lengths, Index samples, const std::vector<double>& means,
                               const PcaOptions& options) {
  const std::vector<std::string>& names = options.column_names;
  for (std::size_t j = 0; j < lengths.size(); ++j) {
    lengths[j] = options.standardize ? lengths[j] / std::sqrt(static_cast<double>(samples - 1)) : 1;
    if (options.standardize && lengths[j] <= epsilon<double> * std::abs(means[j])) {
      throw InputError(fmt::format("column {}{} is constant, so it cannot be standardised", j + 1,
                                   j < names.size() ? " (" + names[j] + ")" : ""));
    }
  }
  return lengths;
}

/// Rotates the samples so that the k-th longest column has only its first k entries. Then the lengths of the
/// columns show on the diagonal of C Cᵀ, where the eigensolver's scaling sees them.
Block graded_by_rows(const Block& c, const std::vector<double>& lengths) {
  const std::vector<Index> place = ascending_order(ascending_order(lengths, std::negate()));
  Block choice(c.layout(), c.columns(), c.rows());
  choice.for_each([&](Index j, Index k, double& entry) { entry = place[j] == k ? 1 : 0; });
  Block rotated = adjoint_times(householder_q(c * choice), c);
  rotated.for_each([&](Index i, Index j, double& entry) { entry = i <= place[j] ? entry : 0; });
  return rotated;
}

Index checked_components(Index samples, Index variables, const PcaOptions& options) {
  if (samples < 2)
    throw InputError(fmt::format("a variance needs at least 2 samples, but the table has {}", samples));
  return checked_dimension(options.dimension, variables, options.start);
}

/// Fills in all but the scores, for a centred table of that norm.
void add_components(const RectangularOperator<double>& table, double size, Index m, const PcaOptions& options,
                    Pca& result) {
  const Index samples = table.rows(), found = std::min(m, samples);
  const Block start = options.start != nullptr
                          ? columns_of(*options.start, {0, std::min(samples, options.start->columns())})
                          : Block();
  SingularTriplets<double> triplets =
      SvdSolver<double>(
          {.dimension = found, .start = start.empty() ? nullptr : &start, .newton = options.newton}, false,
          Judged::by_their_squares)
          .solve(table);
  result.components = std::move(triplets.right);
  result.report = std::move(triplets.report);
  // Past the rank of the table the variances are zero, and any further directions will do.
  if (m > found)
    result.components = householder_q(side_by_side(
        result.components,
        random_matrix<double>(result.components.layout(), table.columns(), m - found, options.newton.seed)));
  if (m >= samples && m < table.columns()) result.report.unique = false;
  triplets.values.resize(m);
  result.report.eigenvalue_error_bounds.resize(m, 0.0);
  for (Index j = 0; j < m; ++j) {
    const double value = triplets.values[j], degrees = static_cast<double>(samples - 1);
    result.shares.push_back(size > 0 ? std::pow(value / size, 2) : 0);
    result.variances.push_back(value / degrees * value);
    if (auto& bound = result.report.eigenvalue_error_bounds[j]) *bound *= (2 * value + *bound) / degrees;
  }
}

/// (A − 1 μᵀ) S⁻¹, by its products.
RectangularOperator<double> implicitly_centred(const RectangularOperator<double>& a,
                                               const std::vector<double>& means,
                                               const std::vector<double>& scales) {
  const auto apply = [a, means, scales](const Block& x, Block& y) {
    Block scaled = x;
    std::vector<double> offsets(x.columns());
    scaled.for_each([&](Index i, Index j, double& entry) { offsets[j] += means[i] * (entry /= scales[i]); });
    all_reduce(a.grid(), offsets);
    copy_into(a * scaled, y);
    y.for_each([&](Index, Index j, double& entry) { entry -= offsets[j]; });
  };
  const auto apply_adjoint = [a, means, scales](const Block& x, Block& y) {
    std::vector<double> sums(x.columns());
    x.for_each([&](Index, Index j, double entry) { sums[j] += entry; });
    all_reduce(a.grid(), sums);
    copy_into(a.adjoint() * x, y);
    y.for_each([&](Index i, Index j, double& entry) { entry = (entry - means[i] * sums[j]) / scales[i]; });
  };
  return {a.grid(), a.rows(), a.columns(), apply, apply_adjoint};
}

}  // namespace

Pca pca(Block table, const PcaOptions& options) {
  const double begin = MPI_Wtime();
  const Index m = checked_components(table.rows(), table.columns(), options);
  if (!std::isfinite(largest_magnitude(table))) throw InputError("the table holds NaN or Inf");
  if (table.layout() != Layout(table.grid())) table = redistributed(table, table.grid());

  Pca result;
  result.means = centre(table);
  result.scales = scales_for(column_norms(table), table.rows(), result.means, options);
  scale_columns(table, reciprocals(result.scales));
  std::vector<double> lengths = column_norms(table), longest = lengths;
  std::ranges::sort(longest, std::greater());
  const bool is_graded =
      table.columns() > table.rows() && std::pow(longest[0] / longest[m - 1], 2) > tuning::widest_spread;
  add_components(is_graded ? RectangularOperator<double>(graded_by_rows(table, lengths))
                           : RectangularOperator<double>(table),
                 length(lengths), m, options, result);
  result.scores = table * result.components;
  result.report.seconds.solve = MPI_Wtime() - begin - result.report.seconds.verify;
  return result;
}

Pca pca(const RectangularOperator<double>& table, const PcaOptions& options) {
  const double begin = MPI_Wtime();
  const Index m = checked_components(table.rows(), table.columns(), options);
  if (!table.has_entries())
    throw InputError("the variances of a table need its entries, and not only products");
  const auto samples = static_cast<double>(table.rows());
  const std::vector<Entry<double>> entries = table.entries();
  const auto column_sums = [&](auto term) {
    std::vector<double> sums(table.columns());
    for (const Entry<double>& entry : entries) sums[entry.column] += term(entry.value, entry.column);
    all_reduce(table.grid(), sums);
    return sums;
  };
  Pca result;
  const std::vector<double>& means = result.means =
      column_sums([&](double value, Index) { return value / samples; });
  const std::vector<double> counts = column_sums([](double, Index) { return 1; });
  std::vector<double> lengths =
      column_sums([&](double value, Index j) { return std::pow(value - means[j], 2); });
  for (Index j = 0; j < table.columns(); ++j)
    lengths[j] = std::sqrt(lengths[j] + (samples - counts[j]) * means[j] * means[j]);
  if (!std::isfinite(length(lengths)))
    throw InputError("the table holds NaN or Inf, or numbers whose squares overflow");
  result.scales = scales_for(lengths, table.rows(), means, options);

  // Products would lose the digits of a full column whose mean dwarfs its spread. Centring it fills nothing.
  std::vector<Entry<double>> shifted = entries;
  std::vector<double> implicit = means;
  for (Entry<double>& entry : shifted)
    entry.value -= counts[entry.column] == samples ? means[entry.column] : 0;
  for (Index j = 0; j < table.columns(); ++j) {
    if (counts[j] == samples) implicit[j] = 0;
    lengths[j] /= result.scales[j];
  }
  const RectangularOperator<double> centred = implicitly_centred(
      {table.grid(), table.rows(), table.columns(), std::move(shifted)}, implicit, result.scales);
  add_components(centred, length(lengths), m, options, result);
  result.scores = centred * result.components;
  result.report.seconds.solve = MPI_Wtime() - begin - result.report.seconds.verify;
  return result;
}

}  // namespace grassmann
