#pragma once

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace grassmann {

/// While it lives, this thread's results under the least normal number become zero. The entries of a factor
/// decay that far in single precision, and x86 takes a hundred times as long over each.
class FlushToZero {
 public:
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
#ifdef __x86_64__
  FlushToZero() {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
  }
  ~FlushToZero() {
    _MM_SET_FLUSH_ZERO_MODE(before_);
  }

 private:
  unsigned before_ = _MM_GET_FLUSH_ZERO_MODE();
#else
  FlushToZero() {}
#endif
};

}  // namespace grassmann
