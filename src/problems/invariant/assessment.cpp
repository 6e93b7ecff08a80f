#include "problems/invariant/assessment.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/krylov.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's preconditioner the rest.
class LeadingSylvester final : public LinearSystem<double> {
 public:
  LeadingSylvester(const ScaledOperator& a, const Linearization& at, Index wanted,
                   SylvesterPreconditioner* preconditioner)
      : a_(a),
        whole_(at.x),
        leading_(at.leading(wanted)),
        preconditioner_(preconditioner),
        small_(a.a.grid(), Distribution::replicated) {
    const Range guards{wanted, at.x.columns() - wanted};
    guards_ = columns_of(at.x, guards);
    guard_s_ = block(at.s, guards, guards, small_);
    s_ = redistributed(leading_.s, small_);
    if (preconditioner != nullptr) preconditioner->aim(leading_.s, a.factor);
  }

  void apply(const Block& v, Block& image) override { leading_.sylvester(a_, op, v, image, coefficients_); }

  void precondition(const Block& v, Block& image) override {
    if (preconditioner_ != nullptr)
      preconditioner_->apply(op, v, image);
    else
      copy_into(v, image);
    remove_components(whole_, image);
    if (guards_.empty()) return;
    Block inside = redistributed(adjoint_times(guards_, v), small_);
    solve_small_sylvester(op, guard_s_, s_, inside);
    add_product(1, guards_, inside, image);
  }

  const Block& basis() const { return leading_.x; }

  Op op = Op::plain;

 private:
  const ScaledOperator& a_;
  const Block& whole_;
  Linearization leading_;
  SylvesterPreconditioner* preconditioner_;
  Layout small_;
  Block guards_, guard_s_, s_, coefficients_;
};

}  // namespace

bool numerical_range_excludes(const ScaledOperator& a, const Linearization& at, Index wanted,
                              const Ranking& ranking) {
  if (ranking.which != Selection::rightmost && ranking.which != Selection::leftmost) return false;
  // The guards deflate only as far as they are invariant themselves.
  Index count = wanted;
  const auto residuals = column_norms(at.residual);
  while (count < at.x.columns() && residuals[count] < 1e-9) ++count;
  if (whole_pairs(at.eigenvalues, count) != count) --count;
  const Block x = columns_of(at.x, {0, count});

  // The key is ±Re λ. Its Hermitian counterpart K must exceed the last wanted key on the complement of X.
  const double sign = ranking.which == Selection::rightmost ? -1 : 1;
  const double edge = ranking.key(at.eigenvalues[wanted - 1]) + 1e-8;
  Block k = sign * deflated<double>(a, x, sign * (edge + 1));
  symmetrize(k);
  add_to_diagonal(k, -edge);
  return cholesky(k);
}

SpectrumComparison compare_with_spectrum(const ScaledOperator& a, const Linearization& found,
                                         const Ranking& ranking, double resolution) {
  // Sending the subspace's own eigenvalues to c leaves the others, with no need to tell which are which.
  const double c = 4 * std::max(1.0, std::abs(a.factor) * norm(*a.a.dense()));
  std::vector<Complex> outside = general_eigenvalues(deflated<double>(a, found.x, c));
  std::erase_if(outside, [c](Complex z) { return std::abs(z) > c / 2; });
  double first_outside = infinity;
  double last_inside = -infinity;
  for (const Complex z : outside) first_outside = std::min(first_outside, ranking.key(z));
  for (const Complex z : found.eigenvalues) last_inside = std::max(last_inside, ranking.key(z));
  return {first_outside - last_inside >= -resolution, first_outside - last_inside};
}

bool spectra_meet(const ScaledOperator& a, const Linearization& found, double separation, double tolerance) {
  double coupling = 1;
  if (a.a.has_adjoint()) {
    Block image;
    a.apply(Op::adjoint, found.x, image);
    remove_components(found.x, image);
    coupling = norm(image);
  }
  // The separation is estimated from above, hence the margin.
  const double residual = norm(found.residual) + 10 * epsilon<double>;
  return separation <= tolerance || separation * separation <= 16 * residual * coupling;
}

double estimate_separation(const ScaledOperator& a, const Linearization& at, Index wanted,
                           SylvesterPreconditioner* preconditioner, const NewtonOptions& options) {
  LeadingSylvester system(a, at, wanted, preconditioner);
  Block w = random_matrix<double>(at.x.layout(), at.x.rows(), wanted, mix(options.seed, 4));
  Block image = zeros_like<double>(w);
  double separation = infinity;
  // An eigenvalue gap is an upper bound too, and survives where the solves below break down.
  for (Index i = 0; i < wanted; ++i) {
    for (Index j = wanted; j < at.x.columns(); ++j)
      separation = std::min(separation, std::abs(at.eigenvalues[i] - at.eigenvalues[j]));
  }
  for (int k = 0; k < 3; ++k) {
    system.op = k == 1 && a.a.has_adjoint() ? Op::adjoint : Op::plain;
    remove_components(system.basis(), w);
    // Where the spectra meet, the equation has no solution but the preconditioner finds the null vector.
    system.precondition(w, image);
    Block rough = image;
    w = krylov_solve(system, w, {KrylovMethod::gmres, 1e-2, 30}, options.petsc_prefix + "separation_").x;
    for (Block* candidate : {&rough, &w}) {
      const double size = norm(*candidate);
      if (!(size > 0 && size < infinity)) continue;
      scale(*candidate, 1 / size);
      remove_components(system.basis(), *candidate);
      system.apply(*candidate, image);
      separation = std::min(separation, norm(image) / norm(*candidate));
    }
  }
  return separation;
}

}  // namespace grassmann
