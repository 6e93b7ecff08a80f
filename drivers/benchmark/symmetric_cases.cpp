#include <fmt/format.h>

#include <filesystem>
#include <fstream>

#include "benchmark/hermitian_race.hpp"
#include "io/matrix_file.hpp"
#include "linalg/entrywise.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "reference/slepc.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::benchmark {
namespace {

namespace fs = std::filesystem;
using Block = Matrix<double>;

Sequence<double> generated(const Grid& grid, const std::string& name, int steps, const Settings& settings) {
  const Workload workload(grid, name, settings.n, settings.seed);
  Sequence<double> sequence{name == "kernel" ? Which::largest : Which::smallest};
  for (int k = 0; k <= steps; ++k) {
    sequence.matrices.push_back(k == 0 ? workload.matrix(0) : workload.after(sequence.matrices.back(), k));
    if (name != "pencil") continue;
    if (Workload::changes_mass(k)) sequence.masses.push_back(workload.mass(k));
    sequence.mass_of.push_back(sequence.masses.size() - 1);
  }
  return sequence;
}

template <class T>
void add_recorded_rows(const Grid& grid, const fs::path& folder, const Json& index, const Settings& settings,
                       Json& rows) {
  Sequence<T> sequence;
  std::string mass;
  for (const Json& step : index["steps"]) {
    sequence.matrices.push_back(read_matrix<T>(grid, folder / step["matrix"].get<std::string>()));
    if (const std::string named = step["mass"]; std::exchange(mass, named) != named)
      sequence.masses.push_back(read_matrix<T>(grid, folder / mass));
    sequence.mass_of.push_back(sequence.masses.size() - 1);
  }
  const Index m = index["m"];
  const std::string name = fmt::format("{}, n = {}, m = {}", fs::canonical(folder).filename().string(),
                                       sequence.matrices[0].rows(), m);
  HermitianRace<T> contest(sequence, m, name, settings);
  contest.add_tracking_rows(rows);
  contest.add_loose_rows(1e-3, rows);
}

/// Our runs through a sequence that is generated as it goes, so that it takes no room.
SequenceLog track(
    const Grid& grid, const std::string& name, Index m, int steps, const Settings& settings,
    const std::function<void()>& generated = [] {}) {
  const Workload workload(grid, name, settings.n, settings.seed);
  Block a = workload.matrix(0);
  const Block b = name == "pencil" ? workload.mass(0) : Block();
  generated();
  SequenceLog log(grid);
  EigenspaceTracker<double> tracker({.dimension = m, .which = Which::smallest});
  for (int k = 0; k <= steps; ++k) {
    if (k > 0) a = workload.after(std::move(a), k);
    log.run(k, [&] { return (b.empty() ? tracker.next(a) : tracker.next(a, b)).report; });
  }
  return log;
}

void forget_peak_memory() {
  std::ofstream("/proc/self/clear_refs") << "5";
}

/// The most bytes that were resident on any rank since then.
double peak_memory(const Grid& grid) {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  status >> kibibytes;
  return reduced(grid, 1024 * kibibytes, MPI_MAX);
}

}  // namespace

Json recorded_rows(const Grid& grid, const Settings& settings) {
  Json rows = Json::array();
  for (const fs::path folder : settings.recorded) {
    const Json index = Json::parse(std::ifstream(folder / "sequence.json"), nullptr, false);
    if (!index.contains("m") || !index.contains("steps") || index["steps"].empty())
      throw InputError(fmt::format("{} must list \"m\" and \"steps\"", (folder / "sequence.json").string()));
    const bool complex =
        MatrixFile(grid, folder / index["steps"][0]["matrix"].get<std::string>()).header().complex;
    (complex ? add_recorded_rows<Complex> : add_recorded_rows<double>)(grid, folder, index, settings, rows);
  }
  return rows;
}

Json symmetric_rows(const Grid& grid, const Settings& settings) {
  Json rows = Json::array();
  for (const std::string& name : settings.workloads) {
    const Sequence<double> sequence = generated(grid, name, settings.steps, settings);
    for (const Index m : settings.dimensions) {
      HermitianRace<double> contest(sequence, m, fmt::format("{}, m = {}", name, m), settings);
      contest.add_tracking_rows(rows);
      if (name != "walk") contest.add_single_rows(rows);
    }
  }
  return rows;
}

Json unrelated_rows(const Grid& grid, const Settings& settings) {
  // Every matrix but the first costs the same, so a few tell as much as ten.
  const Sequence<double> sequence = generated(grid, "unrelated", std::min(settings.steps, 4), settings);
  Json rows = Json::array();
  for (const Index m : {settings.dimensions.back(), settings.n / 2})
    HermitianRace<double>(sequence, m, fmt::format("unrelated, m = {}", m), settings).add_tracking_rows(rows);
  return rows;
}

Json efficiency_rows(const Grid& grid, const Settings& settings) {
  const Index m = settings.dimensions[0];
  const SequenceLog all = track(grid, "flat", m, settings.steps, settings);
  Race one{"grassmann on 1 rank"};
  alone(grid, [&] { one.runs = track(Grid(MPI_COMM_SELF), "flat", m, settings.steps, settings).runs(); });
  return Json::array({row("each further matrix", fmt::format("flat, m = {}, on {} ranks", m, grid.size()),
                          Span::further, all.runs(), one)});
}

Json memory_rows(const Grid& grid, const Settings& settings) {
  const Index m = settings.dimensions[0];
  const double share = sizeof(double) * std::pow(static_cast<double>(settings.n), 2) / grid.size();
  Json rows = Json::array();
  for (const std::string& name : settings.workloads) {
    const SequenceLog log = track(grid, name, m, settings.steps, settings, forget_peak_memory);
    // The generator keeps one matrix of its own, unless it has no base to add to.
    const double peak = peak_memory(grid) - (name == "kernel" || name == "pencil" ? 0 : share);
    rows.push_back(
        row("memory", fmt::format("{}, n = {}, m = {}", name, settings.n, m), Span::further, log.runs(), {}));
    rows.back().update({{"peak_bytes", peak}, {"peak_shares", peak / share}, {"tracking", log.summary()}});
  }
  return rows;
}

Json laplacian_rows(const Grid& grid, const Settings& settings) {
  const Index side = settings.n * 1000 / 4096;
  constexpr Index m = 10;
  const Operator<double> a = grid_laplacian(grid, side);
  std::vector<double> exact;
  const auto mode = [&](Index k) {
    return 4 * std::pow(std::sin(static_cast<double>(k) * std::acos(0.0) / static_cast<double>(side + 1)), 2);
  };
  for (Index k = 0; k < m * m; ++k) exact.push_back(mode(1 + k / m) + mode(1 + k % m));
  std::sort(exact.begin(), exact.end());
  exact.resize(m);

  Json rows = Json::array();
  const auto add_row = [&](const std::string& preconditioner, const std::string& peer,
                           reference::Request<double> request) {
    Eigenspace<double> result;
    const double seconds = timed(grid, [&] {
      result = eigenspace(a, {.dimension = m, .which = Which::smallest, .newton = {.verify = false}});
    });
    const auto is_exact = [&](const Eigenpairs<double>& pairs) {
      return has_small_residuals<double>(a, nullptr, pairs) && agree(pairs.values, exact, 8);
    };
    require_correct(result.report.converged() && is_exact({result.basis, result.eigenvalues}),
                    "the Laplacian");
    const auto solve = [&](int, double) -> Trial {
      const Eigenpairs<double> pairs = as_eigenpairs(grid, reference::solve_with_slepc(a, request));
      return {pairs.seconds, is_exact(pairs) ? Verdict::correct : Verdict::wrong};
    };
    rows.push_back(row("one matrix",
                       fmt::format("sparse Laplacian, n = {}, m = {}, {}", a.size(), m, preconditioner),
                       Span::whole, {{seconds}}, race({{peer, solve}}, 1, settings)));
  };
#ifdef PETSC_HAVE_HYPRE
  const char* const multigrid = "hypre";
#else
  const char* const multigrid = "gamg";
#endif
  for (const char* option : {"-grassmann_pc_type", "-st_pc_type"})
    petsc(PetscOptionsSetValue, nullptr, option, multigrid);
  add_row(multigrid, "SLEPc LOBPCG", {.count = m, .largest = false, .solver = "lobpcg"});
  for (const char* option : {"-grassmann_pc_type", "-st_pc_type"})
    petsc(PetscOptionsClearValue, nullptr, option);
  add_row("default", "SLEPc Krylov-Schur, shift-and-invert", {.count = m, .largest = false, .shift = 0.0});
  return rows;
}

}  // namespace grassmann::benchmark
