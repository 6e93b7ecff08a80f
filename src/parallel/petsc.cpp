#include "parallel/petsc.hpp"

#include <array>

#include "grassmann/error.hpp"

namespace grassmann {
namespace {

PetscErrorCode record(MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
                      const char* message, void* destination) {
  if (type == PETSC_ERROR_INITIAL && message != nullptr) *static_cast<std::string*>(destination) = message;
  return code;
}

}  // namespace

void ensure_petsc() {
  if (PetscInitializeCalled) return;
  ensure_mpi();
  MPI_Comm world = std::exchange(PETSC_COMM_WORLD, MPI_COMM_SELF);
  if (PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr) != 0 ||
      PetscInitializeNoArguments() != 0) {
    throw Error("PETSc could not be initialised");
  }
  // A host that initialises PETSc later finds that done, and must still get the ranks that it expects.
  PETSC_COMM_WORLD = world != MPI_COMM_NULL ? world : MPI_COMM_WORLD;
}

PetscErrorTrap::PetscErrorTrap() {
  ensure_petsc();
  PetscPushErrorHandler(record, &message_);
}

PetscErrorTrap::~PetscErrorTrap() {
  PetscPopErrorHandler();
}

void PetscErrorTrap::throw_if(PetscErrorCode code) const {
  if (code == 0) return;
  const std::string text = "PETSc: " + (message_.empty() ? "error " + std::to_string(code) : message_);
  // These are how PETSc rejects an option, or a combination of options.
  if (code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_ARG_OUTOFRANGE || code == PETSC_ERR_ARG_WRONG ||
      code == PETSC_ERR_SUP || code == PETSC_ERR_USER) {
    throw InputError(text);
  }
  throw Error(text);
}

OwnedVec hollow_vector(MPI_Comm communicator, PetscInt local_size) {
  OwnedVec vector;
  int ranks = 0;
  MPI_Comm_size(communicator, &ranks);
  if (ranks == 1) {
    petsc(VecCreateSeqWithArray, communicator, 1, local_size, nullptr, vector.out());
  } else {
    petsc(VecCreateMPIWithArray, communicator, 1, local_size, PETSC_DECIDE, nullptr, vector.out());
  }
  return vector;
}

PlacedArray::PlacedArray(Vec vector, const void* array)
    : vector_(vector), array_(static_cast<double*>(const_cast<void*>(array))) {
  PetscInt size = 0;
  if (has_complex_petsc) petsc(VecGetLocalSize, vector, &size);
  copy_.assign(array_, array_ + size);
  petsc(VecPlaceArray, vector, has_complex_petsc ? copy_.data() : static_cast<const PetscScalar*>(array));
}

PlacedArray::~PlacedArray() {
  VecResetArray(vector_);
  for (std::size_t i = 0; i < copy_.size(); ++i) array_[i] = std::real(copy_[i]);
}

std::string petsc_option(const std::string& prefix, const std::string& name) {
  std::array<char, 256> value{};
  petsc(PetscOptionsGetString, nullptr, nullptr, ("-" + prefix + name).c_str(), value.data(), value.size(),
        nullptr);
  return value.data();
}

}  // namespace grassmann
