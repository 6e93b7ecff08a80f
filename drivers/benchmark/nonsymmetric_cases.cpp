#include <fmt/format.h>

#include "benchmark/direct_peers.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "parallel/collective.hpp"
#include "problems/riccati/hamiltonian.hpp"
#include "reference/slepc.hpp"
#include "subspace/region.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::benchmark {
namespace {

using Block = Matrix<double>;

/// Recomputes the residual, and compares the subspace with another solver's.
Verdict judge(const Operator<double>& a, const Block& x, const Block& other) {
  if (x.columns() != other.columns()) return Verdict::wrong;
  Block residual = a * x;
  remove_components(x, residual);
  const double size = NormEstimator<double>()(a.backend(), false, "the matrix");
  const bool agrees = std::ranges::max(column_norms(residual)) <= 10 * tolerance * size &&
                      principal_angles(x, other).back() < 1e-6;
  return agrees ? Verdict::correct : Verdict::wrong;
}

std::vector<Block> matrices_of(const Workload& workload, const Settings& settings) {
  std::vector<Block> matrices;
  for (int k = 0; k <= settings.steps; ++k) matrices.push_back(workload.matrix(k));
  return matrices;
}

/// A race's winner has agreed with our answer on every matrix, which checks both.
void add_rows(const std::string& name, const SequenceLog& log, const Race& result, bool raced, Json& rows) {
  require_correct(!raced || !result.winner.empty(), name + ": no peer agrees");
  add_sequence_rows(name, log, result, rows);
  Runs first;
  for (const auto& run : log.runs()) first.push_back({run[0]});
  rows.push_back(row("one matrix, verified", name, Span::one, first, result));
}

}  // namespace

Json nonnormal_rows(const Grid& grid, const Settings& settings) {
  const Index n = settings.n / 2;
  constexpr Index m = 20;
  const std::vector<Block> a = matrices_of({grid, "nonnormal", n, settings.seed}, settings);
  const int count = settings.steps + 1;
  SequenceLog log(grid);
  std::vector<InvariantSubspace> ours(count);
  for (int repeat = 0; repeat < settings.repeats; ++repeat) {
    InvariantTracker tracker({.dimension = m});
    for (int k = 0; k < count; ++k) {
      log.run(k, [&] { return (ours[k] = tracker.next(a[k])).report; });
      require_correct(
          ours[k].report.verified == true && judge(a[k], ours[k].basis, ours[k].basis) == Verdict::correct,
          "nonnormal");
    }
  }
  const Region rightmost = Region::of(Selection::rightmost, 0, true);
  const auto schur_form = [&](int k, double) -> Trial {
    Schur<double> form;
    const Index width = ours[k].basis.columns();
    const double seconds = timed(grid, [&] {
      form = schur(a[k]);
      move_to_front(form, rightmost.select(form.eigenvalues, width));
    });
    return {seconds, judge(a[k], columns_of(form.q, {0, width}), ours[k].basis)};
  };
  const auto slepc = [&](int k, double patience) -> Trial {
    const auto answer =
        reference::solve_with_slepc<double>(a[k], {.count = ours[k].basis.columns(),
                                                   .key = [&](Complex z) { return rightmost.distance(z); },
                                                   .start = k > 0 ? &ours[k - 1].basis : nullptr,
                                                   .most_seconds = patience});
    return {reduced(grid, answer.seconds, MPI_MAX),
            answer.stopped ? Verdict::stopped : judge(a[k], answer.basis, ours[k].basis)};
  };
  Json rows = Json::array();
  add_rows(
      fmt::format("nonnormal, n = {}, m = {}", n, m), log,
      race({{"ScaLAPACK ordered Schur form", schur_form}, {"SLEPc Krylov-Schur", slepc}}, count, settings),
      settings.peers, rows);
  return rows;
}

static Json riccati_rows(const Grid& grid, const Settings& settings, bool discrete) {
  const Index n = settings.n * 1000 / 4096;
  const Workload workload(grid, "regulator", n, settings.seed);
  const std::vector<Block> a = matrices_of(workload, settings);
  const Block b = workload.input_matrix(), q = identity<double>(grid, n, n),
              r = identity<double>(grid, b.columns(), b.columns());
  const int count = settings.steps + 1;
  SequenceLog log(grid);
  std::vector<RiccatiSolution> ours(count);
  const auto plant = [&](int k) { return RiccatiEquation{a[k], b, q, r, nullptr, nullptr, discrete}; };
  const auto is_solution = [&](int k, const Block& x, double residual) {
    const Hamiltonian hamiltonian(plant(k));
    return !x.empty() && hamiltonian.defect(hamiltonian.to_scaled(x)).original <= residual &&
           norm(x - ours[k].solution) <= 1e-6 * norm(x);
  };
  for (int repeat = 0; repeat < settings.repeats; ++repeat) {
    RiccatiTracker tracker;
    for (int k = 0; k < count; ++k) {
      log.run(k, [&] { return (ours[k] = tracker.next(plant(k))).report; });
      require_correct(ours[k].report.verified == true && is_solution(k, ours[k].solution, tolerance),
                      "regulator");
    }
  }
  const auto slicot = [&](int k, double) -> Trial {
    Block x;
    const double seconds = solve_with_slicot(plant(k), x);
    // In discrete time it inverts A, which costs it digits. SB02OD would keep them, and be slower.
    return {seconds, is_solution(k, x, discrete ? 1e-7 : tolerance) ? Verdict::correct : Verdict::wrong};
  };
  const bool raced = settings.peers && has_slicot();
  Json rows = Json::array();
  add_rows(fmt::format("{}regulator, n = {}", discrete ? "discrete " : "", n), log,
           raced ? race({{"SLICOT SB02MD", slicot}}, count, settings) : Race(), raced, rows);
  return rows;
}

Json regulator_rows(const Grid& grid, const Settings& settings) {
  return riccati_rows(grid, settings, false);
}

Json discrete_rows(const Grid& grid, const Settings& settings) {
  return riccati_rows(grid, settings, true);
}

}  // namespace grassmann::benchmark
