// Method: the space of a block Davidson method, whose best point is given by the Rayleigh–Ritz step. Through
// factors of A − σB it is a block Lanczos space, and with a rough preconditioner and room for three blocks it
// is LOBPCG's. Pairs that the start has resolved can be locked, and the shift then moves past them, so the
// wanted eigenvalues may span any number of orders of magnitude.
// Reference: A. Stathopoulos, J. R. McCombs, "PRIMME: preconditioned iterative multimethod eigensolver".
#pragma once

#include "newton/journal.hpp"
#include "subspace/projected_pencil.hpp"
#include "subspace/stage.hpp"
#include "subspace/step_context.hpp"
#include "subspace/subspace.hpp"

namespace grassmann {

template <class T>
class RayleighRitz final : public Subspace<T> {
 public:
  /// It refers to the pencil, the shifts and the journal. In a sequence the guards converge a little too.
  RayleighRitz(const Pencil<T>& pencil, const Region& region, ShiftSet<T>& shifts, bool is_tracking,
               Journal& journal)
      : pencil_(pencil),
        wanted_(region),
        region_(region),
        shifts_(shifts),
        is_tracking_(is_tracking),
        journal_(journal) {}

  /// Takes a stage's settings. It keeps the point, and forgets the rest.
  void begin(const Stage& stage, bool has_missed);
  const Region& region() const { return region_; }
  /// Adds earlier answers to the space, and has random columns follow if they are too few or that is asked
  /// for.
  void recall(std::vector<Matrix<T>> blocks, bool with_random);
  /// Moves to the Ritz pairs of a block. False, and no change, if B is not definite on it.
  bool start_at(Ritz<T> ritz);
  /// Gives the point its full width: with the columns of `guards` that follow its own, or else random ones.
  bool widen(const Matrix<T>& guards = {});

  /// The wanted pairs, and then their guards.
  Ritz<T>& ritz() { return ritz_; }
  /// A in single precision, if the stage's products may use that, and otherwise nothing.
  const Matrix<Single<T>>& single_a();
  Matrix<Single<T>> release_single_a() { return std::move(single_a_); }

  bool place_shifts() override;
  bool resolves_region() override;
  bool expand() override;
  bool take_best() override;

  Matrix<T> basis() const override { return columns_of(ritz_.x, {0, has_room() ? leading_ : ritz_.width()}); }
  Matrix<T> as_start() const override { return pencil_.to_user(ritz_.x); }
  Evaluation move_to(const Matrix<T>& basis) override;
  void finish() override;

  bool has_room() const override { return stage_.has_room; }
  Point<T> point() override;
  Matrix<T> correct(const Matrix<T>& s, const Matrix<T>& r, double negligible) override;
  Matrix<T> correct_plainly(const Matrix<T>& s, const Matrix<T>& r) override;
  std::vector<StepSystem<T>> block_systems(double error, double tolerance) override;
  Matrix<T> block_step(Matrix<T> solution) override;

 private:
  bool uses_factors() const { return stage_.preconditioner == Preconditioner::factor; }
  /// Without a preconditioner or a B, each pass is a few steps of Lanczos's method.
  bool uses_products() const { return has_room() && stage_.preconditioner == Preconditioner::none; }
  /// True once those steps have cost, or promise to cost, more than the stage after them would.
  bool have_products_lost() const;
  /// How many of the first pairs are accurate enough not to disturb the others.
  Index count_resolved() const;
  /// Sets the pairs to the best of the space, if that has grown since. False if there are none.
  bool extract();
  void lock(Index count);
  bool is_time_to_move();
  /// Adds what the columns have beside the locked pairs, and returns how many directions that is.
  Index add(Matrix<T> w);
  Index add_pass(Matrix<T> r, const std::vector<double>& shifts);
  /// The same in a block Krylov space, whose residuals have few directions: Lanczos steps go on from those.
  Index add_lanczos_steps(const Matrix<T>& r, Index columns);
  bool is_krylov() const { return uses_products() || (progress_.seeds > 0 && shifts_.has_one_solver()); }
  /// True if the point has as many copies of an eigenvalue as its random columns could find.
  bool may_lack_copies() const;
  void add_random_columns();
  /// The tiny entries of graded vectors keep their digits only under Jacobi's method, and not in a basis that
  /// mixes them. So the space is then the block alone, and each pass replaces it.
  bool is_graded() const { return pencil_.has_graded_block() && wanted_.is_end() && uses_factors(); }
  bool replace_by_pass();
  /// The Ritz pairs of the space beside the point.
  Ritz<T> guards(Index count);
  /// Moves to these pairs with the guards of the space, or to a better point of its own. True if that has
  /// outranked them.
  bool centre_on(Ritz<T> point);
  /// Tells the space which of its Ritz vectors stand for the point.
  void follow_point();
  StepContext<T> context();

  const Pencil<T>& pencil_;
  const Region wanted_;
  /// By which the pairs are ranked. Under constraints an end is the neighbourhood of a shift under it, as
  /// vectors that break them have values anywhere.
  Region region_;
  ShiftSet<T>& shifts_;
  bool is_tracking_;
  Journal& journal_;
  Stage stage_;

  std::optional<ProjectedPencil<T>> space_;
  Ritz<T> ritz_, locked_;
  Matrix<Single<T>> single_a_;
  Index leading_ = 0;  ///< The columns of the point, where there is room.

  /// What a stage has done so far.
  struct Progress {
    bool has_missed = false;     ///< The stage before has missed an eigenvalue.
    bool is_expanding = false;   ///< Its start needs passes.
    bool needs_random = false;   ///< The next of them is on random columns.
    bool has_grown = false;      ///< The space has, since the pairs were taken from it.
    bool is_correcting = false;  ///< The Newton steps have begun.
    bool is_stuck = false;       ///< The shifts can do no more where they are.
    Index products = 0, passes = 0, passes_at_shift = 0, idle_moves = 0, new_starts = 0;
    std::vector<double> earlier{};  ///< The distances of the pairs or of the guards, before the last pass.
    Index unsettled_guards = 0;
    Index seeds = 0;  ///< The random columns from which a block Krylov space has grown, while it is one.
  } progress_;
};

}  // namespace grassmann
