// What a SLEPc program asks for, in our terms, and the trackers that answer it.
#pragma once

#include <map>
#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/invariant.hpp"

namespace grassmann::slepc {

enum class Wanted { largest_magnitude, rightmost, leftmost, nearest, interval };

/// A sequence goes on for as long as this stays the same.
struct Request {
  bool is_hermitian = false;
  Wanted wanted = Wanted::largest_magnitude;
  double target = 0, low = 0, high = 0;

  bool operator==(const Request&) const = default;
};

struct Problem {
  Operator<double> a;
  std::optional<Operator<double>> b;
  Index count = 0;
  Matrix<double> deflation{};  ///< Spans an invariant subspace that is to be left out. May be empty.
};

/// Eigenvectors as SLEPc stores them: a conjugate pair has the real and the imaginary part of its first.
struct Answer {
  std::vector<Complex> eigenvalues;
  Matrix<double> vectors;
  Report report;
};

/// SLEPc's own solvers verify nothing, so an answer that lacks only that is handed over.
inline bool is_usable(const Report& report) {
  return report.converged() || report.status == Status::unverified;
}

class Sequence {
 public:
  /// The start and the near-null space may be empty.
  Sequence(const Request& request, NewtonOptions newton, Matrix<double> start, Matrix<double> near_null_space)
      : request_(request),
        newton_(std::move(newton)),
        start_(std::move(start)),
        near_null_space_(std::move(near_null_space)) {}

  const Request& request() const { return request_; }
  Answer next(const Problem& problem, SolveOverrides overrides);

 private:
  Eigenspace<double> track(Which which, const Problem& problem, Index count, SolveOverrides overrides);
  Eigenspace<double> largest_in_magnitude(const Problem& problem, Index count,
                                          const SolveOverrides& overrides);
  Eigenspace<double> nearest(const Problem& problem, Index count, const SolveOverrides& overrides);
  Answer hermitian(const Problem& problem, const SolveOverrides& overrides);
  Answer general(const Problem& problem, SolveOverrides overrides);

  Request request_;
  NewtonOptions newton_;
  Matrix<double> start_, near_null_space_;
  std::map<Which, EigenspaceTracker<double>> hermitian_;
  std::optional<InvariantTracker> general_;
  bool target_is_inside_ = false;
};

}  // namespace grassmann::slepc
