#include "problems/hermitian/mass_facts.hpp"

#include "grassmann/error.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/norm_estimate.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/collective.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// B with a unit diagonal plus `shift`, on which its definiteness can be judged whatever the units. A row
/// with no mass gets the magnitude of the shift.
template <class T>
Operator<T> equilibrated(const OperatorBackend<T>& b, const RowValues& diagonal, double shift) {
  RowValues factors = diagonal, shifts = diagonal;
  for (Index i = diagonal.first; diagonal.holds(i); ++i) {
    factors[i] = diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : 1 / std::sqrt(tiny);
    shifts[i] = diagonal[i] > 0 ? shift : std::abs(shift);
  }
  return congruence(b, factors, shifts);
}

/// True also if a factorisation costs too much. A dense matrix leaves its Cholesky factor.
template <class T>
bool may_be_definite(const Operator<T>& b, Matrix<T>& factor) {
  if (b.backend().dense() != nullptr) return cholesky(factor = *b.backend().dense());
  const auto sparse = SparseFactor::if_affordable(b.grid(), b.backend().sparse(),
                                                  SparseFactor::Kind::symmetric, SparseFactor::Use::counting);
  return !sparse || (!sparse->singular() && sparse->negative_count() == 0);
}

template <class T>
void examine_entries(const OperatorBackend<T>& b, MassFacts<T>& facts) {
  const Grid& grid = b.grid();
  RowValues diagonal = diagonal_of(b);
  if (on_any_rank(grid, std::ranges::any_of(diagonal.values, [](double entry) { return entry < 0; })))
    refuse_indefinite_mass();
  Matrix<T> factor;
  const bool regular = may_be_definite(equilibrated(b, diagonal, -least_regular_mass), factor);
  if (!regular && !may_be_definite(equilibrated(b, diagonal, least_regular_mass), factor))
    refuse_indefinite_mass();
  facts.singular = !regular || spread_of(grid, diagonal) == infinity;
  if (facts.singular || factor.empty() || spread_of(grid, diagonal) > widest_spread) return;

  for (double& entry : diagonal.values) entry = std::sqrt(facts.norm / entry);
  facts.inverse_factor = converted<Single<T>>(std::exchange(factor, {}));
  invert_lower(facts.inverse_factor);
  scale_columns(facts.inverse_factor, diagonal.values);
  facts.inverse_norm = std::pow(norm(facts.inverse_factor), 2);
  facts.single = dense_copy<Single<T>>(b, 1 / facts.norm);
}

}  // namespace

void refuse_indefinite_mass() {
  throw InputError(
      "the mass matrix B is not positive definite or semidefinite: it has a negative eigenvalue");
}

template <class T>
std::shared_ptr<const MassFacts<T>> examine_mass(const OperatorBackend<T>& b,
                                                 std::shared_ptr<const MassFacts<T>> known) {
  const std::uint64_t print = b.has_entries() ? fingerprint(b) : 0;
  if (known && b.has_entries() && !on_any_rank(b.grid(), known->fingerprint != print)) return known;
  known.reset();
  NormEstimator<T> estimate;
  auto facts = std::make_shared<MassFacts<T>>(MassFacts<T>{print, estimate(b, true, "the mass matrix")});
  if (facts->norm == 0) throw InputError("the mass matrix B is zero, so there is no finite eigenvalue");
  facts->typical = estimate.typical_eigenvalue() / facts->norm;
  if (b.has_entries()) examine_entries(b, *facts);
  return facts;
}

template <class T>
Index rank_up_to(const OperatorBackend<T>& b, Index most) {
  // A random compression keeps the rank, up to its own size. Spare columns keep it well conditioned.
  const Index columns = std::min(b.size(), most + tuning::guard_count(most));
  const Matrix<T> x = orthonormalized(random_matrix<T>(b.layout_for(columns), b.size(), columns, 0));
  const auto values = hermitian_eigen(adjoint_times(x, equilibrated(b, diagonal_of(b), 0) * x)).values;
  const double noise = factor_rounding<T>(columns) * values.back();
  return std::min<Index>(most, values.end() - std::ranges::upper_bound(values, noise));
}

#define INSTANTIATE(T)                                                                            \
  template std::shared_ptr<const MassFacts<T>> examine_mass(const OperatorBackend<T>&,            \
                                                            std::shared_ptr<const MassFacts<T>>); \
  template Index rank_up_to(const OperatorBackend<T>&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
