// Owners of MPI and BLACS handles. They may outlive MPI_Finalize, which has then freed the handle.
#pragma once

#include <mpi.h>

namespace grassmann {

bool mpi_is_finalized();

/// Initialises MPI unless the host has.
void ensure_mpi();

/// Throws Error unless a call on a host's communicator succeeded.
void require_mpi(int code);

/// A failure of MPI on it ends the job, whatever handler the host has set. BLACS inherits that, and has to:
/// it ignores return codes, and no rank could tell the others.
class Communicator {
 public:
  static Communicator duplicate(MPI_Comm parent);
  static Communicator split(MPI_Comm parent, int group, int order);
  static Communicator same_node(MPI_Comm parent);

  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  MPI_Comm get() const { return handle_; }
  int rank() const;
  int size() const;

 private:
  explicit Communicator(MPI_Comm handle);
  MPI_Comm handle_;
};

/// The MPI datatype of a fixed number of bytes.
class ByteBlockType {
 public:
  explicit ByteBlockType(int bytes) {
    MPI_Type_contiguous(bytes, MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ByteBlockType(const ByteBlockType&) = delete;
  ByteBlockType& operator=(const ByteBlockType&) = delete;
  ~ByteBlockType() { MPI_Type_free(&type_); }

  MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

struct BlacsPosition {
  int rows = -1, columns = -1, row = -1, column = -1;
};

/// Where this rank sits in a BLACS context; all -1 if it is not part of it.
BlacsPosition blacs_position(int context);

/// A column-major BLACS grid on all ranks of a communicator.
class BlacsContext {
 public:
  BlacsContext(MPI_Comm communicator, int rows, int columns);
  BlacsContext(const BlacsContext&) = delete;
  BlacsContext& operator=(const BlacsContext&) = delete;
  ~BlacsContext();

  int get() const { return context_; }

 private:
  int context_;
};

}  // namespace grassmann
