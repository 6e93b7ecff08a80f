#include "problems/riccati/hamiltonian.hpp"

#include <cmath>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// The blocks of H in continuous time. In discrete time they only show the sizes of the states: Q stands in
/// for X in the inputs' weight R + Bᵀ X B.
struct Blocks {
  Block a, g, q;

  /// The plant has no E.
  explicit Blocks(Plant plant) {
    const Block inverse = plant.discrete ? weight_inverse(plant.r + adjoint_times(plant.b, plant.q * plant.b))
                                         : plant.r_inverse;
    a = std::move(plant.a);
    q = std::move(plant.q);
    g = inverse.empty() ? zeros_like<double>(a) : times_adjoint(plant.b * inverse, plant.b);
    symmetrize(g);
    if (plant.s.empty() || plant.discrete) return;
    const Block cross = times_adjoint(inverse, plant.s);
    add_product(-1, plant.b, cross, a);
    add_product(-1, plant.s, cross, q);
    symmetrize(q);
  }

  Block joined() const { return stacked(side_by_side(a, -1 * g), side_by_side(-1 * q, -1 * adjoint(a))); }
};

/// The leading part of I − 2 (L + M)⁻¹ M, for L = [A 0 B; −Q I −S; Sᵀ 0 R] and M = [I 0 0; 0 Aᵀ 0; 0 −Bᵀ 0].
Block cayley_transform(Plant plant) {
  const Index n = plant.a.rows(), k = plant.b.columns();
  std::vector<double> units = column_norms(plant.b);
  std::ranges::transform(units, diagonal(plant.r), units.begin(), [](double length, double weight) {
    return unit_factor(std::max(length, std::sqrt(std::abs(weight))));
  });
  scale_columns(plant.b, units);
  Block m = identity<double>(plant.a.layout(), 2 * n + k, 2 * n), sum(m.layout(), 2 * n + k, 2 * n + k);
  copy_into(adjoint(plant.a), m, n, n);
  copy_into(-1 * adjoint(plant.b), m, 2 * n, n);
  copy_into(m, sum);
  copy_into(plant.a, sum);
  add_to_diagonal(sum, 1);
  copy_into(-1 * plant.q, sum, n, 0);
  copy_into(plant.b, sum, 0, 2 * n);
  copy_into(congruence(plant.r, units), sum, 2 * n, 2 * n);
  if (!plant.s.empty()) {
    scale_columns(plant.s, units);
    copy_into(-1 * plant.s, sum, n, 2 * n);
    copy_into(adjoint(plant.s), sum, 2 * n, 0);
  }
  const Lu<double> lu(std::move(sum));
  if (lu.singular()) return {};
  Block h = -2 * block(lu.solve(m), {0, 2 * n}, {0, 2 * n});
  add_to_diagonal(h, 1);
  // Rounding has cost it the structure.
  h = times_j(h);
  symmetrize(h);
  return std::isfinite(largest_magnitude(h)) ? -1 * times_j(h) : Block();
}

double longest_column(const Block& a) {
  return std::ranges::max(column_norms(a));
}

}  // namespace

Hamiltonian::Norms::Norms(const Plant& plant, double g_norm)
    : a(plant.discrete ? longest_column(plant.a) : norm(plant.a)),
      b(longest_column(plant.b)),
      g(g_norm),
      q(norm(plant.q)),
      r(longest_column(plant.r)),
      s(plant.s.empty() ? 0 : norm(plant.s)),
      e(plant.e.empty() ? 1 : longest_column(plant.e)),
      discrete(plant.discrete) {}

double Hamiltonian::Norms::relative(const Block& residual, const Block& solution, const Block& gain) const {
  const double size = norm(residual), x = norm(solution), k = longest_column(gain);
  const double terms = discrete ? (a * a + e * e) * x + k * k * (r + b * b * x) : (2 * a + g * e * x) * e * x;
  return size == 0 ? 0 : size / (q + terms + 2 * s * k);
}

Hamiltonian::Hamiltonian(const RiccatiEquation& equation) : plant_(equation), d_(plant_.a.rows(), 1) {
  std::tie(u_, v_) = plant_.diagonalize_descriptor();
  Blocks blocks(plant_.without_descriptor());
  const double a = norm(blocks.a), g = norm(blocks.g), q = norm(blocks.q);
  if (!std::isfinite(g)) throw InputError("B inv(R) B' overflows");
  original_ = {plant_, g};

  // First one factor for all states, which evens out G and Q, and then one for each.
  const double ratio = g > 0 && q > 0   ? std::log2(g) - std::log2(q)
                       : a > 0 && g > 0 ? 2 * std::log2(g / a)
                       : a > 0 && q > 0 ? 2 * std::log2(a / q)
                                        : 0;
  const double common = std::exp2(std::round(ratio / 4));
  scale(blocks.g, 1 / (common * common));
  scale(blocks.q, common * common);
  if (auto own = symplectic_balancing(blocks.a, blocks.g, blocks.q); !own.empty()) d_ = std::move(own);
  const double scaled_g = norm(congruence(std::move(blocks.g), reciprocals(d_)));
  for (double& factor : d_) factor *= common;
  plant_.rescale(d_);
  scaled_ = {plant_, scaled_g};
}

Block Hamiltonian::matrix(double shift) const {
  Plant plant = plant_.without_descriptor();
  add_to_diagonal(plant.q, shift * (norm(plant.a) + scaled_.g + norm(plant.q)));
  return plant.discrete ? cayley_transform(std::move(plant)) : Blocks(std::move(plant)).joined();
}

Block Hamiltonian::to_scaled(Block x) const {
  return congruence(u_.empty() ? std::move(x) : adjoint_times(u_, x * u_), d_);
}

Block Hamiltonian::to_original(Block x) const {
  x = congruence(std::move(x), reciprocals(d_));
  if (u_.empty()) return x;
  x = times_adjoint(u_ * x, u_);
  symmetrize(x);
  return x;
}

double Hamiltonian::solution_size(const Block& x) const {
  const double size = norm(congruence(x, reciprocals(d_))), a = original_.a, e = original_.e;
  if (plant_.s.empty()) return size;
  const double from_q = original_.q / std::max(plant_.discrete ? a * a + e * e : 2 * a * e, tiny);
  return size < std::sqrt(epsilon<double>) * from_q ? from_q : size;
}

Hamiltonian::Defect Hamiltonian::defect(const Block& x) const {
  const auto no_step = [&] {
    return Defect{zeros_like<double>(x), zeros_like<double>(x), {}, infinity, infinity};
  };
  auto [gain, closed_loop, residual] = plant_.feedback(x);
  if (gain.empty()) return no_step();
  // Under an E the scaling suits only X, and the estimate of its error has to speak for the small entries.
  const double scaled = plant_.e.empty() ? scaled_.relative(residual, x, gain) : 0;
  scale_columns(gain, reciprocals(d_));
  const double original =
      original_.relative(congruence(residual, reciprocals(d_)), congruence(x, reciprocals(d_)), gain);
  Defect result{std::move(closed_loop), -1 * std::move(residual), {}, std::max(original, scaled), original};
  const auto change_basis = [&](const Block& f) {
    result.c = adjoint_times(f, result.c * f);
    symmetrize(result.c);
  };
  if (!plant_.e.empty()) {
    result.s = result.s * plant_.e_inverse;
    change_basis(plant_.e_inverse);
  }
  if (!plant_.discrete) return result;

  result.closed_loop = result.s;
  add_to_diagonal(result.s, 1);
  const Lu<double> lu(std::move(result.s));
  if (lu.singular()) return no_step();
  result.s = lu.inverse();
  change_basis(result.s);
  scale(result.c, 2);
  scale(result.s, -2);
  add_to_diagonal(result.s, 1);
  return result;
}

Block Hamiltonian::gain(const Block& x) const {
  Block gain = plant_.gain(x);
  if (gain.empty()) return gain;
  scale_columns(gain, reciprocals(d_));
  return v_.empty() ? gain : times_adjoint(gain, v_);
}

}  // namespace grassmann
