#include "support/distributed.hpp"

#include <filesystem>
#include <fstream>
#include <random>

#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/collective.hpp"

namespace testing {

using namespace grassmann;

namespace {

template <class T, class Part>
Dense gather_part(const Matrix<T>& a, Part part) {
  Dense result(a.rows(), a.columns());
  a.for_each([&](Index i, Index j, T entry) { result(i, j) = part(entry); });
  if (a.layout().distribution != Distribution::replicated) all_reduce(a.grid(), result.entries);
  return result;
}

struct ScratchFolder {
  ScratchFolder()
      : path(std::filesystem::temp_directory_path() / "grassmann-tests-XXXXXX"), owner(world().rank() == 0) {
    if (owner && mkdtemp(path.data()) == nullptr) throw std::runtime_error("no scratch folder");
    broadcast(world(), path);
  }
  ~ScratchFolder() {
    if (owner) std::filesystem::remove_all(path);
  }
  std::string path;
  bool owner;
};

}  // namespace

const Grid& world() {
  static const Grid grid(MPI_COMM_WORLD, {.block_size = 7});
  return grid;
}

std::vector<Grid> all_grids(int block_size) {
  std::vector<Grid> grids;
  for (int rows = 1; rows <= world().size(); ++rows) {
    if (world().size() % rows == 0)
      grids.emplace_back(MPI_COMM_WORLD, GridOptions{rows, world().size() / rows, block_size});
  }
  return grids;
}

Block spread(const Dense& a, const Layout& layout) {
  Block result(layout, a.rows, a.columns);
  result.for_each([&](Index i, Index j, double& entry) { entry = a(i, j); });
  return result;
}

Matrix<Complex> spread(const Dense& real, const Dense& imaginary, const Layout& layout) {
  Matrix<Complex> result(layout, real.rows, real.columns);
  result.for_each([&](Index i, Index j, Complex& entry) { entry = {real(i, j), imaginary(i, j)}; });
  return result;
}

Operator<double> as_sparse(const Dense& a) {
  std::vector<Entry<double>> own;
  spread(a, contiguous_layout(world(), a.rows)).for_each([&](Index i, Index j, double value) {
    if (value != 0) own.push_back({i, j, value});
  });
  return assemble_sparse(world(), a.rows, own);
}

Operator<double> as_callback(const Dense& a) {
  const auto product = [](const Dense& matrix) {
    return
        [entries = std::make_shared<Block>(spread(matrix))](const Block& x, Block& y) { y = *entries * x; };
  };
  return {world(), a.rows, product(a), product(a.t())};
}

Dense gathered(const Block& a) {
  return gather_part(a, [](double entry) { return entry; });
}

Dense embedded(const Matrix<Complex>& a) {
  const Dense real = gather_part(a, [](Complex entry) { return entry.real(); });
  const Dense imaginary = gather_part(a, [](Complex entry) { return entry.imag(); });
  return oracle::blocks(real, -1 * imaginary, imaginary, real);
}

Values residuals(const Report& report) {
  Values values;
  for (const StepRecord& step : report.history) values.push_back(step.residual);
  return values;
}

Dense random_units(Index n, unsigned seed) {
  std::mt19937 generator(seed);
  Values units(n);
  for (double& unit : units) unit = std::pow(10.0, static_cast<int>(generator() % 19) - 9);
  return oracle::diag(units);
}

bool has_note(const Report& report, const std::string& part) {
  return std::ranges::any_of(report.notes,
                             [&](const std::string& note) { return note.find(part) != std::string::npos; });
}

double orthogonality_loss(const Dense& x) {
  const Dense loss = x.t() * x - oracle::eye(x.columns);
  double worst = std::isfinite(size(loss)) ? 0 : HUGE_VAL;
  for (const double entry : loss.entries) worst = std::max(worst, std::abs(entry));
  return worst;
}

std::string scratch_path(const std::string& name) {
  static const ScratchFolder folder;
  return folder.path + "/" + name;
}

std::string scratch_file(const std::string& name, const std::string& content) {
  std::string path = scratch_path(name);
  MPI_Barrier(MPI_COMM_WORLD);
  on_root(world(), [&] { std::ofstream(path, std::ios::binary) << content; });
  return path;
}

}  // namespace testing
