#include <fmt/core.h>

#include "benchmark/direct_peers.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/ranking.hpp"
#include "problems/riccati/hamiltonian.hpp"
#include "reference/slepc.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::benchmark {
namespace {

using Block = Matrix<double>;

/// Recomputes the residual, and compares the subspace with a verified one.
bool is_correct(const Operator<double>& a, const Block& x, const Block& verified) {
  if (x.columns() != verified.columns()) return false;
  Block residual = a * x;
  remove_components(x, residual);
  const auto norms = column_norms(residual);
  return *std::max_element(norms.begin(), norms.end()) <=
             10 * tolerance * NormEstimator<double>()(a.backend(), false, "the matrix") &&
         principal_angles(x, verified).back() < 1e-6;
}

Json race_nonnormal(const Block& a, const Block& previous, const Block& verified, const Settings& settings) {
  const Index m = verified.columns();
  const Ranking rightmost;
  const Peer schur_form{"ScaLAPACK ordered Schur form", [&](double) -> Trial {
                          Schur<double> form;
                          const double seconds = timed(a.grid(), [&] {
                            form = schur(a);
                            move_to_front(form, rightmost.select(form.eigenvalues, m));
                          });
                          return {seconds, is_correct(a, columns_of(form.q, {0, m}), verified)};
                        }};
  const Peer slepc{
      "SLEPc Krylov-Schur, warm", [&](double patience) -> Trial {
        const auto answer =
            reference::solve_with_slepc<double>(a, {.count = m,
                                                    .key = [&](Complex z) { return rightmost.key(z); },
                                                    .start = &previous,
                                                    .most_seconds = patience});
        return {reduced(a.grid(), answer.seconds, MPI_MAX), is_correct(a, answer.basis, verified)};
      }};
  return race({schur_form, slepc}, settings);
}

}  // namespace

Json nonnormal_rows(const Grid& grid, const Settings& settings) {
  const Index n = settings.n / 2;
  constexpr Index m = 20;
  const Workload workload(grid, "nonnormal", n, settings.seed);
  SequenceLog log(grid);
  InvariantTracker tracker({.dimension = m, .newton = log.newton_options()});
  Block previous;
  Json peers;
  for (int step = 0; step <= settings.steps; ++step) {
    const Block a = workload.matrix(step);
    InvariantSubspace result;
    log.run([&] { return (result = tracker.next(a)).report; });
    require_correct(result.report.verified == true && is_correct(a, result.basis, result.basis), "nonnormal");
    if (step == 1) peers = race_nonnormal(a, previous, result.basis, settings);
    previous = std::move(result.basis);
  }
  const Json summary = log.summary();
  const std::string name = fmt::format("nonnormal, n = {}, m = {}", n, m);
  Json rows = Json::array({row("tracking step: " + name, summary["step"], peers),
                           row("whole sequence: " + name, summary["total"], peers, settings.steps + 1),
                           row("one matrix, no start: " + name, summary["first"], peers)});
  rows[0].update({{"tracking", summary}, {"peers", peers["all"]}});
  return rows;
}

Json regulator_rows(const Grid& grid, const Settings& settings) {
  const Index n = settings.n * 1000 / 4096;
  const Workload workload(grid, "regulator", n, settings.seed);
  const Block b = workload.input_matrix();
  const Block q = identity<double>(grid, n, n);
  const Block r = identity<double>(grid, b.columns(), b.columns());
  SequenceLog log(grid);
  RiccatiTracker tracker({.newton = log.newton_options()});
  Json peers;
  std::vector<double> cold;
  for (int step = 0; step <= settings.steps; ++step) {
    const Block a = workload.matrix(step);
    const RiccatiEquation equation{a, b, q, r};
    RiccatiSolution result;
    log.run([&] { return (result = tracker.next(equation)).report; });
    const auto is_solution = [&](const Block& x) {
      const Hamiltonian hamiltonian(equation);
      return !x.empty() && hamiltonian.defect(hamiltonian.to_scaled(x)).original <= tolerance &&
             norm(x - result.solution) <= 1e-6 * norm(x);
    };
    require_correct(result.report.verified == true && is_solution(result.solution), "regulator");
    if (step != 1) continue;
    for (int k = 0; k < settings.repeats; ++k) {
      RiccatiSolution again;
      cold.push_back(timed(grid, [&] { again = riccati(equation); }));
      require_correct(is_solution(again.solution), "regulator");
    }
    const Peer slicot{"SLICOT SB02MD", [&](double) -> Trial {
                        Block x;
                        const double seconds = solve_with_slicot(equation, x);
                        return {seconds, is_solution(x)};
                      }};
    peers = race(has_slicot() ? std::vector{slicot} : std::vector<Peer>(), settings);
  }
  // SB02MD returns the closed-loop eigenvalues, so our time includes them.
  const Json summary = log.summary();
  const std::string name = fmt::format("regulator, n = {}", n);
  Json rows = Json::array(
      {row("tracking step: " + name, summary["step"].get<double>() + summary["verify"].get<double>(), peers),
       row("one matrix, no start: " + name, median(cold), peers)});
  rows[0].update({{"tracking", summary}, {"peers", peers["all"]}});
  return rows;
}

}  // namespace grassmann::benchmark
