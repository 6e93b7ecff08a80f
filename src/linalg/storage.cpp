#include "linalg/storage.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <new>
#include <utility>

#include "linalg/huge_pages.hpp"

namespace grassmann {
namespace {

/// The heap gives larger arrays back to the kernel, which then has to supply each page again.
constexpr std::size_t least_mapped = std::size_t{1} << 17;

/// Spare pages and those in use take at most this many times the most that were in use at once. With less
/// slack, the arrays of one solve would no longer fit into the gaps that the solve before has left.
constexpr double slack = 1.15;

std::size_t rounded_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// Large arrays are mapped, not taken from the heap: freed there, they fragment it by as much as a whole
/// matrix. A freed run of pages joins its neighbours, and any run can be cut, so sizes need not repeat.
class PagePool {
 public:
  using Runs = std::map<char*, std::size_t>;
  /// It is allocated beforehand, so that giving it back cannot fail in a destructor.
  using Run = Runs::node_type;

  Run take(std::size_t needed, bool zeros) {
    const std::size_t bytes = rounded_up(needed, sysconf(_SC_PAGESIZE));
    Run run = new_run();
    const std::scoped_lock lock(mutex_);
    auto best = std::ranges::min_element(
        spares_, {}, [&](const auto& spare) { return std::pair(spare.second < bytes, spare.second); });
    const bool is_used_again = best != spares_.end() && best->second >= bytes;
    Run rest = is_used_again ? spares_.extract(best) : mapped(bytes);
    run.key() = std::exchange(rest.key(), rest.key() + bytes);
    run.mapped() = bytes;
    rest.mapped() -= bytes;
    if (rest.mapped() > 0) add_spare(std::move(rest));
    most_used_ = std::max(most_used_, used_ += bytes);
    trim();
    if (zeros && is_used_again) std::memset(run.key(), 0, needed);
    return run;
  }

  void give(Run run, bool keeps) {
    const std::scoped_lock lock(mutex_);
    used_ -= run.mapped();
    if (keeps && users_ > 0)
      add_spare(std::move(run));
    else
      munmap(run.key(), run.mapped());
  }

  void add_users(int count) {
    const std::scoped_lock lock(mutex_);
    if (users_ == 0) most_used_ = used_;
    users_ += count;
    trim();
  }

 private:
  static Run new_run() { return Runs{{nullptr, 0}}.extract(nullptr); }

  /// Whole huge pages: packing for gemm strides over many pages, and small ones are slow to fault in.
  static Run mapped(std::size_t bytes) {
    Run run = new_run();
    run.mapped() = rounded_up(bytes, huge_page);
    const std::size_t whole = run.mapped() + huge_page;
    void* base = mmap(nullptr, whole, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED) throw std::bad_alloc();
    // Mappings grow downwards, so the highest place is the one that may join the last run.
    const std::size_t above = reinterpret_cast<std::uintptr_t>(base) % huge_page, below = huge_page - above;
    run.key() = static_cast<char*>(base) + below;
    munmap(base, below);
    if (above > 0) munmap(run.key() + run.mapped(), above);
#ifdef MADV_HUGEPAGE
    madvise(run.key(), run.mapped(), MADV_HUGEPAGE);
#endif
    return run;
  }

  void add_spare(Run run) {
    if (const auto next = spares_.find(run.key() + run.mapped()); next != spares_.end())
      run.mapped() += spares_.extract(next).mapped();
    auto before = spares_.lower_bound(run.key());
    if (before != spares_.begin() && (--before, before->first + before->second == run.key()))
      before->second += run.mapped();
    else
      spares_.insert(std::move(run));
  }

  /// The shortest runs go first, as they serve the fewest requests.
  void trim() {
    double excess = static_cast<double>(used_) - (users_ > 0 ? slack * static_cast<double>(most_used_) : 0);
    for (const auto& spare : spares_) excess += static_cast<double>(spare.second);
    while (excess > 0 && !spares_.empty()) {
      const Run run = spares_.extract(std::ranges::min_element(spares_, {}, &Runs::value_type::second));
      munmap(run.key(), run.mapped());
      excess -= static_cast<double>(run.mapped());
    }
  }

  std::mutex mutex_;
  Runs spares_;
  std::size_t used_ = 0, most_used_ = 0;
  int users_ = 0;
};

/// Shared with each array, as a user's static matrix may outlive any of ours.
const std::shared_ptr<PagePool>& pool() {
  static const auto all = std::make_shared<PagePool>();
  return all;
}

std::shared_ptr<void> allocate_array(std::size_t bytes, bool transient, bool zeros) {
  if (bytes < least_mapped) {
    void* memory = zeros ? std::calloc(bytes, 1) : std::malloc(bytes);
    if (memory == nullptr) throw std::bad_alloc();
    return {memory, std::free};
  }
  PagePool::Run run = pool()->take(bytes, zeros);
  void* const data = run.key();
  return {data, [run = std::move(run), transient, home = pool()](void*) mutable {
            home->give(std::move(run), transient);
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
  pool()->add_users(1);
}

StorageReuse::~StorageReuse() {
  pool()->add_users(-1);
}

}  // namespace grassmann
