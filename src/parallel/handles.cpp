#include "parallel/handles.hpp"

#include <array>

#include "grassmann/error.hpp"

extern "C" {
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
}

namespace grassmann {

void require_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error(std::string("MPI failed: ") + text.data());
}

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  require_mpi(MPI_Comm_set_errhandler(handle_, MPI_ERRORS_ARE_FATAL));
}

Communicator Communicator::duplicate(MPI_Comm parent) {
  MPI_Comm handle = MPI_COMM_NULL;
  require_mpi(MPI_Comm_dup(parent, &handle));
  return Communicator(handle);
}

Communicator Communicator::split(MPI_Comm parent, int group, int order) {
  MPI_Comm handle = MPI_COMM_NULL;
  require_mpi(MPI_Comm_split(parent, group, order, &handle));
  return Communicator(handle);
}

Communicator Communicator::same_node(MPI_Comm parent) {
  MPI_Comm handle = MPI_COMM_NULL;
  require_mpi(MPI_Comm_split_type(parent, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &handle));
  return Communicator(handle);
}

Communicator::~Communicator() {
  if (!mpi_is_finalized()) MPI_Comm_free(&handle_);
}

int Communicator::rank() const {
  int rank = 0;
  MPI_Comm_rank(handle_, &rank);
  return rank;
}

int Communicator::size() const {
  int size = 0;
  MPI_Comm_size(handle_, &size);
  return size;
}

BlacsPosition blacs_position(int context) {
  BlacsPosition position;
  Cblacs_gridinfo(context, &position.rows, &position.columns, &position.row, &position.column);
  return position;
}

BlacsContext::BlacsContext(MPI_Comm communicator, int rows, int columns)
    : context_(Csys2blacs_handle(communicator)) {
  const int system_handle = context_;
  Cblacs_gridinit(&context_, "Column", rows, columns);
  // The handle of MPI_COMM_SELF is shared with whoever else asked for it.
  if (communicator != MPI_COMM_SELF) Cfree_blacs_system_handle(system_handle);
}

BlacsContext::~BlacsContext() {
  // A host that has called blacs_exit has freed every context.
  if (!mpi_is_finalized() && blacs_position(context_).rows > 0) Cblacs_gridexit(context_);
}

}  // namespace grassmann
