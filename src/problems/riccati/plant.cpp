#include "problems/riccati/plant.hpp"

#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/svd.hpp"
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

/// The inverse through that of L A R, for diagonal L and R: mixed units do not make a matrix singular.
Block equilibrated_inverse(Block a, const std::vector<double>& left, const std::vector<double>& right) {
  scale_rows(a, left);
  scale_columns(a, right);
  const Lu<double> lu(a);
  Block inverse = lu.singular() ? Block() : lu.inverse();
  if (inverse.empty() || !(largest_magnitude(a) * norm(inverse) < singular_condition)) return {};
  scale_rows(inverse, right);
  scale_columns(inverse, left);
  return inverse;
}

}  // namespace

Block congruence(Block x, const std::vector<double>& d) {
  x.for_each([&](Index i, Index j, double& entry) { entry *= d[i] * d[j]; });
  return x;
}

Block weight_inverse(Block r) {
  std::vector<double> factors = diagonal(r);
  const std::vector<double> lengths = column_norms(r);
  for (std::size_t j = 0; j < factors.size(); ++j)
    factors[j] = unit_factor(std::sqrt(factors[j] != 0 ? std::abs(factors[j]) : lengths[j]));
  Block inverse = equilibrated_inverse(std::move(r), factors, factors);
  if (!inverse.empty()) symmetrize(inverse);
  return inverse;
}

Plant::Plant(const RiccatiEquation& equation) : discrete(equation.discrete) {
  const Index n = equation.a.rows(), inputs = equation.b.columns();
  a = checked(equation.a, "A", n, n);
  b = checked(equation.b, "B", n, inputs);
  q = checked_symmetric(equation.q, "Q", n);
  r = checked_symmetric(equation.r, "R", inputs);
  if (equation.s != nullptr) s = checked(*equation.s, "S", n, inputs);
  if (equation.e != nullptr) {
    e = checked(*equation.e, "E", n, n);
    const Operator<double> sizes = magnitudes(Operator<double>(e).backend(), 1, 1);
    Equilibration units(sizes.backend());
    units.improve(sizes.backend());
    e_inverse = equilibrated_inverse(e, units.left.values, units.right.values);
    if (e_inverse.empty()) throw InputError("E is singular to working precision");
  }
  if (discrete) return;
  r_inverse = weight_inverse(r);
  if (r_inverse.empty()) throw InputError("R is singular to working precision");
}

std::pair<Block, Block> Plant::diagonalize_descriptor() {
  if (e.empty()) return {};
  // No change of units alters Σ |eᵢⱼ| |E⁻¹ⱼᵢ|, which is n for a diagonal E.
  const auto sizes = [](Block x) {
    x.for_each([](Index, Index, double& entry) { entry = std::abs(entry); });
    return x;
  };
  if (dot(sizes(e), sizes(adjoint(e_inverse))) <= harmless_condition * static_cast<double>(e.rows()))
    return {};
  DenseSvd<double> parts = dense_svd(e);
  if (!(parts.values.back() > 0)) return {};
  Block v = adjoint(parts.v_adjoint);
  a = adjoint_times(parts.u, a * v);
  b = adjoint_times(parts.u, b);
  q = adjoint_times(v, q * v);
  symmetrize(q);
  if (!s.empty()) s = adjoint_times(v, s);
  e_inverse = e = identity<double>(e.layout(), e.rows(), e.rows());
  scale_columns(e, parts.values);
  scale_columns(e_inverse, reciprocals(parts.values));
  return {std::move(parts.u), std::move(v)};
}

void Plant::rescale(const std::vector<double>& d) {
  for (Block* square : {&a, &e, &e_inverse}) apply_balancing(d, *square);
  scale_rows(b, reciprocals(d));
  q = congruence(std::move(q), d);
  if (!s.empty()) scale_rows(s, d);
}

Plant Plant::without_descriptor() const {
  Plant plain = *this;
  if (e.empty()) return plain;
  plain.a = a * e_inverse;
  plain.q = adjoint_times(e_inverse, q * e_inverse);
  symmetrize(plain.q);
  if (!s.empty()) plain.s = adjoint_times(e_inverse, s);
  plain.e = plain.e_inverse = {};
  return plain;
}

Block Plant::after_e(Block v) const {
  return e.empty() ? std::move(v) : adjoint_times(e, v);
}

Plant::Control Plant::control(const Block& x) const {
  const Block xb = x * b;
  Block coupling = discrete ? adjoint_times(a, xb) : after_e(xb);
  if (!s.empty()) add(1, s, coupling);
  if (!discrete) {
    Block k = times_adjoint(r_inverse, coupling);
    return {std::move(k), std::move(coupling)};
  }
  Block weight = r + adjoint_times(b, xb);
  symmetrize(weight);
  const Block inverse = weight_inverse(weight);
  if (inverse.empty()) return {};
  Block k = times_adjoint(inverse, coupling);
  // In this form the residual is stationary in K, so the weight's condition number does not enter it.
  coupling = 2 * std::move(coupling) - adjoint_times(k, weight);
  return {std::move(k), std::move(coupling)};
}

Plant::Feedback Plant::feedback(const Block& x) const {
  auto [k, coupling] = control(x);
  if (k.empty()) return {};
  Block residual = discrete ? adjoint_times(a, x * a) - (e.empty() ? x : after_e(x * e)) : 2 * after_e(x * a);
  add_product(-1, coupling, k, residual);
  symmetrize(residual);
  add(1, q, residual);
  Block closed_loop = a - b * k;
  return {std::move(k), std::move(closed_loop), std::move(residual)};
}

}  // namespace grassmann
