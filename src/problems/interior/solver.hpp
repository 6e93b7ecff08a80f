// What a sequence of interior problems keeps from one matrix to the next.
#pragma once

#include "problems/eigenspace_solver.hpp"
#include "problems/hermitian/previous_answer.hpp"
#include "problems/interior/staged_solve.hpp"

namespace grassmann {

template <class T>
class InteriorSolver final : public EigenspaceSolver<T> {
 public:
  using Planner = std::function<decltype(interior::choose_plan)>;

  InteriorSolver(const EigenspaceOptions<T>& options, bool tracking, Planner planner = interior::choose_plan);

  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b,
                      const SolveOverrides& overrides = {}) override;

 private:
  /// The normal form, for a block of at most this width.
  Pencil<T> normalized(const Operator<T>& a, const Operator<T>* b, Index wanted, Index width);

  InteriorRequest<T> count_interval(const Pencil<T>& pencil) const;
  Matrix<T> warm_start(const Pencil<T>& pencil, const NewtonOptions& newton);

  EigenspaceOptions<T> options_;
  bool tracking_;
  Planner planner_;
  Normalizer<T> normalizer_;

  PreviousAnswer<T> previous_;
  KeptInverse<T, InteriorAim> inverse_;
};

}  // namespace grassmann
