#include "problems/riccati/hamiltonian.hpp"

#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "problems/riccati/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::riccati;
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
  if (defect > asymmetry * largest_magnitude(a)) {
    throw InputError(
        fmt::format("{} is not symmetric: it differs from its transpose by up to {:.1e}", name, defect));
  }
  symmetrize(a);
  return a;
}

Block congruence(Block x, const std::vector<double>& d) {
  x.for_each([&](Index i, Index j, double& entry) { entry *= d[i] * d[j]; });
  return x;
}

/// Inputs in very different units do not make R singular, so its rows and columns are equilibrated.
Block checked_inverse(Block r) {
  std::vector<double> factors = diagonal(r);
  const std::vector<double> lengths = column_norms(r);
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const double weight = factors[j] != 0 ? std::abs(factors[j]) : lengths[j];
    factors[j] = weight > 0 ? std::exp2(-std::round(std::log2(weight) / 2)) : 1;
  }
  r = congruence(std::move(r), factors);
  const Lu<double> lu(r);
  Block inverse = lu.singular() ? Block() : lu.inverse();
  if (inverse.empty() || !(largest_magnitude(r) * norm(inverse) < singular_condition))
    throw InputError("R is singular to working precision");
  symmetrize(inverse);
  return congruence(std::move(inverse), factors);
}

}  // namespace

double Hamiltonian::Norms::relative(double residual, double x) const {
  return residual == 0 ? 0 : residual / (q + 2 * a * x + g * x * x);
}

Hamiltonian::Hamiltonian(const RiccatiEquation& equation) {
  const Index n = equation.a.rows();
  const Index inputs = equation.b.columns();
  a_ = checked(equation.a, "A", n, n);
  b_ = checked(equation.b, "B", n, inputs);
  q_ = checked_symmetric(equation.q, "Q", n);
  r_inverse_ = checked_inverse(checked_symmetric(equation.r, "R", inputs));
  g_ = times_adjoint(b_ * r_inverse_, b_);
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
  scale_rows(b_, reciprocals(e));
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
  const Block xb = x * b_, gain = times_adjoint(r_inverse_, xb);
  Defect result{a_ - b_ * gain, 2 * (x * a_), 0, 0};
  add_product(-1, xb, gain, result.residual);
  symmetrize(result.residual);
  add(1, q_, result.residual);
  result.original = original_.relative(norm(to_original(result.residual)), norm(to_original(x)));
  result.relative = std::max(result.original, scaled_.relative(norm(result.residual), norm(x)));
  return result;
}

Block Hamiltonian::gain(const Block& x) const {
  Block gain = times_adjoint(r_inverse_, x * b_);
  scale_columns(gain, reciprocals(e_));
  return gain;
}

}  // namespace grassmann
