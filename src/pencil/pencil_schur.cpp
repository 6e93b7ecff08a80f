#include "pencil/pencil_schur.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "pencil/general_tuning.hpp"
#include "pencil/refusals.hpp"

namespace grassmann {
namespace {

using namespace tuning::general;
using Block = Matrix<double>;

/// T = Uᵀ T U and Q = Q U, for a U that acts on the leading indices.
void rotate(const Block& u, Block& t, Block& q) {
  const Range lead{0, u.rows()};
  copy_into(adjoint_times(u, block(t, lead, {0, t.columns()})), t);
  copy_into(block(t, lead, lead) * u, t);
  copy_into(columns_of(q, lead) * u, q);
}

}  // namespace

void PencilSchur::choose_shift(const GeneralPencil& a) {
  const Block probe = random_matrix<double>(a.a.grid(), a.a.size(), 1, 0);
  growth_ = infinity;
  for (const double sigma : generic_shifts) {
    Block shifted = converted<double>(*a.a.dense(), a.factor);
    add(-sigma * a.b_factor, *a.b->dense(), shifted);
    auto lu = std::make_shared<const Lu<double>>(std::move(shifted));
    const double growth = lu->singular() ? infinity : norm(lu->solve(probe));
    if (growth < growth_) std::tie(sigma_, growth_, factor_) = std::tuple(sigma, growth, lu);
    if (growth_ < harmless_growth * norm(probe)) return;
  }
  if (!(growth_ < singular_growth)) refuse_singular_pencil();
}

PencilSchur::PencilSchur(const GeneralPencil& a) : finite_(a.a.size()) {
  choose_shift(a);
  const Index n = a.a.size();
  t_ = factor_->solve(converted<double>(*a.b->dense(), a.b_factor));
  q_ = identity<double>(t_.layout(), n, n);
  const double noise = factor_rounding<double>(n) * std::max(norm(t_), growth_);
  while (finite_ > 0) {
    const auto [u, rank] = range_first(block(t_, {0, finite_}, {0, finite_}), noise);
    if (rank == finite_) break;
    rotate(u, t_, q_);
    copy_into(Block(t_.layout(), finite_ - rank, finite_), t_, rank, 0);
    finite_ = rank;
  }
}

std::vector<Complex> PencilSchur::to_pencil(std::vector<Complex> inverted) const {
  inverted.resize(finite_);
  for (Complex& z : inverted) z = sigma_ + z / std::norm(z);
  return inverted;
}

std::vector<Complex> PencilSchur::eigenvalues() const {
  return to_pencil(general_eigenvalues(block(t_, {0, finite_}, {0, finite_})));
}

Schur<double> PencilSchur::form() const {
  const Schur<double> part = schur(block(t_, {0, finite_}, {0, finite_}));
  Schur<double> whole{q_, t_, part.eigenvalues};
  rotate(part.q, whole.t, whole.q);
  copy_into(part.t, whole.t);
  whole.eigenvalues.resize(t_.rows());
  return whole;
}

}  // namespace grassmann
