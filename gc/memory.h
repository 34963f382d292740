#ifndef GLEANER_GC_MEMORY_H_
#define GLEANER_GC_MEMORY_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>

#include "absl/status/status.h"
#include "gc/object_model.h"
#include "gleaner/heap/allocator.h"

namespace gleaner::gc {

// A runtime's one account with its allocator, which keeps it under max_heap.
// Markers may allocate and free at the same time.
class Memory {
 public:
  enum class Purpose : uint8_t {
    kObjects,  // May use capacity(), less the reserve.
    kTables,   // May use the whole limit. Every user has a way to do without.
  };

  Memory(std::unique_ptr<heap::Allocator> allocator, size_t limit, bool scrubs);

  // Null when refused.
  std::byte* Allocate(Purpose purpose, size_t size,
                      size_t alignment = heap::Allocator::kMinAlignment);
  void Free(void* memory);

  size_t limit() const { return limit_; }
  void SetLimit(size_t limit);

  // The limit, less a margin for the tables of a collection in a full heap.
  size_t capacity() const;

  // What objects may still take.
  size_t room() const;

  // Holds `bytes` back from objects, for copying them into.
  void set_reserve(size_t bytes) { reserve_ = bytes; }

  // Gives back to the system what is far more than `expected` further bytes of
  // objects and the reserve will need.
  void Trim(size_t expected);

  // Whether dead objects are overwritten, so that using one fails at once.
  bool scrubs() const { return scrubs_; }
  void Scrub(Bytes dead) const;

  bool Contains(const void* address) const;
  heap::Usage usage() const;
  absl::Status Check() const;

 private:
  size_t RoomWhile(size_t allocated) const;

  mutable std::mutex mutex_;
  const std::unique_ptr<heap::Allocator> allocator_;
  size_t limit_ = 0;
  size_t reserve_ = 0;
  const bool scrubs_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_MEMORY_H_
