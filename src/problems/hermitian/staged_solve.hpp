// The stages of a Hermitian plan, carried out on one pencil.
#pragma once

#include "certificate/hermitian/certifier.hpp"
#include "problems/hermitian/kept_solver.hpp"
#include "problems/hermitian/plan.hpp"
#include "starts/starts.hpp"

namespace grassmann {

/// What a solve is given besides the pencil.
template <class T>
struct HermitianTask {
  Window window;
  bool keeps_preconditioner = false;
  Frame<T> warm{};                   ///< The given or the previous start. May be empty.
  std::vector<Matrix<T>> earlier{};  ///< The answers before the previous, for a search space.
  const Operator<T>* callers_preconditioner = nullptr;
  const Matrix<double>* near_null_space = nullptr;
  std::optional<EigenvalueCount> interval{};  ///< The count that has numbered an interval's eigenvalues.
};

template <class T>
class HermitianSolve final : public StagedSolve<hermitian::Stage> {
 public:
  using Stage = hermitian::Stage;
  using Kept = typename HermitianTracker<T>::Kept;

  /// `kept` is replaced by each solver that a stage builds.
  HermitianSolve(const Pencil<T>& pencil, HermitianTask<T> task, Kept& kept, FactorLessons& lessons,
                 Journal& journal)
      : pencil_(pencil),
        task_(std::move(task)),
        window_(task_.window),
        ranking_(window_),
        kept_(kept),
        lessons_(lessons),
        journal_(journal) {}

  bool start(const Stage& stage, std::optional<Status> before) override;
  Status refine(const Stage& stage) override;
  bool verify(const Stage& stage) override;

  Ritz<T>& ritz() { return ritz_; }
  /// Of the wanted pairs as they stand, with whatever verification has shown.
  const ErrorBounds& errors();

 private:
  /// A in the stage's precision if that is single and the products may use it, and otherwise nothing.
  const Matrix<Single<T>>& single_a(const Stage& stage);
  /// Builds the stage's solver. Some bring vectors with them, which are returned.
  Matrix<T> build_solver(const Stage& stage, const Window& window);
  SharedSolver<T> approximate_solver(const Stage& stage);
  /// The Ritz pairs of X and of further columns: those of `guards` that follow X's, or else random ones.
  Ritz<T> widened(const Matrix<T>& x, const Matrix<T>& guards, Index columns) const;
  /// False if B is not definite on X, or X is too narrow.
  bool move_to(Matrix<T> x);
  bool start_warm(const Stage& stage, const Window& window);
  bool start_iteratively(const Stage& stage, const Window& window, std::optional<Status> before);
  bool start_by_restarted_lanczos(const Stage& stage, const Window& window);
  bool start_in_search_space(const Stage& stage, std::optional<Status> before);
  /// Factors for an accelerated stage, unless the stage before has left such a factor. False if there is
  /// none.
  bool factor_for_search_space(Precision precision, std::optional<double> shift);
  Status iterate(const Stage& stage);
  /// True if smaller residuals could give digits to a value that lacks them.
  bool could_gain_digits();

  const Pencil<T>& pencil_;
  HermitianTask<T> task_;
  Window window_;
  /// By which the stage orders its Ritz pairs. Under constraints an end is the neighbourhood of a shift under
  /// it.
  Window ranking_;
  Kept& kept_;
  FactorLessons& lessons_;
  Journal& journal_;
  Ritz<T> ritz_;
  Matrix<Single<T>> single_a_;
  std::optional<double> next_eigenvalue_, bisected_;
  std::optional<SearchSpace<T>> space_;
  std::optional<Precision>
      fresh_factor_;  ///< Set while the solver is an accelerated stage's factor of this pencil.
  std::optional<ErrorBounds> errors_;  ///< Set by verification.
  bool has_missed_ = false;            ///< A count has shown that the stage before missed an eigenvalue.
  bool is_crowded_ = false;  ///< A search space has found that one shift cannot serve the wanted eigenvalues.
};

}  // namespace grassmann
