// The work that a spread of problems takes. The counts depend a little on the grid, through rounding.
#include "problems/judge.hpp"
#include "support/full_frame.hpp"
#include "workloads/workloads.hpp"

using namespace grassmann;
using namespace testing;
using oracle::linspace;
using oracle::with_spectrum;

namespace {

struct Work {
  int steps = 0, iterations = 0;
};

/// Solves `count` problems, and checks that together they take no more than a small margin over `pinned`.
void check_work(const char* name, Work pinned, int count, const std::function<Report(int)>& solve) {
  Work taken;
  for (int k = 0; k < count; ++k) {
    const Report report = solve(k);
    REQUIRE(report.converged());
    taken.steps += report.newton_steps;
    taken.iterations += report.krylov_iterations;
  }
  CAPTURE(name, taken.steps, taken.iterations);
  CHECK(taken.steps <= pinned.steps + 1 + pinned.steps / 10);
  CHECK(taken.iterations <= pinned.iterations + 2 + pinned.iterations / 6);
}

}  // namespace

TEST_CASE("single Hermitian problems take no more work than is pinned") {
  const EigenspaceOptions<double> lowest{.dimension = 4, .which = Which::smallest};
  const Dense line = second_difference(300), mass = 6 * oracle::eye(300) - line;
  const auto once = [&](const char* name, Work pinned, const Operator<double>& a) {
    check_work(name, pinned, 1, [&](int) { return eigenspace(a, lowest).report; });
  };
  once("decomposed", {1, 1}, spread(with_spectrum(linspace(0, 1, 80))));
  once("crowded", {3, 12}, spread(with_spectrum(linspace(0, 1, 420))));
  once("spread", {1, 8}, spread(with_spectrum(oracle::join(linspace(-1, -0.2, 20), linspace(0, 0.1, 400)))));
  once("sparse", {4, 4}, as_sparse(line));
  once("matrix-free", {3, 77}, as_callback(second_difference(120)));
  check_work("dense pencil", {1, 2}, 1,
             [&](int) { return eigenspace(spread(line), spread(mass), lowest).report; });
  check_work("sparse pencil", {4, 4}, 1,
             [&](int) { return eigenspace(as_sparse(line), as_sparse(mass), lowest).report; });
}

TEST_CASE("a cold start through factors finds more copies than it began with columns, in its first stage") {
  // Six separate membranes that are alike.
  constexpr Index copies = 6;
  const GridLaplacian one{17, 13};
  std::vector<Entry<double>> entries, masses;
  for (Index copy = 0; copy < copies; ++copy) {
    const Index first = copy * one.size();
    for (Index i = first + world().rank(); i < first + one.size(); i += world().size()) {
      entries.push_back({i, i, 4});
      masses.push_back({i, i, 2});
      for (const Index j : {i % one.first > 0 ? i - 1 : -1, i - one.first}) {
        if (j >= first) entries.insert(entries.end(), {{i, j, -1}, {j, i, -1}});
      }
    }
  }
  const Index n = copies * one.size();
  const auto found = eigenspace(sparse_operator(world(), n, entries), sparse_operator(world(), n, masses),
                                {.dimension = 2 * copies, .which = Which::smallest});
  CHECK(found.report.verified == true);
  CHECK(found.report.stages.size() == 1);
  for (Index j = 0; j < 2 * copies; ++j)
    CHECK(std::abs(found.eigenvalues.at(j) - one.spectrum()[j / copies] / 2) < 1e-13);
}

TEST_CASE("hundreds of modes come in slices, each mode once") {
  // A square has double eigenvalues, which no cut may part.
  const GridLaplacian membrane{42, 42};
  const Values exact = membrane.spectrum();
  const auto [options, first, count] = GENERATE_COPY(
      std::tuple<EigenspaceOptions<double>, Index, Index>{
          {.dimension = 400, .which = Which::smallest}, 0, 400},
      std::tuple<EigenspaceOptions<double>, Index, Index>{
          {.which = Which::interval, .interval = {exact[1], exact[399] + 1e-9}}, 1, 399});
  const Eigenspace<double> found = eigenspace(membrane.with(), options);
  CHECK(found.report.verified == true);
  CHECK(found.report.stages.size() >= 4);
  REQUIRE(std::ssize(found.eigenvalues) >= count);
  CHECK(std::ssize(found.eigenvalues) <=
        count + (options.which == Which::interval && exact[400] - exact[399] < 1e-9));
  for (Index j = 0; j < count; ++j) CHECK(std::abs(found.eigenvalues[j] - exact[first + j]) < 1e-12);
  Block gram = adjoint_times(found.basis, found.basis);
  add_to_diagonal(gram, -1);
  CHECK(largest_magnitude(gram) < 1e-9);
}

TEST_CASE("a target under the spectrum is verified by its own factor") {
  const GridLaplacian membrane{83, 61};
  const auto found = eigenspace(membrane.with(), {.dimension = 7, .which = Which::nearest, .target = 0});
  CHECK(found.report.verified == true);
  CHECK(found.report.sparse_factorizations == 1);
  CHECK(std::abs(found.eigenvalues.back() - membrane.spectrum()[6]) < 1e-13);
}

TEST_CASE("sequences take no more work than is pinned") {
  const auto track = [](const char* name, Work pinned, Index n, Index m, Which which) {
    const Workload workload(world(), name, n, 0);
    EigenspaceTracker<double> tracker({.dimension = m, .which = which});
    check_work(name, pinned, 6, [&](int k) { return tracker.next(workload.matrix(k)).report; });
  };
  track("flat", {7, 17}, 200, 30, Which::smallest);
  track("molecule", {7, 16}, 216, 10, Which::smallest);
  track("kernel", {7, 24}, 400, 4, Which::largest);

  const Workload nonnormal(world(), "nonnormal", 100, 0), hamiltonian(world(), "hamiltonian", 40, 0);
  InvariantTracker invariant({.dimension = 4});
  check_work("nonnormal", {10, 13}, 4, [&](int k) { return invariant.next(nonnormal.matrix(k)).report; });
  LagrangianTracker lagrangian;
  check_work("hamiltonian", {7, 7}, 4, [&](int k) { return lagrangian.next(hamiltonian.matrix(k)).report; });

  const Workload regulator(world(), "regulator", 40, 0);
  const Block b = regulator.input_matrix(), q = spread(oracle::eye(40)), r = spread(oracle::eye(10));
  RiccatiTracker riccati;
  check_work("regulator", {8, 8}, 4, [&](int k) {
    return riccati.next({regulator.matrix(k), b, q, r}).report;
  });
}
