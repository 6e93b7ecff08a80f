#include <cmath>

#include "linalg/sparse/sparse.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/collective.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

/// Roughly, for a factorisation and for a multigrid hierarchy alike.
constexpr double set_up_iterations = 10;

template <class T>
class FactorPreconditioner final : public Preconditioner<T> {
 public:
  explicit FactorPreconditioner(SparseFactor factor) : factor_(std::move(factor)) {}

  void apply(const Matrix<T>& v, Matrix<T>& image) override { factor_.solve(Op::plain, v, image); }
  double cost() const override { return set_up_iterations; }

 private:
  SparseFactor factor_;
};

template <class T>
class PetscPreconditioner final : public Preconditioner<T> {
 public:
  PetscPreconditioner(const Pencil<T>& pencil, double sigma, const std::string& prefix)
      : columns_(contiguous_layout(pencil.grid(), pencil.size()), pencil.size()) {
    const OwnedMat shifted = pencil.sparse_shifted(sigma);
    petsc(MatSetOption, shifted, MAT_SPD, PETSC_TRUE);
    petsc(PCCreate, pencil.grid().communicator(), pc_.out());
    petsc(PCSetOptionsPrefix, pc_, prefix.c_str());
    petsc(PCSetOperators, pc_, shifted, shifted);
    petsc(PCSetType, pc_, PCGAMG);
    petsc(PCSetFromOptions, pc_);
    petsc(PCSetUp, pc_);
  }

  void apply(const Matrix<T>& v, Matrix<T>& image) override {
    columns_.for_each(v, image, [&](Vec in, Vec out) { petsc(PCApply, pc_, in, out); });
  }
  double cost() const override { return set_up_iterations; }

 private:
  ColumnVectors<T> columns_;
  OwnedPc pc_;
};

struct Rows {
  double lower_bound = -infinity;  ///< Gershgorin's. It is sharp for Laplacians, at either end.
  bool laplacian_like = false;     ///< Diagonally dominant, with no positive entry off the diagonal.
};

template <class T>
Rows survey_rows(const Pencil<T>& pencil) {
  if (pencil.b != nullptr) return {};
  double bound = infinity;
  bool positive = false;
  for_each_sparse_row(pencil.a.sparse(),
                      [&](PetscInt row, const PetscInt* columns, const double* values, PetscInt count) {
                        double edge = 0;
                        for (PetscInt k = 0; k < count; ++k) {
                          const double entry = pencil.a_factor * values[k];
                          edge += columns[k] == row ? entry : -std::abs(entry);
                          positive = positive || (columns[k] != row && entry > 0);
                        }
                        bound = std::min(bound, edge);
                      });
  bound = reduced(pencil.grid(), bound, MPI_MIN);
  return {bound, !on_any_rank(pencil.grid(), positive) && bound > -1e-10};
}

}  // namespace

template <class T>
OwnedPreconditioner<T> sparse_preconditioner(const Pencil<T>& pencil, const Ritz<T>& ritz, bool first_try,
                                             Journal& journal) {
  const std::string& prefix = journal.options().petsc_prefix;
  const double resolution = 1e3 * epsilon<T> * ritz.unit[0];
  const Rows rows = survey_rows(pencil);
  const double floor = rows.lower_bound - resolution;
  const bool multigrid_suits = first_try && rows.laplacian_like && pencil.size() > 20000;
  // Too close under the lowest eigenvalue, the inverse would show little but its eigenvector.
  const double margin = std::max(3 * ritz.radius[0], 0.01 * (ritz.theta.back() - ritz.theta[0]));
  if (petsc_option(prefix, "pc_type").empty() && !multigrid_suits) {
    for (const double sigma : candidate_shifts(ritz.theta[0], margin, resolution)) {
      const OwnedMat shifted = pencil.sparse_shifted(std::max(sigma, floor));
      auto factor = SparseFactor::if_affordable(pencil.grid(), shifted, SparseFactor::Kind::symmetric);
      if (!factor) break;
      if (factor->singular() || factor->negative_count() > 0) continue;
      return std::make_unique<FactorPreconditioner<T>>(std::move(*factor));
    }
    journal.note("a sparse factorisation would cost too much, so GAMG is the preconditioner");
  }
  // Definiteness cannot be tested here, so the shift is a cautious one.
  const double sigma = ritz.theta[0] > 0 ? -resolution : ritz.theta[0] - margin;
  return std::make_unique<PetscPreconditioner<T>>(pencil, std::max(sigma, floor), prefix);
}

#define INSTANTIATE(T) \
  template OwnedPreconditioner<T> sparse_preconditioner(const Pencil<T>&, const Ritz<T>&, bool, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
