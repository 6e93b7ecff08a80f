// What a SLEPc program asks of an EPS, in our terms, and the trackers that answer it.
#pragma once

#include <map>

#include "bindings/slepc/host.hpp"
#include "grassmann/problems/invariant.hpp"

namespace grassmann::slepc {

/// A sequence goes on for as long as this stays the same.
struct Request {
  bool is_hermitian = false;
  std::optional<Selection> which{};  ///< Empty for an interval.
  Complex target{};
  double low = 0, high = 0;
  bool left = false;
  /// SLEPc chooses by an order of its own among those that are nearest to the target.
  bool is_reordered = false;

  bool operator==(const Request&) const = default;
};

struct Problem {
  Operator<Scalar> a;
  std::optional<Operator<Scalar>> b;
  Index count = 0;
  Block deflation{};  ///< Spans an invariant subspace that is to be left out. May be empty.
};

struct Answer {
  std::vector<Complex> eigenvalues;
  Block basis;  ///< Schur vectors, or those of a Hermitian problem.
  Report report;
  Matrix<Complex> eigenvectors{}, left_eigenvectors{};
};

/// A choice by SLEPc's own order is made among so many, as its Krylov space would hold.
inline Index candidates_for(Index count) {
  return std::max(2 * count, count + 15);
}

/// Says in the report that no other candidate was ruled out.
void note_reordering(Report& report);

class Sequence {
 public:
  /// The start and the near-null space may be empty.
  Sequence(const Request& request, NewtonOptions newton, Block start, Matrix<double> near_null_space)
      : request_(request),
        newton_(std::move(newton)),
        start_(std::move(start)),
        near_null_space_(std::move(near_null_space)) {}

  const Request& request() const { return request_; }
  Answer next(Problem problem, const SolveOverrides& overrides);

 private:
  Eigenspace<Scalar> track(Which which, const Problem& problem, Index count, SolveOverrides overrides);
  Eigenspace<Scalar> nearest(const Problem& problem, Index count, const SolveOverrides& overrides);
  Answer hermitian(Problem problem, const SolveOverrides& overrides);
  Answer general(const Problem& problem, SolveOverrides overrides);

  Request request_;
  NewtonOptions newton_;
  Block start_;
  Matrix<double> near_null_space_;
  std::map<Which, EigenspaceTracker<Scalar>> hermitian_;
  std::optional<BasicInvariantTracker<Scalar>> general_;
  bool target_is_inside_ = false;
};

}  // namespace grassmann::slepc
