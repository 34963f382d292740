#ifndef GLEANER_HEAP_PAGE_SOURCE_H_
#define GLEANER_HEAP_PAGE_SOURCE_H_

#include <cstddef>
#include <span>

#include "base/align.h"

namespace gleaner::heap {

inline constexpr size_t kHugePageSize = 2 * kMiB;

// Where a heap gets its address space. Sizes are whole pages.
class PageSource {
 public:
  virtual ~PageSource() = default;

  virtual size_t page_size() const = 0;

  // Maps `size` bytes whose second page is aligned to `alignment`, so that an
  // allocator's headers can precede aligned memory. Empty when refused.
  virtual std::span<std::byte> Map(size_t size, size_t alignment) = 0;

  // Unmaps any part of a mapping. False when refused: the pages then stay.
  virtual bool Unmap(std::span<std::byte> pages) = 0;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_PAGE_SOURCE_H_
