#include "pencil/infinite_eigenvalues.hpp"

#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "pencil/refusals.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// A shift beyond all finite eigenvalues, on the side of the sign of `distance`.
template <class T>
double far_shift(const Pencil<T>& pencil, double distance) {
  double furthest = std::max(1.0, pencil.scaling->sigma);
  for (const double quotient : pencil.scaling->quotients.values)
    furthest = quotient < infinity ? std::max(furthest, std::copysign(1, distance) * quotient) : furthest;
  return distance * reduced(pencil.grid(), furthest, MPI_MAX);
}

template <class T>
void store_sparse(Pencil<T>& pencil) {
  pencil.a = stored_sparse(pencil.a);
  pencil.metric = pencil.metric.stored_as(stored_sparse(pencil.metric.given()));
}

/// The negative eigenvalues of A − σB beyond one end of the spectrum; 0 if a count costs too much.
template <class T>
Index negative_beyond(const Pencil<T>& pencil, double distance) {
  const auto solver = make_factor_solver(pencil);
  const FactorOutcome outcome =
      solver->set_shift(pencil, {.value = far_shift(pencil, distance), .use = ShiftUse::counting});
  if (outcome == FactorOutcome::singular) refuse_singular_pencil();
  return outcome == FactorOutcome::factored ? solver->inertia().value().negative : 0;
}

}  // namespace

template <class T>
bool count_massless_rows(Pencil<T>& pencil) {
  if (!pencil.metric.facts().definite_where_nonzero) return false;
  const RowValues own = diagonal_of(pencil.a.backend());
  const auto is_massless = [&](Index i) { return pencil.scaling->b[i] == 0; };
  Matrix<T> z(pencil.layout_for(1), pencil.size(), 1);
  z.for_each([&](Index i, Index, T& entry) { entry = is_massless(i) ? 1 + random_uniform(0, i, 0) : 0; });
  Index massless = 0, negative = 0, coupled = 0;
  (pencil.a * z).for_each([&](Index i, Index, T image) {
    if (!is_massless(i)) return;
    const double expected = own[i] * (1 + random_uniform(0, i, 0));
    coupled += !(std::abs(image - expected) < 4 * epsilon<T> * std::abs(expected));
    negative += pencil.a_factor * own[i] < 0;
    ++massless;
  });
  if (on_any_rank(pencil.grid(), coupled > 0)) return false;
  pencil.finite = pencil.size() - reduced(pencil.grid(), massless);
  pencil.always_negative = reduced(pencil.grid(), negative);
  return true;
}

template <class T>
void examine_infinite_eigenvalues(Pencil<T>& pencil, Index most) {
  if (count_massless_rows(pencil)) {
    if (pencil.always_negative > 0) store_sparse(pencil);
    return;
  }
  const Index rank = rank_up_to(*pencil.metric.matrix(), most);
  if (rank < most) pencil.finite = rank;
  if (pencil.is_dense()) {
    const Shift<T> far{
        .value = far_shift(pencil, -infinitely_far), .use = ShiftUse::counting, .definite = true};
    if (make_factor_solver(pencil)->set_shift(pencil, far) == FactorOutcome::factored) return;
    store_sparse(pencil);
  }
  pencil.always_negative = negative_beyond(pencil, -infinitely_far);
  if (pencil.always_negative == 0) return;
  const Index counted = negative_beyond(pencil, infinitely_far) - pencil.always_negative;
  pencil.finite = std::min(pencil.finite, counted);
  // No eigenvalue is left to lie further out if there is one for each dimension of the range of B.
  if (pencil.metric.facts().ill_conditioned &&
      negative_beyond(pencil, -infinitely_far * further_still) != pencil.always_negative &&
      counted_rank(*pencil.metric.matrix()) != counted)
    pencil.obstacle_at_end =
        "B is so nearly singular that its huge eigenvalues cannot be told from infinite ones";
}

#define INSTANTIATE(T)                           \
  template bool count_massless_rows(Pencil<T>&); \
  template void examine_infinite_eigenvalues(Pencil<T>&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
