#ifndef GLEANER_HEAP_ARENAS_H_
#define GLEANER_HEAP_ARENAS_H_

#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

#include "gleaner/heap/allocator.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::heap {

class Arenas;

// One thread's allocator in a set of Arenas. It takes no lock, and can free
// memory from any arena of the set.
//
//   gleaner::heap::Arenas arenas;
//   gleaner::heap::Arena arena(arenas);  // On each thread.
//   std::byte* memory = arena.Allocate(100);
//
// What it allocated outlives it, and the next Arena inherits its heap.
class Arena {
 public:
  GLEANER_INTERNAL_API explicit Arena(Arenas& arenas);
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  GLEANER_INTERNAL_API ~Arena();

  // Aligned to 16 bytes, or null if the system refuses.
  GLEANER_INTERNAL_API std::byte* Allocate(size_t size);

  // Takes null, or memory from this set. Another arena's is queued for its
  // owner, which takes it back before it has allocated another 256 KB.
  GLEANER_INTERNAL_API void Free(void* memory);

  // This arena's heap, once it has taken back what other threads have freed.
  GLEANER_INTERNAL_API const Allocator& allocator();

 private:
  friend class Arenas;
  struct Heap;
  struct Prefix;

  GLEANER_INTERNAL_API void TakeBack();

  Arenas& arenas_;
  Heap* heap_;
};

// The heaps of some threads' Arenas, which it must outlive.
class Arenas {
 public:
  // Each heap is made with `options`, but on the system's pages: a buffer is
  // ignored. The misuse handler may be called on any of the threads.
  GLEANER_INTERNAL_API explicit Arenas(AllocatorOptions options = {});
  GLEANER_INTERNAL_API ~Arenas();

 private:
  friend class Arena;

  AllocatorOptions options_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Arena::Heap>> heaps_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_ARENAS_H_
