#include <fmt/format.h>

#include <chrono>
#include <numeric>
#include <thread>

#include "benchmark/benchmark.hpp"
#include "linalg/products/local_product.hpp"
#include "parallel/collective.hpp"

namespace grassmann::benchmark {
namespace {

double total(const std::vector<double>& seconds) {
  return std::reduce(seconds.begin(), seconds.end());
}

/// One value for each run, ascending.
std::vector<double> over(Span span, const Runs& runs) {
  std::vector<double> values;
  for (const std::vector<double>& run : runs) {
    values.push_back(span == Span::whole || run.size() == 1 ? total(run)
                     : span == Span::one                    ? run[1]
                                         : (total(run) - run[0]) / static_cast<double>(run.size() - 1));
  }
  std::ranges::sort(values);
  return values;
}

/// No runs if an answer was not correct. A long sequence averages its own noise, and is run once.
Runs time_sequence(const Peer& peer, int count, double patience, const Settings& settings) {
  constexpr double longest_repeated = 20;
  Runs runs;
  while (runs.empty() || (std::ssize(runs) < settings.repeats && total(runs[0]) < longest_repeated)) {
    runs.emplace_back();
    for (int k = 0; k < count; ++k) {
      const Trial trial = peer.solve(k, patience);
      if (trial.verdict != Verdict::correct) return {};
      runs.back().push_back(trial.seconds);
    }
  }
  return runs;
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

Race race(const std::vector<Peer>& peers, int count, const Settings& settings) {
  // Single runs differ by about this factor.
  constexpr double noise = 1.15;
  Race result;
  if (!settings.peers) return result;
  std::vector<std::pair<double, const Peer*>> contenders;
  double best = infinity;
  for (const Peer& peer : peers) {
    const Trial trial = peer.solve(std::min(1, count - 1), std::max(1.0, settings.patience * best));
    result.screening.push_back(
        {{"name", peer.name},
         {"seconds", trial.seconds},
         {"verdict", std::array{"correct", "wrong", "stopped"}[static_cast<int>(trial.verdict)]}});
    if (trial.verdict != Verdict::correct || !peer.competes) continue;
    contenders.emplace_back(trial.seconds, &peer);
    best = std::min(best, trial.seconds);
  }
  std::ranges::sort(contenders);
  for (const auto& [seconds, peer] : contenders) {
    if (!result.runs.empty() && seconds * count > noise * median(over(Span::whole, result.runs))) break;
    // Matrix 0 has no start, and may take much longer.
    const Runs runs =
        count == 1 ? Runs{{seconds}}
                   : time_sequence(*peer, count, std::max(1.0, count * settings.patience * best), settings);
    if (runs.empty() ||
        (!result.runs.empty() && median(over(Span::whole, runs)) >= median(over(Span::whole, result.runs))))
      continue;
    result.winner = peer->name;
    result.runs = runs;
  }
  return result;
}

Json row(const std::string& kind, const std::string& name, Span span, const Runs& ours, const Race& race) {
  const auto figures = [&](const Runs& runs) {
    const auto values = over(span, runs);
    return runs.empty() ? Json()
                        : Json{{"median", median(values)},
                               {"least", values.front()},
                               {"most", values.back()},
                               {"runs", values.size()}};
  };
  return {
      {"kind", kind},
      {"case", name},
      {"seconds", figures(ours)},
      {"peer", race.winner},
      {"peer_seconds", figures(race.runs)},
      {"ratio", race.runs.empty() ? Json() : Json(median(over(span, race.runs)) / median(over(span, ours)))}};
}

void add_sequence_rows(const std::string& name, const SequenceLog& log, const Race& race, Json& rows) {
  rows.push_back(row("whole sequence", name, Span::whole, log.runs(), race));
  rows.back().update({{"tracking", log.summary()}, {"peers", race.screening}});
  rows.push_back(row("each further matrix", name, Span::further, log.runs(), race));
}

void require_correct(bool correct, const std::string& what) {
  if (!correct) throw Error("grassmann's answer failed its check: " + what);
}

void SequenceLog::run(int k, const std::function<Report()>& solve) {
  if (k == 0) {
    runs_.emplace_back();
    reports_.clear();
  }
  runs_.back().push_back(timed(grid_, [&] { reports_.push_back(solve()); }));
  require_correct(reports_.back().converged(),
                  fmt::format("solve {} ended as {}", k, to_string(reports_.back().status)));
}

Json SequenceLog::summary() const {
  const auto mean = [&](auto value) {
    double sum = 0;
    for (std::size_t k = 1; k < reports_.size(); ++k) sum += value(reports_[k]);
    return sum / static_cast<double>(std::max<std::size_t>(1, reports_.size() - 1));
  };
  Json solves = Json::array();
  for (const Report& report : reports_) {
    std::string steps;
    for (const StepRecord& step : report.history)
      steps += fmt::format(" {}:{:.0e}", step.krylov_iterations, step.residual);
    solves.push_back(fmt::format("{}, {:.3f} s + {:.3f} s,{}", report.start, report.seconds.solve,
                                 report.seconds.verify, steps));
  }
  return {
      {"matrices", reports_.size()},
      {"cold_starts", std::ranges::count_if(reports_, [](const Report& r) { return r.start != "previous"; })},
      {"direct", std::ranges::count_if(
                     reports_, [](const Report& r) { return r.start != "previous" && r.newton_steps == 0; })},
      {"first", runs_.back()[0]},
      {"newton_steps", mean([](const Report& r) { return r.newton_steps; })},
      {"krylov_iterations", mean([](const Report& r) { return r.krylov_iterations; })},
      {"krylov", mean([](const Report& r) { return r.seconds.krylov; })},
      {"evaluate", mean([](const Report& r) { return r.seconds.evaluate + r.seconds.retract; })},
      {"start", mean([](const Report& r) { return r.seconds.start; })},
      {"verify", mean([](const Report& r) { return r.seconds.verify; })},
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
    Runs ours, local;
    for (int k = 0; k < 9; ++k) {
      ours.push_back({timed(grid, [&] { multiply(1, a, Op::plain, x, Op::plain, 0, y); })});
      local.push_back({timed(grid, [&] {
        local_product<double>(a.local_rows(), m, a.local_columns(), 1, panel(a), Op::plain,
                              {right.data(), a.local_columns()}, Op::plain, 0,
                              {product.data(), a.local_rows()});
      })});
    }
    rows.push_back(row("block product", fmt::format("m = {}", m), Span::whole, ours, {"local gemm", local}));
  }
  return rows;
}

}  // namespace grassmann::benchmark
