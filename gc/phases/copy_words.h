#ifndef GLEANER_GC_PHASES_COPY_WORDS_H_
#define GLEANER_GC_PHASES_COPY_WORDS_H_

#include <cstddef>
#include <cstring>

#include "gc/object/object_model.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// For whole words, at least two. Most objects are too small to repay a call.
GLEANER_INTERNAL_INLINE inline void CopyWords(std::byte* to,
                                              const std::byte* from,
                                              size_t size) {
  constexpr size_t kStep = 2 * kWordSize;
  std::memcpy(to, from, kStep);
  for (size_t done = kStep; done + kStep < size; done += kStep) {
    std::memcpy(to + done, from + done, kStep);
  }
  std::memcpy(to + size - kStep, from + size - kStep, kStep);
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PHASES_COPY_WORDS_H_
