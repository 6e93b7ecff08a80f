#include "pencil/mass_facts.hpp"

#include "grassmann/error.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/norm_estimate.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "newton/definiteness_probe.hpp"
#include "parallel/collective.hpp"
#include "pencil/refusals.hpp"
#include "pencil/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// B with a unit diagonal plus `shift`, on which its definiteness can be judged whatever the units. A row
/// with no mass gets 1.
template <class T>
Operator<T> equilibrated(const OperatorBackend<T>& b, const RowValues& diagonal, double shift) {
  RowValues factors = diagonal, shifts = diagonal;
  for (Index i = diagonal.first; diagonal.holds(i); ++i) {
    factors[i] = diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : 1 / std::sqrt(tiny);
    shifts[i] = diagonal[i] > 0 ? shift : shift == 0 ? 0 : 1;
  }
  return congruence(b, factors, shifts);
}

/// A finite element's mass matrix is well conditioned, so conjugate gradients need no preconditioner for it.
template <class T>
Definiteness probe_mass(const OperatorBackend<T>& b, Index most_iterations, std::uint64_t seed,
                        MassFacts<T>& facts) {
  const ProbedMatrix<T> matrix{[&](const Matrix<T>& v, Matrix<T>& image) { b.apply(1, Op::plain, v, image); },
                               or_identity<T>(nullptr), [](Matrix<T>&) {}, factor_rounding<T>(b.size())};
  const Definiteness found =
      probe_definiteness(matrix, {mass_probes, seed}, b.layout_for(1), b.size(), most_iterations);
  if (found == Definiteness::shown) facts.risk += probe_risk;
  return found;
}

/// Unknown if a factorisation costs too much. A dense matrix leaves its Cholesky factor.
template <class T>
Definiteness factor_mass(const Operator<T>& b, SparseAnalysis<T>& analysis, Matrix<T>& factor) {
  using enum Definiteness;
  if (b.backend().dense() != nullptr) return cholesky(factor = *b.backend().dense()) ? shown : refuted;
  const SparseFactor<T> sparse(analysis, {1, *b.backend().sparse()}, {Precision::full, true, Pivoting::none});
  if (analysis.was_too_costly()) return unknown;
  return sparse.negative_eigenvalues() == 0 ? shown : refuted;
}

template <class T>
void examine_entries(const OperatorBackend<T>& b, const NewtonOptions& options, MassFacts<T>& facts) {
  const Grid& grid = b.grid();
  RowValues diagonal = diagonal_of(b);
  if (on_any_rank(grid, std::ranges::any_of(diagonal.values, [](double entry) { return entry < 0; })))
    refuse_indefinite_mass();
  SparseAnalysis<T> analysis;
  Matrix<T> factor;
  // It is true also where nothing can tell, and the facts then say so.
  const auto may_be_definite = [&](double shift, bool probes_first = false) {
    const Operator<T> shifted = equilibrated(b, diagonal, shift);
    Definiteness found = Definiteness::unknown;
    if (probes_first) found = probe_mass(shifted.backend(), most_mass_probe_iterations, options.seed, facts);
    if (found != Definiteness::shown) found = factor_mass(shifted, analysis, factor);
    if (found == Definiteness::unknown && options.allow_probes)
      found = probe_mass(shifted.backend(), most_probe_iterations, options.seed, facts);
    facts.may_be_indefinite = found != Definiteness::shown;
    return found != Definiteness::refuted;
  };
  facts.ill_conditioned = !may_be_definite(
      -least_regular_mass, options.allow_probes && b.sparse() != nullptr && b.size() >= smallest_probed);
  if (facts.ill_conditioned) {
    // A stiffness matrix in the place of B is often here, and the eigenvalues that it makes huge are wanted.
    facts.definite_where_nonzero = may_be_definite(-factor_rounding<T>(b.size()));
    if (!facts.definite_where_nonzero && !may_be_definite(least_regular_mass)) refuse_indefinite_mass();
  }
  facts.singular = !facts.definite_where_nonzero || spread_of(grid, diagonal) == infinity;
  if (facts.singular || facts.ill_conditioned || factor.empty() || spread_of(grid, diagonal) > widest_spread)
    return;

  for (double& entry : diagonal.values) entry = std::sqrt(facts.norm / entry);
  facts.inverse_factor = converted<Single<T>>(std::exchange(factor, {}));
  invert_lower(facts.inverse_factor);
  scale_columns(facts.inverse_factor, diagonal.values);
  facts.inverse_norm = std::pow(norm(facts.inverse_factor), 2);
  facts.single = dense_copy<Single<T>>(b, 1 / facts.norm);
}

}  // namespace

template <class T>
std::shared_ptr<const MassFacts<T>> examine_mass(const OperatorBackend<T>& b,
                                                 std::shared_ptr<const MassFacts<T>> known,
                                                 const NewtonOptions& options) {
  const std::uint64_t print = b.has_entries() ? fingerprint(b) : 0;
  if (known && b.has_entries() && !on_any_rank(b.grid(), known->fingerprint != print)) return known;
  known.reset();
  NormEstimator<T> estimate;
  auto facts = std::make_shared<MassFacts<T>>(MassFacts<T>{print, estimate(b, true, "the mass matrix")});
  if (facts->norm == 0) throw InputError("the mass matrix B is zero, so there is no finite eigenvalue");
  facts->typical = estimate.typical_eigenvalue() / facts->norm;
  if (b.has_entries()) examine_entries(b, options, *facts);
  return facts;
}

template <class T>
std::optional<Index> counted_rank(const OperatorBackend<T>& b) {
  const Operator<T> even = equilibrated(b, diagonal_of(b), 0);
  SparseAnalysis<T> analysis;
  const SparseFactor<T> factor(analysis, {-1, *even.backend().sparse(), factor_rounding<T>(b.size())},
                               {Precision::full, true, Pivoting::careful});
  return factor.negative_eigenvalues();
}

template <class T>
Index rank_up_to(const OperatorBackend<T>& b, Index most) {
  // A random compression keeps the rank, up to its own size. Spare columns keep it well conditioned.
  constexpr Index spare_columns = 8;
  const Index columns = std::min(b.size(), most + spare_columns);
  const Matrix<T> x = orthonormalized(random_matrix<T>(b.layout_for(columns), b.size(), columns, 0));
  const auto values = hermitian_eigen(adjoint_times(x, equilibrated(b, diagonal_of(b), 0) * x)).values;
  const double noise = factor_rounding<T>(columns) * values.back();
  return std::min<Index>(most, values.end() - std::ranges::upper_bound(values, noise));
}

#define INSTANTIATE(T)                                                                       \
  template std::shared_ptr<const MassFacts<T>> examine_mass(                                 \
      const OperatorBackend<T>&, std::shared_ptr<const MassFacts<T>>, const NewtonOptions&); \
  template std::optional<Index> counted_rank(const OperatorBackend<T>&);                     \
  template Index rank_up_to(const OperatorBackend<T>&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
