// PETSc with C++ manners: errors are exceptions, and handles have owners.
#pragma once

#include <petscksp.h>

#include <complex>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "parallel/handles.hpp"

static_assert(std::is_same_v<PetscReal, double>, "grassmann needs a double-precision PETSc");

namespace grassmann {

/// The Newton equation is linear only over the reals, so PETSc always gets real numbers. If its scalars are
/// complex, those are copied into the real parts.
inline constexpr bool has_complex_petsc = !std::is_same_v<PetscScalar, double>;

/// What callbacks return. In newer PETSc these are enumerators, to which no integer converts.
inline constexpr auto petsc_success = static_cast<PetscErrorCode>(0);
inline constexpr auto petsc_callback_failure = static_cast<PetscErrorCode>(PETSC_ERR_LIB);

/// Initialises PETSc unless the host has. Not collective, so that any sub-communicator may get here alone.
void ensure_petsc();

/// While it lives, PETSc reports errors to it and prints nothing.
class PetscErrorTrap {
 public:
  PetscErrorTrap();
  PetscErrorTrap(const PetscErrorTrap&) = delete;
  PetscErrorTrap& operator=(const PetscErrorTrap&) = delete;
  ~PetscErrorTrap();

  void throw_if(PetscErrorCode code) const;

 private:
  std::string message_;
};

/// Calls a PETSc or SLEPc function, and throws if it fails.
template <class Function, class... Arguments>
void petsc(Function function, Arguments&&... arguments) {
  PetscErrorTrap trap;
  trap.throw_if(function(std::forward<Arguments>(arguments)...));
}

template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class PetscOwner {
 public:
  PetscOwner() = default;
  PetscOwner(PetscOwner&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  PetscOwner& operator=(PetscOwner&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~PetscOwner() {
    if (handle_ != nullptr && !mpi_is_finalized() && !PetscFinalizeCalled) destroy(&handle_);
  }

  operator Handle() const { return handle_; }

  /// The address for a creating function to write to.
  Handle* out() {
    *this = PetscOwner();
    return &handle_;
  }

 private:
  Handle handle_ = nullptr;
};

using OwnedVec = PetscOwner<Vec, VecDestroy>;
using OwnedMat = PetscOwner<Mat, MatDestroy>;
using OwnedKsp = PetscOwner<KSP, KSPDestroy>;
using OwnedPc = PetscOwner<PC, PCDestroy>;
using OwnedIs = PetscOwner<IS, ISDestroy>;
using OwnedNullSpace = PetscOwner<MatNullSpace, MatNullSpaceDestroy>;
using OwnedScatter = PetscOwner<VecScatter, VecScatterDestroy>;

/// A Vec without storage, for use with PlacedArray.
OwnedVec hollow_vector(MPI_Comm communicator, PetscInt local_size);

/// This rank's entries of a Vec as reals. They are read-only for `const double`, and otherwise to be filled.
template <class Real>
class VecReals {
 public:
  explicit VecReals(Vec vector) : vector_(vector) {
    if constexpr (std::is_const_v<Real>)
      petsc(VecGetArrayRead, vector, &entries_);
    else
      petsc(VecGetArrayWrite, vector, &entries_);
    PetscInt size = 0;
    if (has_complex_petsc) petsc(VecGetLocalSize, vector, &size);
    for (PetscInt i = 0; i < size; ++i) copy_.push_back(std::is_const_v<Real> ? std::real(entries_[i]) : 0);
  }
  VecReals(const VecReals&) = delete;
  VecReals& operator=(const VecReals&) = delete;
  ~VecReals() {
    if constexpr (std::is_const_v<Real>) {
      VecRestoreArrayRead(vector_, &entries_);
    } else {
      std::copy(copy_.begin(), copy_.end(), entries_);
      VecRestoreArrayWrite(vector_, &entries_);
    }
  }

  Real* data() { return has_complex_petsc ? copy_.data() : reinterpret_cast<Real*>(entries_); }

 private:
  Vec vector_;
  std::conditional_t<std::is_const_v<Real>, const PetscScalar, PetscScalar>* entries_ = nullptr;
  std::vector<double> copy_;
};

/// Lends an array of reals to a hollow Vec. What PETSc writes is there once this has gone.
class PlacedArray {
 public:
  PlacedArray(Vec vector, const void* array);
  PlacedArray(const PlacedArray&) = delete;
  PlacedArray& operator=(const PlacedArray&) = delete;
  ~PlacedArray();

 private:
  Vec vector_;
  double* array_;
  std::vector<PetscScalar> copy_;
};

/// The value of option `-<prefix><name>`, or "" if it is not set.
std::string petsc_option(const std::string& prefix, const std::string& name);

}  // namespace grassmann
