#ifndef GLEANER_HEAP_ALLOCATOR_H_
#define GLEANER_HEAP_ALLOCATOR_H_

#include <cstddef>

#include "absl/status/status.h"

namespace gleaner::heap {

struct Usage {
  size_t allocated = 0;  // Handed out, with the allocator's own tags.
  size_t mapped = 0;     // Held from the operating system.
  size_t peak_mapped = 0;
};

// The source of all of a runtime's memory. Not thread-safe.
class Allocator {
 public:
  static constexpr size_t kMinAlignment = 16;

  // Requests for 2^n - kOverhead bytes aligned to 2^n pack without gaps.
  static constexpr size_t kOverhead = 16;

  virtual ~Allocator() = default;

  // Uninitialised memory, or null when the limit or the system refuses.
  // `alignment` is a power of two.
  virtual std::byte* Allocate(size_t size, size_t alignment) = 0;
  virtual void Free(std::byte* memory) = 0;

  // Caps Usage::mapped from now on.
  virtual void SetLimit(size_t limit) = 0;

  // Unmaps free memory until at most `target` bytes are mapped, if it can.
  virtual void Trim(size_t target) = 0;

  // Whether `address` is in mapped memory, allocated or not.
  virtual bool Contains(const void* address) const = 0;

  virtual Usage usage() const = 0;

  // Walks every structure and describes the first inconsistency.
  virtual absl::Status Check() const = 0;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_ALLOCATOR_H_
