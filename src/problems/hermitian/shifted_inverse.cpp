// Inverses with one shift for all columns.
#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "parallel/collective.hpp"
#include "problems/hermitian/inverses.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// Shifts to try, in descending order, for an estimate of an eigenvalue that may be too high by `margin`.
std::vector<double> candidate_shifts(double estimate, double margin, double resolution) {
  std::vector<double> shifts;
  // Many matrices are positive semidefinite, and for a stiff one no other guess comes near.
  bool zero_pending = estimate > 0;
  margin = std::max(margin, resolution);
  for (int k = 0; k < most_shifts; ++k, margin *= 2 * k + 2) {
    if (zero_pending && estimate - margin < -resolution) shifts.push_back(-resolution);
    zero_pending = zero_pending && estimate - margin > 0;
    shifts.push_back(estimate - margin);
  }
  return shifts;
}

/// (A − σB + B X C Xᴴ B)⁻¹, where the diagonal C lifts the trusted columns out of the way.
template <class U, class T>
Shifted<T> lifted_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search) {
  const Index k = search.column;
  const double top = std::min(ritz.theta.back(), ritz.theta[k] + 2 * ritz.unit[k]);
  for (const double sigma :
       candidate_shifts(ritz.theta[k], search.margin, roundings_under * epsilon<U> * ritz.unit[k])) {
    auto shifted = std::make_shared<Matrix<U>>(pencil.template dense_shifted<U>(sigma));
    std::vector<double> lifts = part_of(ritz.theta, {0, search.lifted});
    for (double& lift : lifts) lift = 2 * (top - std::min(sigma, lift));
    add_outer_products(lifts, converted<U>(columns_of(ritz.bx(), {0, search.lifted})), *shifted);
    if (!cholesky(*shifted)) continue;
    // One block product scales far better than two triangular solves.
    invert_from_cholesky(*shifted);
    const LinearMap<T> map = through_precision<T, U>([shifted](const Matrix<U>& v, Matrix<U>& image) {
      multiply(1, *shifted, Op::plain, v, Op::plain, 0, image);
    });
    return {Inverse<T>::fixed(
                map, cholesky_cost * static_cast<double>(pencil.size()) / static_cast<double>(ritz.width())),
            sigma};
  }
  return {};
}

/// Nothing can be lifted in a sparse matrix, so the trusted columns are allowed for in the inertia.
template <class T>
Shifted<T> factor_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search,
                          double floor) {
  const Index k = search.column;
  for (double sigma :
       candidate_shifts(ritz.theta[k], search.margin, roundings_under * epsilon<T> * ritz.unit[k])) {
    sigma = std::max(sigma, floor);
    auto factor = pencil.factored(sigma);
    if (!factor) break;
    if (pencil.count_below(*factor) != std::min(search.lifted, ritz.count_below(sigma))) continue;
    return {Inverse<T>::fixed(factor->template inverse<T>(), sparse_cost), sigma};
  }
  return {};
}

template <class T>
Inverse<T> petsc_inverse(const Pencil<T>& pencil, double sigma, const std::string& prefix) {
  const OwnedMat shifted = pencil.sparse_shifted(sigma);
  const auto pc = std::make_shared<OwnedPc>();
  petsc(MatSetOption, shifted, MAT_SPD, PETSC_TRUE);
  petsc(PCCreate, pencil.grid().communicator(), pc->out());
  petsc(PCSetOptionsPrefix, *pc, prefix.c_str());
  petsc(PCSetOperators, *pc, shifted, shifted);
  petsc(PCSetType, *pc, PCGAMG);
  petsc(PCSetFromOptions, *pc);
  petsc(PCSetUp, *pc);
  const auto columns = std::make_shared<ColumnVectors<T>>(pencil.layout_for(1), pencil.size());
  const auto map = [pc, columns](const Matrix<T>& v, Matrix<T>& image) {
    columns->for_each(v, image, [&](Vec in, Vec out) { petsc(PCApply, *pc, in, out); });
  };
  return Inverse<T>::fixed(map, sparse_cost);
}

struct Rows {
  double lower_bound = -infinity;  ///< Gershgorin's. It is sharp for Laplacians, at either end.
  bool laplacian_like = false;     ///< Diagonally dominant, with no positive entry off the diagonal.
};

template <class T>
Rows survey_rows(const Pencil<T>& pencil) {
  if (!pencil.metric.is_identity()) return {};
  double bound = infinity, edge = infinity;
  Index row = -1;
  bool positive = false;
  for_each_sparse_entry(pencil.a.backend().sparse(), [&](Index i, Index j, double value) {
    if (std::exchange(row, i) != i) bound = std::min(bound, std::exchange(edge, 0));
    const double entry = pencil.a_factor * value;
    edge += i == j ? entry : -std::abs(entry);
    positive = positive || (i != j && entry > 0);
  });
  bound = reduced(pencil.grid(), std::min(bound, edge), MPI_MIN);
  return {bound, !on_any_rank(pencil.grid(), positive) && bound > -row_sum_noise};
}

}  // namespace

template <class T>
Shifted<T> shifted_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, const ShiftSearch& search,
                           Precision precision) {
  if (!pencil.is_dense()) return factor_inverse(pencil, ritz, search, -infinity);
  return precision == Precision::single ? lifted_inverse<Single<T>>(pencil, ritz, search)
                                        : lifted_inverse<T>(pencil, ritz, search);
}

template <class T>
Inverse<T> cholesky_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, Precision precision) {
  // Lifting a column that is not resolved would hide the very directions that it still lacks. Without guards,
  // the whole block is taken on trust.
  Index k = 0;
  while (k + 1 < wanted && ritz.is_resolved(k)) ++k;
  const Index lifted = ritz.width() == wanted ? wanted : ritz.is_resolved(k) ? k + 1 : k;
  return shifted_inverse(pencil, ritz, {k, ritz.radius(k), lifted}, precision).inverse;
}

template <class T>
Inverse<T> sparse_inverse(const Pencil<T>& pencil, const Ritz<T>& ritz, bool multigrid_first,
                          Journal& journal) {
  const std::string& prefix = journal.options().petsc_prefix;
  const double resolution = roundings_under * ritz.rounding[0];
  const Rows rows = survey_rows(pencil);
  const double floor = rows.lower_bound - resolution;
  const double margin =
      std::max(residuals_under * ritz.radius(0), spread_under * (ritz.theta.back() - ritz.theta[0]));
  const bool multigrid_suits =
      multigrid_first && rows.laplacian_like && pencil.size() > smallest_for_multigrid;
  if (petsc_option(prefix, "pc_type").empty() && !multigrid_suits) {
    if (Shifted<T> found = factor_inverse(pencil, ritz, {0, margin}, floor); found.inverse)
      return found.inverse;
    journal.note("a sparse factorisation would cost too much, so GAMG is the preconditioner");
  }
  // Definiteness cannot be tested here, so the shift is a cautious one.
  return petsc_inverse(pencil, std::max(ritz.theta[0] > 0 ? -resolution : ritz.theta[0] - margin, floor),
                       prefix);
}

template <class T>
Inverse<T> user_inverse(const Operator<T>& inverse, const std::optional<Scaling>& scaling) {
  const auto map = [inverse, scaling, factor = std::make_shared<double>()](const Matrix<T>& v,
                                                                           Matrix<T>& image) {
    Matrix<T> block = v;
    if (scaling) scaling->apply(-1, block);
    inverse.backend().apply(1, Op::plain, block, image);
    if (scaling) scaling->apply(-1, image);
    // Its scale is that of the user's matrix, not of the normal form.
    if (*factor == 0) *factor = norm(v) / norm(image);
    if (std::isfinite(*factor)) scale(image, *factor);
  };
  return Inverse<T>::fixed(map, infinity);
}

#define INSTANTIATE(T)                                                                                  \
  template Shifted<T> shifted_inverse(const Pencil<T>&, const Ritz<T>&, const ShiftSearch&, Precision); \
  template Inverse<T> cholesky_inverse(const Pencil<T>&, const Ritz<T>&, Index, Precision);             \
  template Inverse<T> sparse_inverse(const Pencil<T>&, const Ritz<T>&, bool, Journal&);                 \
  template Inverse<T> user_inverse(const Operator<T>&, const std::optional<Scaling>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
