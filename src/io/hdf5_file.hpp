// HDF5 with C++ manners, and the data sets that we write.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "io/matrix_name.hpp"

namespace grassmann {

/// Any of HDF5's identifiers. It is false if the call that made it has failed.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(std::int64_t id = -1) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle();

  explicit operator bool() const { return id_ >= 0; }
  std::int64_t get() const { return id_; }

 private:
  std::int64_t id_;
};

/// While it lives, HDF5 prints no errors.
class QuietHdf5 {
 public:
  QuietHdf5();
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;
  ~QuietHdf5();

 private:
  int (*printer_)(std::int64_t, void*) = nullptr;
  void* printer_data_ = nullptr;
};

/// Its signature may follow a user block, of 512 bytes or twice as many, and so on.
bool has_hdf5_signature(const std::string& path);

/// Without a lock, which many parallel file systems do not give.
Hdf5Handle open_hdf5_file(const std::string& path, bool for_writing);

/// A pair of doubles with these names.
Hdf5Handle hdf5_complex_type(const std::string& real, const std::string& imaginary);

/// The file and the data set of an output such as X.h5 or study.h5:modes. Empty for another format.
std::optional<MatrixName> hdf5_output(const std::string& path);

/// Throws InputError unless the file is absent, or is HDF5 and has no group of that name.
void require_room_in_hdf5(const MatrixName& name);

/// Makes `copy` the file as it is, with room for the data set in place of any of its name. Returns the offset
/// at which its entries go, by rows.
std::int64_t prepare_hdf5_copy(const MatrixName& name, const std::string& copy, std::int64_t rows,
                               std::int64_t columns, bool is_complex);

}  // namespace grassmann
