#include "linalg/sparse/sparse_factor.hpp"

#include <array>

#include "grassmann/error.hpp"
#include "linalg/scalar.hpp"
#include "linalg/sparse/mumps.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

/// About a minute of work.
constexpr double affordable_flops_per_rank = 1e12;
/// Nested dissection gives less fill, but under this it takes longer than the factorisation.
constexpr double flops_per_rank_for_dissection = 5e10;
/// The rest of the solver needs room too.
constexpr double affordable_memory_share = 0.5;
/// In percent. Pivoting on an indefinite matrix may need far more than the analysis foresaw.
constexpr std::array extra_rooms{50, 400, 3000};

}  // namespace

FactorOutcome mumps_outcome(Index code) {
  const auto is_one_of = [&](std::initializer_list<Index> codes) {
    return std::ranges::count(codes, code) > 0;
  };
  if (code >= 0) return FactorOutcome::factored;
  if (is_one_of({-6, -10, -40})) return FactorOutcome::singular;
  if (is_one_of({-8, -9, -11, -12, -14, -15, -17, -20})) return FactorOutcome::needs_workspace;
  if (is_one_of({-5, -7, -13, -19})) return FactorOutcome::out_of_memory;
  throw Error("the sparse factorisation failed: MUMPS's INFOG(1) is " + std::to_string(code));
}

std::optional<SparseFactor> SparseFactor::if_affordable(const Grid& grid, Mat a, Kind kind, Use use) {
  SparseFactor result;
  const auto& mumps = result.mumps_ = MumpsInstance::make(grid, a, kind, use);
  if (!mumps) return std::nullopt;
  const auto costs_at_most = [&](MumpsInstance::Ordering ordering, double flops_per_rank) {
    const auto [flops, bytes] = mumps->analyse(ordering);
    return flops <= flops_per_rank * grid.size() &&
           bytes <= affordable_memory_share * grid.state().memory_per_rank;
  };
  if (!costs_at_most(MumpsInstance::Ordering::minimum_fill, flops_per_rank_for_dissection) &&
      !costs_at_most(MumpsInstance::Ordering::automatic, affordable_flops_per_rank))
    return std::nullopt;
  for (const int extra_room : extra_rooms) {
    const FactorOutcome outcome = mumps->factor(extra_room);
    if (outcome == FactorOutcome::needs_workspace) continue;
    if (outcome == FactorOutcome::out_of_memory) break;
    result.singular_ = outcome == FactorOutcome::singular;
    result.negative_count_ = mumps->negative_pivots();
    return result;
  }
  return std::nullopt;
}

template <class T>
void SparseFactor::solve(Op op, const Matrix<T>& b, Matrix<T>& x) const {
  if (b.columns() == 0) return;
  mumps_->solve(op, b.columns(),
                {reinterpret_cast<const double*>(b.data()), reals_in<T> * b.leading_dimension()},
                {reinterpret_cast<double*>(x.data()), reals_in<T> * x.leading_dimension()});
}

#define INSTANTIATE(T) template void SparseFactor::solve(Op, const Matrix<T>&, Matrix<T>&) const;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
