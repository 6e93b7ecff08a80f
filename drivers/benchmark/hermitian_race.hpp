// grassmann and its peers on one sequence of dense Hermitian problems.
#pragma once

#include "benchmark/direct_peers.hpp"
#include "reference/slepc.hpp"

namespace grassmann::benchmark {

template <class T>
struct Sequence {
  Which which = Which::smallest;
  std::vector<Matrix<T>> matrices{}, masses{};
  std::vector<std::size_t> mass_of{};  ///< For each matrix; empty without masses.

  int size() const { return static_cast<int>(matrices.size()); }
  const Matrix<T>* mass(int k) const { return masses.empty() ? nullptr : &masses[mass_of[k]]; }
};

/// Recomputes the residuals and the orthogonality. B may be null.
template <class T>
bool has_small_residuals(const Operator<T>& a, const Matrix<T>* b, const Eigenpairs<T>& pairs,
                         double residual = tolerance);

/// To within what the tolerance allows for a problem of this norm.
bool agree(const std::vector<double>& values, const std::vector<double>& others, double norm);

template <class T>
Eigenpairs<T> as_eigenpairs(const Grid& grid, const reference::Answer<T>& answer);

template <class T>
class HermitianRace {
 public:
  /// Runs our tracker and the peers, and checks every answer of ours against an independent one.
  HermitianRace(const Sequence<T>& sequence, Index m, std::string name, const Settings& settings);

  void add_tracking_rows(Json& rows) const { add_sequence_rows(name_, log_, race_, rows); }

  /// The same with NewtonOptions::reduce, beside the peers' full solves.
  void add_loose_rows(double reduce, Json& rows) const;

  /// Matrix 1 alone, unverified, without and with the answer for matrix 0 as the start.
  void add_single_rows(Json& rows) const;

 private:
  std::vector<Eigenspace<T>> track(double reduce, SequenceLog& log) const;
  std::vector<Peer> peers();

  /// A direct solver sees the wanted eigenvalues as the smallest.
  Eigenpairs<T> direct(int k, const std::function<Eigenpairs<T>(Matrix<T>, Matrix<T>)>& solve) const;
  Trial iterate(int k, const std::string& solver, double patience);
  Trial judge(int k, const Eigenpairs<T>& pairs);
  bool agrees(int k, const std::vector<double>& values) const;

  /// Throws unless ScaLAPACK finds our eigenvalues for matrix k.
  void confirm(int k);

  const Sequence<T>& sequence_;
  Index m_;
  std::string name_;
  const Settings& settings_;
  SequenceLog log_;
  std::vector<Eigenspace<T>> ours_;
  std::vector<bool> confirmed_;
  double eigenvalue_unit_ = 1;
  std::optional<Operator<T>> preconditioner_;
  double preconditioner_seconds_ = 0;
  Race race_;
};

}  // namespace grassmann::benchmark
