#include "linalg/storage.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <list>
#include <mutex>
#include <new>

#include "linalg/huge_pages.hpp"

namespace grassmann {
namespace {

/// The heap gives larger arrays back to the kernel, which then has to supply each page again.
constexpr std::size_t least_mapped = std::size_t{1} << 17;

/// A spare array serves a request of at least this share of its size.
constexpr double least_used_share = 0.6;

/// Large arrays are mapped, not taken from the heap: freed there, they fragment it by as much as a whole
/// matrix.
class Mapping {
 public:
  explicit Mapping(std::size_t bytes)
      : bytes_(bytes),
        base_(mmap(nullptr, mapped(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
    if (base_ == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    // Packing for gemm strides over many pages, and small ones are slow to fault in.
    if (bytes >= huge_page) madvise(base_, mapped(), MADV_HUGEPAGE);
#endif
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() {
    munmap(base_, mapped());
  }

  std::size_t size() const {
    return bytes_;
  }

  void* data() const {
    void* aligned = base_;
    std::size_t space = mapped();
    return bytes_ < huge_page ? base_ : std::align(huge_page, bytes_, aligned, space);
  }

 private:
  std::size_t mapped() const {
    return bytes_ < huge_page ? bytes_ : bytes_ + 2 * huge_page;
  }

  std::size_t bytes_;
  void* base_;
};

/// Arrays move between lists by splicing, which cannot fail in a destructor.
using Mappings = std::list<Mapping>;

struct Spares {
  std::mutex mutex;
  int users = 0;
  Mappings arrays;  ///< The last freed first.

  /// A list of one array.
  Mappings take(std::size_t bytes, bool zeros) {
    const std::scoped_lock lock(mutex);
    auto best = arrays.end();
    for (auto array = arrays.begin(); array != arrays.end(); ++array) {
      const bool fits = bytes <= array->size() &&
                        least_used_share * static_cast<double>(array->size()) <= static_cast<double>(bytes);
      if (fits && (best == arrays.end() || array->size() < best->size())) best = array;
    }
    Mappings taken;
    if (best != arrays.end()) {
      if (zeros) std::memset(best->data(), 0, bytes);
      taken.splice(taken.end(), arrays, best);
      return taken;
    }
    for (std::size_t freed = 0; freed < bytes && !arrays.empty(); arrays.pop_back())
      freed += arrays.back().size();
    taken.emplace_back(bytes);
    return taken;
  }

  void give(Mappings& array) {
    const std::scoped_lock lock(mutex);
    if (users > 0) arrays.splice(arrays.begin(), array);
  }
};

/// Shared with each array, as a user's static matrix may outlive any of ours.
const std::shared_ptr<Spares>& spares() {
  static const auto all = std::make_shared<Spares>();
  return all;
}

std::shared_ptr<void> allocate_array(std::size_t bytes, bool transient, bool zeros) {
  if (bytes < least_mapped) {
    void* memory = zeros ? std::calloc(bytes, 1) : std::malloc(bytes);
    if (memory == nullptr) throw std::bad_alloc();
    return {memory, std::free};
  }
  Mappings array = spares()->take(bytes, zeros);
  void* const data = array.front().data();
  return {data, [array = std::move(array), transient, home = spares()](void*) mutable {
            if (transient) home->give(array);
            array.clear();
          }};
}

}  // namespace

std::shared_ptr<void> allocate_zeros(std::size_t bytes, bool transient) {
  return allocate_array(bytes, transient, true);
}

std::shared_ptr<void> allocate_transient(std::size_t bytes) {
  return allocate_array(bytes, true, false);
}

StorageReuse::StorageReuse() {
  const std::scoped_lock lock(spares()->mutex);
  ++spares()->users;
}

StorageReuse::~StorageReuse() {
  const std::scoped_lock lock(spares()->mutex);
  if (--spares()->users == 0) spares()->arrays.clear();
}

}  // namespace grassmann
