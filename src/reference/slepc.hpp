// SLEPc as an independent reference. The library never links this.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "grassmann/linalg/operator.hpp"
#include "linalg/scalar.hpp"

namespace grassmann::reference {

/// Initialises SLEPc, PETSc and MPI for as long as it lives. The words are PETSc's options.
class SlepcSession {
 public:
  explicit SlepcSession(const std::vector<std::string>& words = {});
  SlepcSession(const SlepcSession&) = delete;
  SlepcSession& operator=(const SlepcSession&) = delete;
  ~SlepcSession();

 private:
  // PETSc keeps pointers to its command line.
  std::vector<std::string> words_;
  std::vector<char*> pointers_;
};

template <class T>
struct Request {
  Index count = 0;
  double tolerance = 1e-12;

  bool largest = true;  ///< For a Hermitian problem.
  const Operator<T>* mass = nullptr;

  /// For a general problem, and only then: lower is more wanted.
  std::function<double(Complex)> key{};

  std::optional<double> shift{};  ///< Use shift-and-invert there.
  std::string solver = "krylovschur";
  const Matrix<T>* start = nullptr;
  Index most_products = 0;  ///< Krylov–Schur gives up after about this many, if not 0.
  double most_seconds = infinity;

  /// For LOBPCG and GD on a dense matrix: a Hermitian positive definite approximate inverse.
  const Operator<T>* preconditioner = nullptr;

  /// With a shift: slice the spectrum of this interval, which holds `count` eigenvalues.
  std::optional<std::pair<double, double>> slices{};

  bool by_magnitude = false;  ///< For a Hermitian problem: the largest of either sign.
};

template <class T>
struct Answer {
  std::string solver;
  std::vector<Complex> eigenvalues;  ///< Most wanted first. Empty if too few converged.
  Matrix<T> basis;                   ///< Orthonormal.
  double residual = infinity;        ///< Recomputed here: the worst column over the matrices' norms.
  double seconds = 0;
  Matrix<T> eigenvectors{};  ///< Of a Hermitian problem, orthonormal under B.
  bool stopped = false;      ///< It reached a limit on time or iterations, which does not make it wrong.

  /// SLEPc has been seen to report convergence where there was none.
  bool passes(double tolerance) const { return residual <= 100 * std::max(tolerance, 1e-14); }
};

/// Options such as -eps_type override the request.
template <class T>
Answer<T> solve_with_slepc(const Operator<T>& a, Request<T> request);

}  // namespace grassmann::reference
