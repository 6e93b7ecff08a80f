#include <fmt/core.h>

#include <chrono>
#include <thread>

#include "benchmark/benchmark.hpp"
#include "linalg/products/local_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann::benchmark {
namespace {

/// Flops a second of a large local gemm, on all ranks at once.
template <class T>
double gemm_peak(const Grid& grid) {
  static const double peak = [&] {
    constexpr Index n = 1536;
    const auto a = random_matrix<T>({grid, Distribution::replicated}, n, n, 0);
    Matrix<T> c = a;
    double best = infinity;
    for (int k = 0; k < 4; ++k)
      best = std::min(best, timed(grid, [&] { multiply(1, a, Op::plain, a, Op::plain, 0, c); }));
    return 2.0 * n * n * n / best;
  }();
  return peak;
}

}  // namespace

double timed(const Grid& grid, const std::function<void()>& work) {
  MPI_Barrier(grid.communicator());
  const double begin = MPI_Wtime();
  work();
  return reduced(grid, MPI_Wtime() - begin, MPI_MAX);
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

void alone(const Grid& grid, const std::function<void()>& work) {
  collectively(grid, [&] {
    std::exception_ptr failure;
    try {
      if (grid.rank() == 0) work();
    } catch (...) {
      failure = std::current_exception();
    }
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(grid.communicator(), &request);
    for (int done = 0; done == 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE))
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    if (failure) std::rethrow_exception(failure);
  });
}

Json race(const std::vector<Peer>& peers, const Settings& settings) {
  Json result{{"fastest", nullptr}, {"seconds", nullptr}, {"all", Json::array()}};
  if (!settings.peers) return result;
  double best = infinity;
  for (const Peer& peer : peers) {
    std::vector<double> seconds;
    bool correct = true;
    do {
      const Trial trial = peer.solve(std::max(1.0, 2 * best));
      seconds.push_back(trial.seconds);
      correct = trial.correct;
    } while (correct && std::ssize(seconds) < settings.repeats &&
             seconds.back() < std::min(1.3 * best, 30.0));
    result["all"].push_back(
        {{"name", peer.name}, {"seconds", median(seconds)}, {"correct", correct}, {"runs", seconds.size()}});
    if (!correct || median(seconds) >= best) continue;
    result["fastest"] = peer.name;
    result["seconds"] = best = median(seconds);
  }
  return result;
}

Json row(const std::string& name, double seconds, const Json& race, int count) {
  Json result{{"case", name},
              {"seconds", seconds},
              {"peer", race["fastest"]},
              {"peer_seconds", nullptr},
              {"ratio", nullptr}};
  if (race["seconds"].is_null()) return result;
  result["peer_seconds"] = count * race["seconds"].get<double>();
  result["ratio"] = count * race["seconds"].get<double>() / seconds;
  return result;
}

void require_correct(bool correct, const std::string& what) {
  if (!correct) throw Error("grassmann's answer failed its check: " + what);
}

NewtonOptions SequenceLog::newton_options() const {
  return {.monitor = [grid = grid_, seconds = latest_at_peak_, single_peak = gemm_peak<float>(grid_),
                      double_peak = gemm_peak<double>(grid_)](const Progress&) {
    *seconds = grid.state().single_flops / single_peak + grid.state().double_flops / double_peak;
  }};
}

void SequenceLog::run(const std::function<Report()>& solve) {
  Grid::State& state = grid_.state();
  state.single_flops = state.double_flops = 0;
  MPI_Barrier(grid_.communicator());
  reports_.push_back(solve());
  seconds_at_peak_.push_back(*latest_at_peak_);
  require_correct(reports_.back().converged(), fmt::format("solve {} ended as {}", reports_.size() - 1,
                                                           to_string(reports_.back().status)));
}

Json SequenceLog::summary() const {
  const auto mean = [&](auto value) {
    double sum = 0;
    for (std::size_t k = 1; k < reports_.size(); ++k) sum += value(k);
    return sum / static_cast<double>(std::max<std::size_t>(1, reports_.size() - 1));
  };
  const auto part = [&](double Timings::*field) {
    return mean([&](std::size_t k) { return reports_[k].seconds.*field; });
  };
  double total = 0;
  Json solves = Json::array();
  for (const Report& report : reports_) {
    total += report.seconds.solve + report.seconds.verify;
    Json history = Json::array();
    for (const StepRecord& step : report.history) history.push_back({step.krylov_iterations, step.residual});
    solves.push_back({{"start", report.start}, {"seconds", report.seconds.solve}, {"history", history}});
  }
  return {{"first", reports_[0].seconds.solve},
          {"step", part(&Timings::solve)},
          {"total", total},
          {"verify", part(&Timings::verify)},
          {"start", part(&Timings::start)},
          {"evaluate", part(&Timings::evaluate)},
          {"krylov", part(&Timings::krylov)},
          {"retract", part(&Timings::retract)},
          {"newton_steps", mean([&](std::size_t k) { return reports_[k].newton_steps; })},
          {"krylov_iterations", mean([&](std::size_t k) { return reports_[k].krylov_iterations; })},
          {"share_of_peak", mean([&](std::size_t k) { return seconds_at_peak_[k]; }) / part(&Timings::solve)},
          {"solves", solves}};
}

Json block_product_rows(const Grid& grid, const Settings& settings) {
  const Index n = settings.n;
  const auto a = random_matrix<double>(grid, n, n, 0);
  Json rows = Json::array();
  for (const Index m : settings.dimensions) {
    const auto x = random_matrix<double>({grid, Distribution::rows}, n, m, 1);
    Matrix<double> y = x;
    const std::vector<double> right(a.local_columns() * m, 1);
    std::vector<double> product(a.local_rows() * m);
    std::vector<double> ours, local;
    for (int k = 0; k < 9; ++k) {
      ours.push_back(timed(grid, [&] { multiply(1, a, Op::plain, x, Op::plain, 0, y); }));
      local.push_back(timed(grid, [&] {
        local_product<double>(grid, a.local_rows(), m, a.local_columns(), 1, panel(a), Op::plain,
                              {right.data(), a.local_columns()}, Op::plain, 0,
                              {product.data(), a.local_rows()});
      }));
    }
    rows.push_back(row(fmt::format("block product, m = {}", m), median(ours),
                       {{"fastest", "local gemm"}, {"seconds", median(local)}}));
  }
  return rows;
}

}  // namespace grassmann::benchmark
