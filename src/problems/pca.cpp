#include "grassmann/problems/pca.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "grassmann/problems/eigenspace.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "parallel/collective.hpp"
#include "pencil/tuning.hpp"
#include "sequence/checks.hpp"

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

/// Scales each centred column to variance 1, and returns the standard deviations.
std::vector<double> standardize(Block& table, const std::vector<double>& means,
                                const std::vector<std::string>& names) {
  std::vector<double> deviations = column_norms(table);
  for (std::size_t j = 0; j < deviations.size(); ++j) {
    deviations[j] /= std::sqrt(static_cast<double>(table.rows() - 1));
    if (deviations[j] <= epsilon<double> * std::abs(means[j])) {
      throw InputError(fmt::format("column {}{} is constant, so it cannot be standardised", j + 1,
                                   j < names.size() ? " (" + names[j] + ")" : ""));
    }
  }
  scale_columns(table, reciprocals(deviations));
  return deviations;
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

/// For a table C with more columns than rows. The small matrix C Cᵀ has the same nonzero eigenvalues as Cᵀ C,
/// and can be verified. Mapping its eigenvectors back costs digits, which Newton restores on Cᵀ C as an
/// operator.
/// A graded C is not refined so, because an operator can only be measured by its norm.
Eigenspace<double> wide_components(const Block& c, bool graded, Index m, const PcaOptions& options) {
  const Index samples = c.rows();
  const Block given =
      options.start != nullptr && options.start->columns() <= samples ? c * *options.start : Block();
  // A basis that is too narrow is completed by random columns.
  const auto mapped_back = [&](const Block& left) {
    const Index width = std::max(m, left.columns());
    Block right = random_matrix<double>(basis_layout(c.grid(), c.columns(), width), c.columns(), width,
                                        options.newton.seed);
    copy_into(adjoint_times(c, left), right);
    return householder_q(std::move(right));
  };
  NewtonOptions newton = options.newton;
  if (newton.monitor) {
    newton.monitor = [&](const Progress& progress) {
      options.newton.monitor({progress.step, progress.residual, progress.krylov_iterations,
                              [&] { return AnyMatrix(mapped_back(std::get<Block>(progress.snapshot()))); }});
    };
  }
  EigenspaceOptions<double> small{.dimension = std::min(m, samples), .newton = newton};
  // The centred table has rank under N, so a start of N columns is mapped to dependent ones.
  const Block start = given.empty() ? Block() : householder_q(given);
  if (!start.empty()) small.start = &start;
  const Eigenspace<double> left = eigenspace(times_adjoint(c, c), small);

  const Block rough = mapped_back(left.basis);
  const Operator<double> covariance(c.grid(), c.columns(), [&](const Block& x, Block& y) {
    multiply(1, c, Op::adjoint, c * x, Op::plain, 0, y);
  });
  newton = options.newton;
  newton.verify = false;
  if (!left.report.met_tolerance() || graded) newton.max_steps = 0;
  Eigenspace<double> right = eigenspace(covariance, {.dimension = m, .start = &rough, .newton = newton});

  Report report = left.report;
  // Past the rank of the table the variances are zero.
  report.eigenvalue_error_bounds.resize(m, 0.0);
  for (Index j = 0; j < std::min(m, samples) && !graded; ++j) {
    if (auto& bound = report.eigenvalue_error_bounds[j])
      *bound += std::abs(right.eigenvalues[j] - left.eigenvalues[j]);
  }
  if (graded) {
    right = {columns_of(rough, {0, m}), left.eigenvalues, right.report};
    right.eigenvalues.resize(m);
  }
  // The digits were judged on the small matrix, which has entries.
  if (report.converged() && !graded && !right.report.met_tolerance()) report.status = right.report.status;
  report.residual = right.report.residual;
  report.subspace_error_bound = std::nullopt;
  if (m >= samples && m < c.columns()) report.unique = false;
  report.newton_steps += right.report.newton_steps;
  report.krylov_iterations += right.report.krylov_iterations;
  report.history.insert(report.history.end(), right.report.history.begin(), right.report.history.end());
  right.report = std::move(report);
  return right;
}

}  // namespace

Pca pca(Block table, const PcaOptions& options) {
  const double begin = MPI_Wtime();
  if (table.rows() < 2)
    throw InputError(fmt::format("a variance needs at least 2 samples, but the table has {}", table.rows()));
  const Index m = checked_dimension(options.dimension, table.columns(), options.start);
  if (!std::isfinite(largest_magnitude(table))) throw InputError("the table holds NaN or Inf");
  if (table.layout() != Layout(table.grid())) table = redistributed(table, table.grid());

  Pca result;
  result.means = centre(table);
  result.scales = options.standardize ? standardize(table, result.means, options.column_names)
                                      : std::vector<double>(table.columns(), 1);
  // At norm 1 the eigenvalues are the shares, and squaring cannot overflow.
  const double size = norm(table);
  if (size > 0) scale(table, 1 / size);
  std::vector<double> lengths = column_norms(table), longest = lengths;
  std::ranges::sort(longest, std::greater());
  const bool wide = table.columns() > table.rows();
  const bool graded = wide && std::pow(longest[0] / longest[m - 1], 2) > tuning::widest_spread;
  Eigenspace<double> found =
      graded ? wide_components(graded_by_rows(table, lengths), true, m, options)
      : wide ? wide_components(table, false, m, options)
             : eigenspace(adjoint_times(table, table),
                          {.dimension = m, .start = options.start, .newton = options.newton});

  result.components = std::move(found.basis);
  result.scores = size * (table * result.components);
  for (const double share : found.eigenvalues) {
    result.shares.push_back(std::max(share, 0.0));
    result.variances.push_back(result.shares.back() * size / static_cast<double>(table.rows() - 1) * size);
  }
  result.report = std::move(found.report);
  // Forming the covariance has rounded each entry too, by the root of the number of its terms.
  const double forming =
      epsilon<double> * std::sqrt(static_cast<double>(std::max(table.rows(), table.columns())));
  Block weighted = result.components;
  scale_rows(weighted, lengths);
  const std::vector<double> reach = column_norms(weighted);
  for (Index j = 0; j < m; ++j) {
    if (auto& bound = result.report.eigenvalue_error_bounds[j])
      *bound = (*bound + forming * std::max(result.shares[j], reach[j] * reach[j])) * size /
               static_cast<double>(table.rows() - 1) * size;
  }
  result.report.seconds.solve = MPI_Wtime() - begin - result.report.seconds.verify;
  return result;
}

}  // namespace grassmann
