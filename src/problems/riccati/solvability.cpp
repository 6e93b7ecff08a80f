#include "problems/riccati/solvability.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "problems/riccati/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::riccati;
using Block = Matrix<double>;

/// The eigenvalues of A, which has norm 1, that no combination of B's columns reaches. The orthogonal
/// staircase grows the reachable subspace until what A adds to it is rounding.
std::vector<Complex> unreachable_modes(const Block& a, Block b) {
  const Index n = a.rows();
  Block basis(a.layout(), n, 0);
  normalize_columns(b);
  while (basis.columns() < n) {
    for (int pass = 0; pass < 2 && !basis.empty(); ++pass) remove_components(basis, b);
    const DenseSvd<double> added = dense_svd(b);
    const Index count =
        std::ranges::count_if(added.values, [&](double value) { return value > factor_rounding<double>(n); });
    if (count == 0) break;
    b = columns_of(added.u, {0, std::min(count, n - basis.columns())});
    if (!basis.empty()) remove_components(basis, b);
    b = orthonormalized(std::move(b));
    basis = side_by_side(basis, b);
    b = a * b;
  }
  const Index rest = n - basis.columns();
  if (rest == 0) return {};
  const Block others = columns_of(
      householder_q(side_by_side(basis, random_matrix<double>(a.layout(), n, rest, 0))), {n - rest, rest});
  return general_eigenvalues(adjoint_times(others, a * others));
}

}  // namespace

std::string boundary_eigenvalues(const Hamiltonian& equation, const std::string& where) {
  return equation.plant().discrete
             ? "the symplectic pencil has eigenvalues " + where + " the unit circle"
             : "the Hamiltonian matrix has eigenvalues " + where + " the imaginary axis";
}

std::optional<std::string> why_unsolvable(const Hamiltonian& equation) {
  const Plant plant = equation.plant().without_descriptor();
  const double size = std::max(norm(plant.a), tiny), zero = factor_rounding<double>(equation.size());
  const Block a = (1 / size) * plant.a;
  const auto growth = [&](Complex z) { return plant.growth(z, size); };
  const auto on_boundary = [&](Complex z) { return std::abs(growth(z)) <= zero; };
  const auto unreachable = unreachable_modes(a, plant.b);
  if (std::ranges::any_of(unreachable, [&](Complex z) { return growth(z) > zero; }))
    return "(A, B) is not stabilisable, as no input reaches one of the unstable modes";

  const Block h = equation.matrix();
  if (h.empty()) return "the symplectic pencil is singular, or has an eigenvalue on the unit circle";
  const Block costs = plant.s.empty() ? plant.q : side_by_side(plant.q, plant.s);
  const auto is_imaginary = [](Complex z) {
    return std::abs(z) > least_trusted_eigenvalue && std::abs(z.real()) <= imaginary_share * std::abs(z);
  };
  if (std::ranges::any_of(unreachable, on_boundary) ||
      std::ranges::any_of(unreachable_modes(adjoint(a), costs), on_boundary) ||
      std::ranges::any_of(general_eigenvalues((1 / std::max(largest_magnitude(h), tiny)) * h), is_imaginary))
    return boundary_eigenvalues(equation, "on");
  return std::nullopt;
}

}  // namespace grassmann
