// What a sequence of problems at an end of the spectrum keeps from one matrix to the next.
#pragma once

#include "problems/eigenspace_solver.hpp"
#include "problems/hermitian/previous_answer.hpp"
#include "problems/hermitian/staged_solve.hpp"

namespace grassmann {

template <class T>
class ExtremeSolver final : public EigenspaceSolver<T> {
 public:
  using Planner = std::function<hermitian::Plan(const hermitian::Shape&, const hermitian::History&)>;

  ExtremeSolver(const EigenspaceOptions<T>& options, bool tracking, Planner planner = hermitian::choose_plan)
      : options_(options), tracking_(tracking), planner_(std::move(planner)) {}

  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b,
                      const SolveOverrides& overrides = {}) override;

 private:
  hermitian::Shape shape_of(const Pencil<T>& pencil, Index wanted, const Journal& journal) const;
  Basis<T> warm_start(const Pencil<T>& pencil, const Window& window, Journal& journal);
  hermitian::History history_of(const Pencil<T>& pencil, const Basis<T>& warm, Index wanted,
                                Journal& journal) const;
  void keep_for_next(const Pencil<T>& pencil, Ritz<T> ritz, Index wanted, bool invests, const Report& report);

  EigenspaceOptions<T> options_;
  bool tracking_;
  Planner planner_;
  Normalizer<T> normalizer_;

  PreviousAnswer<T> previous_;
  KeptInverse<T, ColumnAim> inverse_;
};

}  // namespace grassmann
