// PETSc with C++ manners: errors are exceptions, and handles have owners.
#pragma once

#include <petscksp.h>

#include <string>
#include <type_traits>
#include <utility>

#include "parallel/handles.hpp"

static_assert(std::is_same_v<PetscScalar, double>, "grassmann needs a real, double-precision PETSc");

namespace grassmann {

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

/// Lends an array to a hollow Vec.
class PlacedArray {
 public:
  PlacedArray(Vec vector, const void* array) : vector_(vector) {
    petsc(VecPlaceArray, vector, static_cast<const double*>(array));
  }
  PlacedArray(const PlacedArray&) = delete;
  PlacedArray& operator=(const PlacedArray&) = delete;
  ~PlacedArray() { VecResetArray(vector_); }

 private:
  Vec vector_;
};

/// The value of option `-<prefix><name>`, or "" if it is not set.
std::string petsc_option(const std::string& prefix, const std::string& name);

}  // namespace grassmann
