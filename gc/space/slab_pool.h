#ifndef GLEANER_GC_SPACE_SLAB_POOL_H_
#define GLEANER_GC_SPACE_SLAB_POOL_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "gc/space/magazine.h"
#include "gleaner/internal/link.h"
#include "heap/cell.h"
#include "heap/create.h"

namespace gleaner::gc {

// The small native buffers that are free and in no magazine. They are made in
// slabs: runs of one size, with a bit for each buffer that is here. So
// neighbours are reused together, in whatever order they were freed.
//
// Each buffer is an ordinary allocation, unlike a slot of heap::Slabs. A slab
// can therefore give its free buffers back to the allocator while others are in
// use, and a few survivors do not tie its memory to one size.
//
// Callers hold the lock that guards the allocator.
class SlabPool {
 public:
  explicit SlabPool(heap::SearchableAllocator& allocator)
      : allocator_(allocator) {}

  // A magazine that is partly full. What the pool lacks comes from the
  // allocator, as new slabs or as single buffers that fill small holes. The
  // magazine may be empty if there is little `room` for that.
  Magazine Fill(SizeClass size, size_t room);

  // Takes in the buffers of `magazine`. Single ones, and those that would take
  // the pool past `most_bytes` go back to the allocator.
  void Drain(Magazine magazine, SizeClass size, size_t most_bytes);

  // Gives all back to the allocator.
  void Release();

  size_t bytes() const { return bytes_; }  // Of their cells.
  // With the cells of all Slabs, which are in nobody's use either.
  size_t own_bytes() const { return bytes_ + (slab_count_ * Slab::Offset()); }

 private:
  // The allocation in front of the buffers.
  struct Slab : internal::Link {
    explicit Slab(uint64_t members) : members(members) {}

    // From a Slab to its first buffer.
    static constexpr size_t Offset() {
      return heap::Cell::SizeFor(sizeof(Slab));
    }
    std::byte* BufferAt(size_t number, SizeClass size) {
      return reinterpret_cast<std::byte*>(this) + Offset() +
             (number * size.cell_size());
    }

    uint64_t members;     // The buffers that the allocator has not got back.
    uint64_t pooled = 0;  // Those of them that are here.
  };

  bool AddSlab(SizeClass size);  // False if it is refused.
  void Put(Slab* slab, uint64_t buffers, SizeClass size);
  // Takes out all that it has of one slab.
  uint64_t Take(Slab* slab, SizeClass size);
  void Release(Slab* slab, SizeClass size);
  void Free(std::byte* buffer);

  heap::SearchableAllocator& allocator_;
  // The slabs that it has buffers of, by SizeClass.
  std::array<internal::List<Slab>, SizeClass::kCount> slabs_;
  size_t bytes_ = 0;
  size_t slab_count_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SLAB_POOL_H_
