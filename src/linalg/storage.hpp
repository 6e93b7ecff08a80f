// Memory for the entries of matrices.
#pragma once

#include <cstddef>
#include <memory>

namespace grassmann {

/// Throws std::bad_alloc. `transient` says that arrays of this size come and go, as blocks of vectors do.
std::shared_ptr<void> allocate_zeros(std::size_t bytes, bool transient);
/// A transient array that may hold anything.
std::shared_ptr<void> allocate_transient(std::size_t bytes);

/// While one of these lives, large transient arrays are used again: the kernel takes several times as long to
/// supply a page as it takes to clear one. Spare pages add at most 15% to the most that the arrays take
/// together.
class StorageReuse {
 public:
  StorageReuse();
  StorageReuse(const StorageReuse&) = delete;
  StorageReuse& operator=(const StorageReuse&) = delete;
  ~StorageReuse();
};

}  // namespace grassmann
