// The stages of a Hermitian plan, carried out on one pencil.
#pragma once

#include "problems/hermitian/certificate.hpp"
#include "problems/hermitian/plan.hpp"
#include "sequence/kept_inverse.hpp"

namespace grassmann {

template <class T>
class HermitianSolve final : public StagedSolve<hermitian::Stage> {
 public:
  using Stage = hermitian::Stage;

  /// `warm` is the given or the previous start, and may be empty, as `user_inverse` may be null. `inverse`
  /// is the one to keep, and is replaced by each that a stage builds.
  HermitianSolve(const Pencil<T>& pencil, const Window& window, bool invests, Basis<T> warm,
                 const Operator<T>* user_inverse, KeptInverse<T, ColumnAim>& inverse, Journal& journal)
      : pencil_(pencil),
        window_(window),
        invests_(invests),
        warm_(std::move(warm)),
        user_inverse_(user_inverse),
        inverse_(inverse),
        journal_(journal) {}

  bool start(const Stage& stage, std::optional<Status> before) override;
  Status refine(const Stage& stage) override;
  bool verify(const Stage& stage) override;

  Ritz<T>& ritz() { return ritz_; }
  const std::optional<Floor>& floor() const { return floor_; }

 private:
  /// A in the stage's precision if that is single, and otherwise nothing.
  const Matrix<Single<T>>& single_a(const Stage& stage);

  /// Builds the stage's inverse. Some bring vectors with them, which are returned.
  Matrix<T> build_inverse(const Stage& stage, const Window& window);

  /// The Ritz pairs of X and of further columns: those of `guards` that follow X's, or else random ones.
  Ritz<T> widened(const Matrix<T>& x, const Matrix<T>& guards, Index columns) const;

  bool start_warm(const Stage& stage, const Window& window);
  bool start_iteratively(const Stage& stage, const Window& window, bool missed);

  const Pencil<T>& pencil_;
  Window window_;
  bool invests_;
  Basis<T> warm_;
  const Operator<T>* user_inverse_;
  KeptInverse<T, ColumnAim>& inverse_;
  Journal& journal_;

  Ritz<T> ritz_;
  Shortcuts<T> shortcuts_;
  std::optional<Floor> floor_;
};

}  // namespace grassmann
