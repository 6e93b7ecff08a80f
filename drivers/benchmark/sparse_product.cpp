// The sparse block product beside the memory's bandwidth, on a matrix with the pattern of an elastic solid.
#include <fmt/format.h>

#include "benchmark/benchmark.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/collective.hpp"

namespace grassmann::benchmark {

namespace {

/// Three unknowns at each node of a cube, each coupled to those of the 27 nodes around.
Operator<double> solid_pattern(const Grid& grid, Index side) {
  const Index n = 3 * side * side * side;
  const Axis rows = contiguous_layout(grid, n).row_axis(n);
  std::vector<Entry<double>> entries;
  for (Index i = rows.to_global(0); i < rows.to_global(0) + rows.local_size(); ++i) {
    for (Index k = 0; k < 81; ++k) {
      const Index node = i / 3 + (k / 27 - 1) * side * side + (k / 9 % 3 - 1) * side + (k / 3 % 3 - 1);
      if (node >= 0 && 3 * node < n) entries.push_back({i, 3 * node + k % 3, 1});
    }
  }
  return sparse_operator(grid, n, entries);
}

double best_seconds(const Grid& grid, const std::function<void()>& work) {
  double best = infinity;
  for (int run = 0; run < 5; ++run) {
    MPI_Barrier(grid.communicator());
    const double begin = MPI_Wtime();
    work();
    best = std::min(best, reduced(grid, MPI_Wtime() - begin, MPI_MAX));
  }
  return best;
}

}  // namespace

Json bandwidth_rows(const Grid& grid, const Settings& settings) {
  const Operator<double> a = solid_pattern(grid, std::max<Index>(4, settings.n / 100));
  const auto entries = static_cast<double>(reduced(grid, std::ssize(a.backend().sparse()->values())));
  // An update of a block as large as the matrix reads two numbers and writes one.
  const Matrix<double> stream = random_matrix<double>(a.backend().layout_for(1), a.size(), 81, 0);
  Matrix<double> sum = stream, image;
  const double bandwidth = 3 * sizeof(double) * 81 * static_cast<double>(a.size()) /
                           best_seconds(grid, [&] { add(1, stream, sum); });
  Json rows = Json::array();
  for (const Index columns : {1, 4, 16, 32}) {
    const Matrix<double> x = random_matrix<double>(stream.layout(), a.size(), columns, 1);
    const double seconds = best_seconds(grid, [&] { a.backend().apply(1, Op::plain, x, image); });
    const double bytes = (sizeof(double) + sizeof(int)) * entries +
                         2 * sizeof(double) * static_cast<double>(a.size() * columns);
    rows.push_back({{"kind", "bandwidth"},
                    {"case", fmt::format("n = {}, a block of {}", a.size(), columns)},
                    {"ratio", nullptr},
                    {"milliseconds", 1e3 * seconds},
                    {"gigaflops", 2e-9 * entries * static_cast<double>(columns) / seconds},
                    {"share_of_bandwidth", bytes / seconds / bandwidth}});
  }
  return rows;
}

}  // namespace grassmann::benchmark
