#include <cmath>

#include "linalg/sparse.hpp"
#include "linalg/sparse_factor.hpp"
#include "parallel/collective.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

/// Applies a solver for one vector to each column. MUMPS would gather a whole block on one rank.
template <class T, class Solve>
class ColumnPreconditioner final : public Preconditioner<T> {
 public:
  ColumnPreconditioner(const Pencil<T>& pencil, Solve solve)
      : columns_(contiguous_layout(pencil.grid(), pencil.size()), pencil.size()), solve_(std::move(solve)) {}

  void apply(const Matrix<T>& v, Matrix<T>& image) override { columns_.for_each(v, image, std::ref(solve_)); }
  double cost() const override { return 10; }

 private:
  ColumnVectors<T> columns_;
  Solve solve_;
};

template <class T, class Solve>
OwnedPreconditioner<T> by_columns(const Pencil<T>& pencil, Solve solve) {
  return std::make_unique<ColumnPreconditioner<T, Solve>>(pencil, std::move(solve));
}

/// Gershgorin's bound. It is sharp for Laplacians, at either end.
template <class T>
double lower_bound(const Pencil<T>& pencil) {
  if (pencil.b != nullptr) return -infinity;
  double bound = infinity;
  for_each_sparse_row(pencil.a.sparse(),
                      [&](PetscInt row, const PetscInt* columns, const double* values, PetscInt count) {
                        double edge = 0;
                        for (PetscInt k = 0; k < count; ++k) {
                          const double entry = pencil.a_factor * values[k];
                          edge += columns[k] == row ? entry : -std::abs(entry);
                        }
                        bound = std::min(bound, edge);
                      });
  return reduced(pencil.grid(), bound, MPI_MIN);
}

template <class T>
OwnedPreconditioner<T> petsc_preconditioner(const Pencil<T>& pencil, double sigma,
                                            const std::string& prefix) {
  const OwnedMat shifted = pencil.sparse_shifted(sigma);
  petsc(MatSetOption, shifted, MAT_SPD, PETSC_TRUE);
  OwnedPc pc;
  petsc(PCCreate, pencil.grid().communicator(), pc.out());
  petsc(PCSetOptionsPrefix, pc, prefix.c_str());
  petsc(PCSetOperators, pc, shifted, shifted);
  petsc(PCSetType, pc, PCGAMG);
  petsc(PCSetFromOptions, pc);
  petsc(PCSetUp, pc);
  return by_columns(pencil, [pc = std::move(pc)](Vec in, Vec out) { petsc(PCApply, pc, in, out); });
}

}  // namespace

template <class T>
OwnedPreconditioner<T> sparse_preconditioner(const Pencil<T>& pencil, const Ritz<T>& ritz, Journal& journal) {
  const std::string& prefix = journal.options().petsc_prefix;
  const double resolution = 1e3 * epsilon<T> * ritz.unit[0];
  const double floor = lower_bound(pencil) - resolution;
  // Too close under the lowest eigenvalue, the inverse would show little but its eigenvector.
  const double margin = std::max(ritz.radius[0], 0.01 * (ritz.theta.back() - ritz.theta[0]));
  if (petsc_option(prefix, "pc_type").empty()) {
    for (const double sigma : candidate_shifts(ritz.theta[0], margin, resolution)) {
      const OwnedMat shifted = pencil.sparse_shifted(std::max(sigma, floor));
      auto factor = SparseFactor::if_affordable(pencil.grid(), shifted, SparseFactor::Kind::symmetric);
      if (!factor) break;
      if (factor->singular() || factor->negative_count() > 0) continue;
      return by_columns(pencil, [factor = std::move(*factor)](Vec in, Vec out) { factor.solve(in, out); });
    }
    journal.note("a sparse factorisation would cost too much, so GAMG is the preconditioner");
  }
  // Definiteness cannot be tested here, so the shift is a cautious one.
  const double sigma = ritz.theta[0] > 0 ? -resolution : ritz.theta[0] - 3 * margin;
  return petsc_preconditioner(pencil, std::max(sigma, floor), prefix);
}

#define INSTANTIATE(T) \
  template OwnedPreconditioner<T> sparse_preconditioner(const Pencil<T>&, const Ritz<T>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
