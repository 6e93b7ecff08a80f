// Multigrid on a pin-jointed truss, which has the rigid-body modes of a solid.
#include "parallel/petsc.hpp"
#include "pencil/normalizer.hpp"
#include "pencil/shifted_solver.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

constexpr Index length_in_nodes = 81, height = 15, nodes = length_in_nodes * height;

Dense coordinates() {
  Dense points(nodes, 2);
  for (Index k = 0; k < nodes; ++k) {
    const Index column = k / height;
    std::tie(points(k, 0), points(k, 1)) = std::pair(column + 1e6, k % height);
  }
  return points;
}

/// Bars along the edges and diagonals of a grid. `held` is the stiffness that ties its first column to the
/// ground.
Operator<double> truss(double held) {
  std::vector<Entry<double>> entries;
  for (Index k = world().rank(); k < nodes; k += world().size()) {
    for (const auto& [dx, dy] : {std::pair<Index, Index>{0, 1}, {1, 0}, {1, 1}, {1, -1}}) {
      const Index other = k + dx * height + dy;
      if (other >= nodes || other % height != k % height + dy) continue;
      const std::array<std::pair<Index, Index>, 4> stretch{
          {{2 * k, dx}, {2 * k + 1, dy}, {2 * other, -dx}, {2 * other + 1, -dy}}};
      for (const auto& [i, left] : stretch) {
        for (const auto& [j, right] : stretch) entries.push_back({i, j, static_cast<double>(left * right)});
      }
    }
    if (k < height) entries.insert(entries.end(), {{2 * k, 2 * k, held}, {2 * k + 1, 2 * k + 1, held}});
  }
  return sparse_operator(world(), 2 * nodes, entries);
}

}  // namespace

TEST_CASE("rigid-body modes stretch no bar") {
  const Block modes = rigid_body_modes(spread(coordinates()));
  CHECK(modes.columns() == 3);
  CHECK(norm(truss(0) * modes) < 1e-6);
  CHECK(orthogonality_loss(gathered(orthonormalized(modes))) < 1e-13);
  CHECK_REFUSED(rigid_body_modes(spread(Dense(5, 4))), "2 or 3 columns");
}

TEST_CASE("the V-cycle is symmetric and definite, and rigid-body modes make it a far better inverse") {
  ensure_petsc();
  const Pencil<double> pencil = Normalizer<double>()(truss(1), nullptr, {1, 1, 1});
  const Block modes = rigid_body_modes(spread(coordinates()));
  const Block soft = redistributed(eigenspace(truss(1), {.dimension = 6, .which = Which::smallest}).basis,
                                   pencil.layout_for(6));
  std::vector<double> energies;
  for (const Block* given : {static_cast<const Block*>(nullptr), &modes}) {
    const auto solver = make_multigrid_solver<double>("multigrid_test_", given);
    REQUIRE(solver->set_shift(pencil, {}) == FactorOutcome::factored);
    const Block image = pencil.times(soft);
    const Dense form = gathered(adjoint_times(image, applied(solver->solve(pencil, {}), image)));
    CHECK(size(form - form.t()) < 1e-9 * size(form));
    // These are 1 for the exact inverse.
    const Values ratios = eigenvalues(form, gathered(adjoint_times(soft, image)));
    CHECK((ratios.front() > 0 && ratios.back() < 1 + 1e-9));
    energies.push_back(ratios.front());
  }
  CHECK(energies[1] > 5 * energies[0]);
}

TEST_CASE("a solve by multigrid is verified without a factor") {
  ensure_petsc();
  petsc(PetscOptionsSetValue, nullptr, "-truss_pc_type", "gamg");
  const Block modes = rigid_body_modes(spread(coordinates()));
  EigenspaceOptions<double> options{.dimension = 4, .which = Which::smallest, .near_null_space = &modes};
  const auto factored = eigenspace(truss(1), options);
  options.newton.petsc_prefix = "truss_";
  const auto result = eigenspace(truss(1), options);
  petsc(PetscOptionsClearValue, nullptr, "-truss_pc_type");
  CHECK((result.report.verified == true && result.report.sparse_factorizations == 0));
  for (Index j = 0; j < 4; ++j) CHECK(std::abs(result.eigenvalues[j] / factored.eigenvalues[j] - 1) < 1e-8);
}
