#ifndef GLEANER_HEAP_CREATE_H_
#define GLEANER_HEAP_CREATE_H_

#include <cstddef>
#include <memory>
#include <span>

#include "gleaner/heap/allocator.h"
#include "heap/page_source.h"

namespace gleaner::heap {

// Adjacent allocations: `head`, and then `count` of one size.
struct Run {
  std::byte* head = nullptr;
  size_t count = 0;
};

// What the runtime needs beyond the public interface.
class SearchableAllocator : public Allocator {
 public:
  // The allocation whose cell holds `address`, or none. It walks one chunk.
  virtual std::span<std::byte> AllocationAt(const void* address) const = 0;

  // Allocates `head_size` bytes, followed by from 1 to `most` allocations of
  // `size`, whose cells know their Cell::number(). Each is freed singly.
  // `most` is from 2 to Cell::kMaxRun. It is refused if the hole that
  // Allocate(size) would fill is too small, so that no hole is stranded; if the
  // heap has no hole and cannot grow; and always by the buddy policy.
  virtual Run AllocateRun(size_t head_size, size_t size, size_t most) = 0;

 protected:
  using Allocator::Allocator;
};

// Allocator::Create(), on any source of pages.
std::unique_ptr<SearchableAllocator> CreateAllocator(AllocatorOptions options,
                                                     PageSource& pages);

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CREATE_H_
