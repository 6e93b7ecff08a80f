#pragma once

#include <vector>

#include "parallel/collective.hpp"

namespace grassmann {

/// Messages between pairs of ranks. They have all arrived once this is destroyed.
class Requests {
 public:
  explicit Requests(const Grid& grid) : communicator_(grid.communicator()) {}
  Requests(const Requests&) = delete;
  Requests& operator=(const Requests&) = delete;
  ~Requests() { MPI_Waitall(static_cast<int>(pending_.size()), pending_.data(), MPI_STATUSES_IGNORE); }

  template <class T>
  void send(const T* data, Index count, int rank) {
    MPI_Isend(data, narrow(count), mpi_type<T>(), rank, 0, communicator_, &pending_.emplace_back());
  }
  template <class T>
  void receive(T* data, Index count, int rank) {
    MPI_Irecv(data, narrow(count), mpi_type<T>(), rank, 0, communicator_, &pending_.emplace_back());
  }

 private:
  MPI_Comm communicator_;
  std::vector<MPI_Request> pending_;
};

}  // namespace grassmann
