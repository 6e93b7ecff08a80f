#include "problems/riccati/hamiltonian.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

Block checked(const Block& given, const char* name, Index rows, Index columns) {
  if (given.empty() || given.rows() != rows || given.columns() != columns) {
    throw InputError(fmt::format("the sizes do not match: {} is {} x {}, and must be {} x {}", name,
                                 given.rows(), given.columns(), rows, columns));
  }
  if (!std::isfinite(largest_magnitude(given))) throw InputError(fmt::format("{} holds NaN or Inf", name));
  return redistributed(given, given.grid());
}

Block checked_symmetric(const Block& given, const char* name, Index size) {
  Block a = checked(given, name, size, size);
  const double defect = largest_magnitude(a - adjoint(a));
  if (defect > 1e-12 * largest_magnitude(a)) {
    throw InputError(
        fmt::format("{} is not symmetric: it differs from its transpose by up to {:.1e}", name, defect));
  }
  symmetrize(a);
  return a;
}

/// R⁻¹ Bᵀ. Inputs in very different units do not make R singular, so its rows and columns are equilibrated.
Block weighted_input(Block r, const Block& b) {
  std::vector<double> factors = column_norms(r);
  for (double& factor : factors) factor = factor > 0 ? std::exp2(-std::round(std::log2(factor) / 2)) : 1;
  scale_rows(r, factors);
  scale_columns(r, factors);
  const Lu<double> lu(r);
  if (lu.singular() || !(largest_magnitude(r) * norm(lu.inverse()) < 0.1 / epsilon<double>)) {
    throw InputError("R is singular to working precision");
  }
  Block result = adjoint(b);
  scale_rows(result, factors);
  result = lu.solve(result);
  scale_rows(result, factors);
  return result;
}

Block congruence(Block x, const std::vector<double>& d) {
  x.for_each([&](Index i, Index j, double& entry) { entry *= d[i] * d[j]; });
  return x;
}

}  // namespace

double Hamiltonian::Norms::relative(double residual, double x) const {
  return residual == 0 ? 0 : residual / (q + 2 * a * x + g * x * x);
}

Hamiltonian::Hamiltonian(const RiccatiEquation& equation) {
  const Index n = equation.a.rows();
  const Index inputs = equation.b.columns();
  a_ = checked(equation.a, "A", n, n);
  const Block b = checked(equation.b, "B", n, inputs);
  q_ = checked_symmetric(equation.q, "Q", n);
  weighted_input_ = weighted_input(checked_symmetric(equation.r, "R", inputs), b);
  g_ = b * weighted_input_;
  symmetrize(g_);
  original_ = {norm(a_), norm(g_), norm(q_)};
  if (!std::isfinite(original_.g)) throw InputError("B inv(R) B' overflows");

  // First one factor for all states, which evens out G and Q, and then one for each.
  e_.assign(n, 1);
  const auto& [a, g, q] = original_;
  const double ratio = g > 0 && q > 0   ? std::log2(g) - std::log2(q)
                       : a > 0 && g > 0 ? 2 * std::log2(g / a)
                       : a > 0 && q > 0 ? 2 * std::log2(a / q)
                                        : 0;
  rescale(std::vector<double>(n, std::exp2(std::round(ratio / 4))));
  const std::vector<double> d = balancing(matrix(), true);
  if (!d.empty()) rescale({d.begin(), d.begin() + n});
  scaled_ = {norm(a_), norm(g_), norm(q_)};
}

void Hamiltonian::rescale(const std::vector<double>& e) {
  apply_balancing(e, a_);
  g_ = congruence(std::move(g_), reciprocals(e));
  q_ = congruence(std::move(q_), e);
  for (std::size_t i = 0; i < e.size(); ++i) e_[i] *= e[i];
}

Block Hamiltonian::matrix(double shift) const {
  Block q = -1 * q_;
  add_to_diagonal(q, -shift * (scaled_.a + scaled_.g + scaled_.q));
  return stacked(side_by_side(a_, -1 * g_), side_by_side(q, -1 * adjoint(a_)));
}

Block Hamiltonian::to_scaled(Block x) const {
  return congruence(std::move(x), e_);
}

Block Hamiltonian::to_original(Block x) const {
  return congruence(std::move(x), reciprocals(e_));
}

Hamiltonian::Defect Hamiltonian::defect(const Block& x) const {
  Defect result{a_ - g_ * x, {}, 0, 0};
  // X (A + A − G X) has the symmetric part Aᵀ X + X A − X G X.
  result.residual = x * (a_ + result.closed_loop);
  symmetrize(result.residual);
  add(1, q_, result.residual);
  result.original = original_.relative(norm(to_original(result.residual)), norm(to_original(x)));
  result.relative = std::max(result.original, scaled_.relative(norm(result.residual), norm(x)));
  return result;
}

Block Hamiltonian::gain(const Block& x) const {
  return weighted_input_ * x;
}

}  // namespace grassmann
