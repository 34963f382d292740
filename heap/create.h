#ifndef GLEANER_HEAP_CREATE_H_
#define GLEANER_HEAP_CREATE_H_

#include <cstddef>
#include <memory>
#include <span>

#include "gleaner/heap/allocator.h"
#include "heap/page_source.h"

namespace gleaner::heap {

// What the runtime needs beyond the public interface.
class SearchableAllocator : public Allocator {
 public:
  // The allocation whose cell holds `address`, or none. It walks one chunk.
  virtual std::span<std::byte> AllocationAt(const void* address) const = 0;

 protected:
  using Allocator::Allocator;
};

// Allocator::Create(), on any source of pages.
std::unique_ptr<SearchableAllocator> CreateAllocator(AllocatorOptions options,
                                                     PageSource& pages);

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CREATE_H_
