// What the stages of a Hermitian plan mean for one pencil.
#pragma once

#include "certificate/hermitian/certifier.hpp"
#include "problems/hermitian/plan.hpp"
#include "problems/subspace_solve.hpp"

namespace grassmann {

/// What a solve is given besides the pencil.
template <class T>
struct HermitianTask {
  Region region;
  Span<T> warm{};                    ///< The given or the previous start, with B times it. May be empty.
  std::vector<Matrix<T>> earlier{};  ///< The answers before the previous, for a space with room.
  const Operator<T>* callers_preconditioner = nullptr;
  const Matrix<double>* near_null_space = nullptr;
  std::optional<EigenvalueCount> interval{};  ///< The count that has numbered an interval's eigenvalues.
};

/// What a plan has found, in the normal form.
template <class T>
struct HermitianAnswer {
  Outcome outcome{};
  Ritz<T> ritz{};  ///< The wanted pairs, and then their guards. Empty if no stage has given a start.
  Index wanted = 0;
  ErrorBounds errors{};
  std::vector<Index> shown{};  ///< The wanted columns in the order of the result.
};

/// The shifts are left as the last stage has used them.
template <class T>
HermitianAnswer<T> solve_by_plan(const Pencil<T>& pencil, HermitianTask<T> task, const hermitian::Plan& plan,
                                 ShiftSet<T>& shifts, Journal& journal);

}  // namespace grassmann
