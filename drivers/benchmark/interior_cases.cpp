// Sequences whose wanted eigenvalues lie inside the spectrum.
#include <fmt/format.h>

#include "benchmark/hermitian_race.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/inertia.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::benchmark {
namespace {

using Block = Matrix<double>;

/// Our tracker's answers for the eigenvalues nearest to a target, against which peers are raced.
class InteriorRace {
 public:
  InteriorRace(std::vector<Operator<double>> matrices, Index m, double target, const Settings& settings)
      : a(std::move(matrices)), ours(a.size()), settings_(settings), log_(a[0].grid()) {
    for (int repeat = 0; repeat < settings.repeats; ++repeat) {
      EigenspaceTracker<double> tracker({.dimension = m, .which = Which::nearest, .target = target});
      for (int k = 0; k < std::ssize(a); ++k) {
        log_.run(k, [&] { return (ours[k] = tracker.next(a[k])).report; });
        require_correct(ours[k].report.verified == true &&
                            judge(k, {ours[k].basis, ours[k].eigenvalues}).verdict == Verdict::correct,
                        "an interior window");
      }
    }
  }

  Trial judge(int k, Eigenpairs<double> pairs, double residual = tolerance) const {
    const bool small = has_small_residuals<double>(a[k], nullptr, pairs, residual);
    std::vector<double> values = ours[k].eigenvalues;
    std::ranges::sort(values);
    std::ranges::sort(pairs.values);
    const double size = NormEstimator<double>()(a[k].backend(), true, "the matrix");
    return {pairs.seconds, small && agree(pairs.values, values, size) ? Verdict::correct : Verdict::wrong};
  }

  /// The winner has agreed with our answer on every matrix, which checks both.
  Json rows(const std::string& name, const std::vector<Peer>& peers) const {
    const Race result = race(peers, static_cast<int>(a.size()), settings_);
    require_correct(!settings_.peers || !result.winner.empty(), name + ": no peer agrees");
    Json list = Json::array();
    add_sequence_rows(fmt::format("{}, n = {}, m = {}", name, a[0].size(), ours[0].eigenvalues.size()), log_,
                      result, list);
    return list;
  }

  std::vector<Operator<double>> a;
  std::vector<Eigenspace<double>> ours;

 private:
  const Settings& settings_;
  SequenceLog log_;
};

Block shifted(Block a, double sigma) {
  add_to_diagonal(a, -sigma);
  return a;
}

}  // namespace

Json interior_rows(const Grid& grid, const Settings& settings) {
  constexpr double target = 0.5;
  const Index m = settings.dimensions[0];
  const Workload workload(grid, "walk", settings.n, settings.seed);
  std::vector<Operator<double>> matrices{workload.matrix(0)};
  for (int k = 1; k <= settings.steps; ++k)
    matrices.emplace_back(workload.after(*matrices.back().backend().dense(), k));
  const InteriorRace contest(matrices, m, target, settings);
  const auto dense = [&](int k) -> const Block& { return *matrices[k].backend().dense(); };

  // The direct solvers choose by position, and are told it for free.
  const auto position = [&](int k) {
    const auto [lowest, highest] = std::ranges::minmax(contest.ours[k].eigenvalues);
    return inertia_by_elimination(
               shifted(dense(k), lowest - 1e-3 * (highest - lowest) / static_cast<double>(m)))
        .negative;
  };
  // SLEPc itself would factor by MUMPS, which is slower on a dense matrix.
  const auto krylov = [&](int k, double) {
    std::optional<Lu<double>> lu;
    const double factoring = timed(grid, [&] { lu.emplace(shifted(dense(k), target)); });
    const Operator<double> inverse(grid, settings.n,
                                   [&](const Block& x, Block& y) { copy_into(lu->solve(x), y); });
    // The inverse's residuals are relative to its largest eigenvalue, and A's to the wanted ones.
    Eigenpairs<double> pairs = as_eigenpairs(
        grid,
        reference::solve_with_slepc<double>(inverse, {.count = m,
                                                      .tolerance = tolerance / 10,
                                                      .start = k > 0 ? &contest.ours[k - 1].basis : nullptr,
                                                      .by_magnitude = true}));
    for (double& value : pairs.values) value = target + 1 / value;
    pairs.seconds += factoring;
    return contest.judge(k, pairs);
  };
  const auto with_mumps = [&](int k, double patience) {
    const auto answer = reference::solve_with_slepc<double>(
        matrices[k], {.count = m,
                      .shift = target,
                      .start = k > 0 ? &contest.ours[k - 1].basis : nullptr,
                      .most_seconds = patience});
    const Trial trial = contest.judge(k, as_eigenpairs(grid, answer));
    return answer.stopped ? Trial{trial.seconds, Verdict::stopped} : trial;
  };
  std::vector<Peer> peers{{"SLEPc Krylov-Schur, shift-and-invert", with_mumps},
                          {"SLEPc Krylov-Schur on ScaLAPACK's LU", krylov},
                          {"ScaLAPACK", [&](int k, double) {
                             return contest.judge(k, solve_with_scalapack(dense(k), {}, m, position(k)));
                           }}};
  for (int stages = 1; stages <= 2 && has_elpa(); ++stages) {
    const auto elpa = [&, stages](int k, double) {
      const Range wanted{position(k), m};
      Block none;
      const auto all = solve_with_elpa(dense(k), none, false, wanted.first + m, stages);
      return contest.judge(k, {columns_of(all.vectors, wanted), part_of(all.values, wanted), all.seconds});
    };
    peers.push_back({fmt::format("ELPA {}-stage", stages), elpa});
  }
  return contest.rows("interior of walk", peers);
}

Json slicing_rows(const Grid& grid, const Settings& settings) {
  constexpr double target = 0.5;
  constexpr Index m = 20;
  std::vector<Operator<double>> matrices;
  for (int k = 0; k <= settings.steps; ++k)
    matrices.push_back(disordered_box(grid, std::max<Index>(8, settings.n * 40 / 4096), k, settings.seed));
  const InteriorRace contest(matrices, m, target, settings);
  const auto slicing = [&](int k, double) {
    // It is given an interval that just holds the wanted ones.
    const double reach = std::abs(contest.ours[k].eigenvalues.back() - target) * (1 + 1e-5);
    const auto answer = reference::solve_with_slepc<double>(
        matrices[k], {.count = m, .shift = target, .slices = {{target - reach, target + reach}}});
    // A shift so near to an eigenvalue may cost it digits, which is not its fault.
    return contest.judge(k, as_eigenpairs(grid, answer), 100 * tolerance);
  };
  return contest.rows("interior of a sparse box", {{"SLEPc spectrum slicing", slicing}});
}

}  // namespace grassmann::benchmark
