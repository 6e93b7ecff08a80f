// The safeguard around Algorithm 1. Newton runs from the best start at hand. Whenever it stalls, or converges
// to a subspace that fails verification, the next and dearer remedy supplies a start and a preconditioner.
#pragma once

#include <memory>

#include "grassmann/problems/eigenspace.hpp"
#include "linalg/norm_estimate.hpp"
#include "problems/common.hpp"
#include "problems/predictor.hpp"
#include "problems/symmetric/strategy.hpp"

namespace grassmann {

template <class T>
class EigenspaceSolver {
 public:
  /// With `tracking`, it invests in a preconditioner that pays off over several matrices.
  EigenspaceSolver(const EigenspaceOptions<T>& options, bool tracking)
      : options_(options), tracking_(tracking) {}

  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b);

 private:
  /// What lasts for one matrix.
  struct Attempt {
    const Pencil<T>& pencil;
    Strategy strategy;
    Journal& journal;
    Ritz<T> ritz{};
    int round = 0;        ///< How many remedies after Lanczos have been tried. Each asks more of LOBPCG.
    bool missed = false;  ///< A wanted eigenvalue is known or likely to lie outside the block.
  };

  Pencil<T> normal_form(const Operator<T>& a, const Operator<T>* b);

  /// For the paper's iteration, whose solves to working accuracy need a preconditioner in double precision.
  bool factors_each_matrix(const Pencil<T>& pencil) const {
    return pencil.is_dense() && options_.preconditioner == nullptr;
  }
  Matrix<T> widened(const Matrix<T>& x, Index columns, const Attempt& attempt) const;

  Matrix<T> build_preconditioner(Remedy remedy, Attempt& attempt);

  Matrix<T> given_start(Attempt& attempt);
  Matrix<T> previous_start(Attempt& attempt);
  Matrix<T> restart(Remedy remedy, bool last_chance, Attempt& attempt);
  Matrix<T> lobpcg_start(Remedy remedy, bool last_chance, Attempt& attempt);
  Status refine(Matrix<T> x, Attempt& attempt);

  EigenspaceOptions<T> options_;
  bool tracking_;
  Index wanted_ = 0;
  NormEstimator<T> a_norm_, b_norm_;
  std::weak_ptr<const OperatorBackend<T>> checked_mass_;
  Matrix<T> previous_;
  Predictor<T> predictor_;
  Remedy remedy_;  ///< Where the preconditioner came from.
  OwnedPreconditioner<T> preconditioner_;
  RefreshPolicy refresh_;
};

}  // namespace grassmann
