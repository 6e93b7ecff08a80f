#include <fmt/core.h>

#include <fstream>

#include "benchmark/direct_peers.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/norm_estimate.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "reference/slepc.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::benchmark {
namespace {

using Block = Matrix<double>;

Which wanted_end(const std::string& workload) {
  return workload == "kernel" ? Which::largest : Which::smallest;
}

/// Recomputes the residuals, and compares the eigenvalues with those of a verified solve.
bool is_correct(const Operator<double>& a, const Block& x, std::vector<double> values,
                const std::vector<double>& verified) {
  const double size = NormEstimator<double>()(a.backend(), true, "the matrix");
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (!(std::abs(values[j] - verified[j]) <= 10 * tolerance * size)) return false;
    values[j] = -values[j];
  }
  Block residual = a * x;
  add_scaled_columns(x, values, residual);
  const auto norms = column_norms(residual);
  const Block gram = adjoint_times(x, x);
  return *std::max_element(norms.begin(), norms.end()) <= 3 * tolerance * size &&
         largest_magnitude(gram - identity<double>(gram.layout(), x.columns(), x.columns())) <= 1e-10;
}

Peer slepc_peer(std::string name, const Operator<double>& a, reference::Request<double> request,
                const std::vector<double>& verified) {
  return {std::move(name), [&a, request, &verified](double patience) mutable -> Trial {
            request.most_seconds = patience;
            const auto answer = reference::solve_with_slepc(a, request);
            std::vector<double> values;
            for (const Complex value : answer.eigenvalues) values.push_back(value.real());
            return {reduced(a.grid(), answer.seconds, MPI_MAX),
                    !values.empty() && is_correct(a, answer.basis, values, verified)};
          }};
}

Json race_dense(const Block& a, Which which, const Block& previous, const std::vector<double>& verified,
                const Settings& settings) {
  const Operator<double> op(a);
  const Index m = std::ssize(verified);
  const bool largest = which == Which::largest;
  const auto direct = [&](Eigenpairs (*solve)(Block, Index)) {
    return [&, solve](double) -> Trial {
      Eigenpairs pairs = solve((largest ? -1 : 1) * a, m);
      for (double& value : pairs.values) value *= largest ? -1 : 1;
      return {pairs.seconds, is_correct(op, pairs.vectors, pairs.values, verified)};
    };
  };
  std::vector<Peer> peers;
  if (has_elpa()) peers.push_back({"ELPA 2-stage", direct(solve_with_elpa)});
  peers.push_back({"ScaLAPACK pdsyevr", direct(solve_with_pdsyevr)});
  peers.push_back(slepc_peer("SLEPc Krylov-Schur, warm", op,
                             {.count = m, .largest = largest, .start = &previous}, verified));
  for (const auto& [name, type] :
       {std::pair("SLEPc LOBPCG, warm", "lobpcg"), std::pair("SLEPc GD, warm", "gd")}) {
    peers.push_back(
        slepc_peer(name, op, {.count = m, .largest = largest, .solver = type, .start = &previous}, verified));
  }
  return race(peers, settings);
}

/// One workload and dimension, fed a matrix at a time.
class DenseCase {
 public:
  DenseCase(const Grid& grid, const std::string& workload, Index m)
      : name_(fmt::format("{}, m = {}", workload, m)),
        options_{.dimension = m, .which = wanted_end(workload)},
        log_(grid),
        tracker_({.dimension = m, .which = options_.which, .newton = log_.newton_options()}) {}

  void feed(int step, const Block& a, const Settings& settings) {
    Eigenspace<double> result;
    log_.run([&] { return (result = tracker_.next(a)).report; });
    require_correct(
        result.report.verified == true && is_correct(a, result.basis, result.eigenvalues, result.eigenvalues),
        name_);
    if (step == 1 && settings.peers) {
      race_ = race_dense(a, options_.which, previous_, result.eigenvalues, settings);
      EigenspaceOptions<double> cold = options_;
      cold.newton.verify = false;
      cold_ = time_alone(a, cold, result.eigenvalues, settings);
      cold.start = &previous_;
      refined_ = time_alone(a, cold, result.eigenvalues, settings);
    }
    previous_ = std::move(result.basis);
  }

  void add_rows(Json& rows, const Settings& settings) const {
    const Json summary = log_.summary();
    rows.push_back(row("tracking step: " + name_, summary["step"], race_));
    rows.back().update({{"tracking", summary}, {"peers", race_["all"]}});
    rows.push_back(row("whole sequence: " + name_, summary["total"], race_, settings.steps + 1));
    if (!settings.peers) return;
    rows.push_back(row("one matrix, no start: " + name_, cold_, race_));
    rows.push_back(row("one matrix, given start: " + name_, refined_, race_));
  }

 private:
  double time_alone(const Block& a, const EigenspaceOptions<double>& options,
                    const std::vector<double>& verified, const Settings& settings) const {
    std::vector<double> seconds;
    for (int k = 0; k < settings.repeats; ++k) {
      Eigenspace<double> result;
      seconds.push_back(timed(a.grid(), [&] { result = eigenspace(a, options); }));
      require_correct(result.report.converged() && is_correct(a, result.basis, result.eigenvalues, verified),
                      name_);
    }
    return median(seconds);
  }

  std::string name_;
  EigenspaceOptions<double> options_;
  SequenceLog log_;
  EigenspaceTracker<double> tracker_;
  Block previous_;
  Json race_ = race({}, {});
  double cold_ = 0, refined_ = 0;
};

/// The summary of a verified sequence on `flat`.
Json track_flat(const Grid& grid, const Workload& workload, Index m, int steps) {
  SequenceLog log(grid);
  EigenspaceTracker<double> tracker(
      {.dimension = m, .which = Which::smallest, .newton = log.newton_options()});
  for (int k = 0; k <= steps; ++k) {
    const Block a = workload.matrix(k);
    log.run([&] { return tracker.next(a).report; });
  }
  return log.summary();
}

/// The most bytes that were resident on any rank during `work`.
double peak_memory(const Grid& grid, const std::function<void()>& work) {
  std::ofstream("/proc/self/clear_refs") << "5";
  work();
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  status >> kibibytes;
  return reduced(grid, 1024 * kibibytes, MPI_MAX);
}

}  // namespace

Json symmetric_rows(const Grid& grid, const Settings& settings) {
  Json rows = Json::array();
  for (const std::string& name : settings.workloads) {
    const Workload workload(grid, name, settings.n, settings.seed);
    std::vector<DenseCase> cases;
    cases.reserve(settings.dimensions.size());
    for (const Index m : settings.dimensions) cases.emplace_back(grid, name, m);
    for (int step = 0; step <= settings.steps; ++step) {
      const Block a = workload.matrix(step);
      for (DenseCase& each : cases) each.feed(step, a, settings);
    }
    for (const DenseCase& each : cases) each.add_rows(rows, settings);
  }
  return rows;
}

Json efficiency_rows(const Grid& grid, const Settings& settings) {
  const Index m = settings.dimensions[0];
  const Json all = track_flat(grid, {grid, "flat", settings.n, settings.seed}, m, settings.steps);
  double one = 0;
  alone(grid, [&] {
    const Grid self(MPI_COMM_SELF);
    one = track_flat(self, {self, "flat", settings.n, settings.seed}, m, settings.steps)["step"];
  });
  return Json::array({row(fmt::format("tracking step on {} ranks: flat, m = {}", grid.size(), m), all["step"],
                          {{"fastest", "grassmann on 1 rank"}, {"seconds", one}})});
}

Json memory_rows(const Grid& grid, const Settings& settings) {
  const Index m = settings.dimensions[0];
  const double share = sizeof(double) * std::pow(static_cast<double>(settings.n), 2) / grid.size();
  const Workload workload(grid, "flat", settings.n, settings.seed);
  Json rows = Json::array();
  const auto add_row = [&](const char* what, double seconds, double peak) {
    rows.push_back(
        row(fmt::format("{}: flat, n = {}, m = {}", what, settings.n, m), seconds, race({}, settings)));
    // The generator keeps one matrix of its own.
    rows.back().update({{"peak_bytes", peak - share}, {"peak_shares", peak / share - 1}});
  };
  Report report;
  const double single = peak_memory(grid, [&] {
    report = eigenspace(workload.matrix(1), {.dimension = m, .which = Which::smallest}).report;
  });
  require_correct(report.converged(), "flat");
  add_row("one matrix, no start", report.seconds.solve, single);
  Json summary;
  const double sequence = peak_memory(grid, [&] { summary = track_flat(grid, workload, m, settings.steps); });
  add_row("tracking step", summary["step"], sequence);
  rows.back()["tracking"] = summary;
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

  Settings once = settings;
  once.repeats = 1;
  Json rows = Json::array();
  const auto add_row = [&](const std::string& preconditioner, const Peer& peer) {
    Eigenspace<double> result;
    const double seconds = timed(grid, [&] {
      result = eigenspace(a, {.dimension = m, .which = Which::smallest, .newton = {.verify = false}});
    });
    require_correct(result.report.converged() && is_correct(a, result.basis, result.eigenvalues, exact),
                    "the Laplacian");
    const Json peers = race({peer}, once);
    rows.push_back(row(fmt::format("sparse Laplacian, n = {}, m = {}, {}", a.size(), m, preconditioner),
                       seconds, peers));
    rows.back().update({{"peers", peers["all"]},
                        {"start_seconds", result.report.seconds.start},
                        {"newton_steps", result.report.newton_steps},
                        {"krylov_iterations", result.report.krylov_iterations}});
  };
#ifdef PETSC_HAVE_HYPRE
  const char* const multigrid = "hypre";
#else
  const char* const multigrid = "gamg";
#endif
  for (const char* option : {"-grassmann_pc_type", "-st_pc_type"})
    petsc(PetscOptionsSetValue, nullptr, option, multigrid);
  add_row(multigrid, slepc_peer(fmt::format("SLEPc LOBPCG, {}", multigrid), a,
                                {.count = m, .largest = false, .solver = "lobpcg"}, exact));
  for (const char* option : {"-grassmann_pc_type", "-st_pc_type"})
    petsc(PetscOptionsClearValue, nullptr, option);
  add_row("default", slepc_peer("SLEPc Krylov-Schur, shift-and-invert", a,
                                {.count = m, .largest = false, .shift = 0.0}, exact));
  return rows;
}

}  // namespace grassmann::benchmark
