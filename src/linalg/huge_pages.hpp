#pragma once

#include <sys/mman.h>

#include <memory>
#include <vector>

namespace grassmann {

inline constexpr std::size_t huge_page = std::size_t{1} << 21;

/// Faulting in small pages takes longer than filling them, so a long list asks for huge ones.
template <class T>
void reserve_in_huge_pages(std::vector<T>& list, std::size_t count) {
  list.reserve(count);
#ifdef MADV_HUGEPAGE
  void* begin = list.data();
  std::size_t bytes = list.capacity() * sizeof(T);
  if (std::align(huge_page, huge_page, begin, bytes) != nullptr)
    madvise(begin, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

/// So many zeros, likewise.
template <class T>
std::vector<T> long_list(std::size_t count) {
  std::vector<T> list;
  reserve_in_huge_pages(list, count);
  list.resize(count);
  return list;
}

}  // namespace grassmann
