// The space of a pencil that is not Hermitian. Its passes go into a PoleSpace, in complex arithmetic if the
// pole is complex. A real pencil's eigenvalues are then found on the pole's side of the real axis, and their
// conjugates come with the real span of their vectors.
#pragma once

#include "newton/journal.hpp"
#include "subspace/pole_space.hpp"
#include "subspace/schur_point.hpp"
#include "subspace/stage.hpp"
#include "subspace/subspace.hpp"

namespace grassmann {

template <class T>
class RationalKrylov final : public Subspace<T> {
 public:
  /// It refers to the pencil, the shifts and the journal.
  RationalKrylov(const Pencil<T>& pencil, const Region& region, ShiftSet<T>& shifts, Journal& journal)
      : pencil_(pencil), region_(region), shifts_(shifts), journal_(journal) {}

  /// Takes a stage's settings. Another round of the same start goes on with the passes of the last.
  void begin(const Stage& stage);
  void start_at(const Matrix<T>& x) { at_ = SchurPoint<T>(pencil_, x, region_); }
  /// Takes an earlier answer, with the rough guards that `guards` has given, through factors at the target.
  /// False if there are no factors, or the answer is too far off to start from.
  bool recall(const Matrix<T>& x, const Matrix<T>& guards);
  /// The expansion is for the eigenvalues around this pole, or without one for the most wanted, by B⁻¹ A.
  /// False if B has no inverse then.
  bool aim_at(std::optional<Complex> pole);
  /// The same for modes that are to join the first `known` Schur vectors. The steps after that have no room.
  bool aim_beside(Index known, Complex suspect, std::uint64_t seed);
  /// The next start takes what the space holds.
  void stop_expanding() { progress_.goal = 0; }
  /// Unless there are shifts already. The point loses the guards that lie far from all poles.
  void factor_amid_block();

  /// True if modes are sought through factors. Products find the largest ones sooner.
  bool searches_by_factors() const {
    return pencil_.is_sparse() && region_.which != Selection::largest_magnitude;
  }

  const SchurPoint<T>& at() const { return at_; }
  /// The wanted columns, which split no conjugate pair; and those that a sequence should keep.
  Index count() const { return whole_pairs<T>(at_.eigenvalues, region_.wanted); }
  Index kept_width() const {
    return whole_pairs<T>(at_.eigenvalues, std::max(region_.wanted, started_width_));
  }
  /// The Ritz values of a start by products that has given up, most wanted first. They are rough, but may be
  /// all that tells of a mode far from the pole that has followed.
  const std::vector<Complex>& unconverged_values() const { return unconverged_; }

  // With room.

  /// Calls work(PoleSpace&), whichever its arithmetic.
  template <class Work>
  auto visit(Work work) {
    return own_ ? work(*own_) : work(complex_.value());
  }
  /// Its Schur vectors that stand for the point.
  Index leading() const { return leading_; }
  /// The next ones, normal to X. Those of a complex space are given by `parts_of`.
  Matrix<T> guards();
  /// Their eigenvectors and eigenvalues.
  std::pair<Matrix<Complex>, std::vector<Complex>> guard_modes();

  bool place_shifts() override;
  bool resolves_region() override;
  bool expand() override;
  bool take_best() override;

  Matrix<T> basis() const override { return at_.x; }
  Matrix<T> as_start() const override { return unbalanced(pencil_, at_.x); }
  Evaluation move_to(const Matrix<T>& basis) override;

  bool has_room() const override { return stage_.has_room; }
  Point<T> point() override;
  Matrix<T> correct(const Matrix<T>& s, const Matrix<T>& r, double negligible) override;
  Matrix<T> correct_plainly(const Matrix<T>& s, const Matrix<T>& r) override;
  std::vector<StepSystem<T>> block_systems(double error, double tolerance) override;

 private:
  bool has_passes() const { return own_ || complex_; }
  void close();
  void open(std::optional<Complex> pole, Region around, std::uint64_t seed, LinearMap<T> reduced = {});
  /// How many of the space's Ritz values may be wanted, or tie with those that are. 0 if there are too few.
  template <class S>
  Index count_leading(PoleSpace<S>& space) const;
  /// An orthonormal basis of the first Schur vectors, with their conjugates.
  Matrix<T> span_of_first(Index count);
  /// False, and no change, if all of the block would spoil an answer that has converged.
  bool join(const Matrix<T>& found);
  Evaluation evaluation() const;

  const Pencil<T>& pencil_;
  Region region_;
  ShiftSet<T>& shifts_;
  Journal& journal_;
  Stage stage_;
  SchurPoint<T> at_;
  Index started_width_ = 0, leading_ = 0;
  std::vector<Complex> unconverged_;

  std::optional<PoleSpace<T>> own_;
  std::optional<PoleSpace<Complex>> complex_;  ///< For a real pencil with a complex pole.
  Matrix<T> known_;

  /// What a stage has done so far.
  struct Progress {
    Index goal = 0;  ///< The Schur vectors that the start has to resolve; 0 if it needs no pass.
    Index enough =
        0;  ///< So many are enough once they need no Newton step, however rough the next still are.
    Index passes = 0, idle = 0, new_starts = 0;
    double least_residual = infinity;
    bool is_resolved = false;
  } progress_;
};

}  // namespace grassmann
