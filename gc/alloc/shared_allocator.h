#ifndef GLEANER_GC_ALLOC_SHARED_ALLOCATOR_H_
#define GLEANER_GC_ALLOC_SHARED_ALLOCATOR_H_

#include <cstddef>
#include <cstdint>

#include "gc/alloc/local_allocator.h"
#include "gc/collectors/collector.h"
#include "gc/pacing/pacing.h"

namespace gleaner::gc {

// Hands the spaces' memory to mutators, and counts it against the budget. It
// never collects. Callers hold the heap's lock.
class SharedAllocator {
 public:
  SharedAllocator(Collector& collector, MarkSpace& space, Pacing& pacing)
      : collector_(collector),
        space_(space),
        pacing_(pacing),
        budget_(pacing.budget) {}

  // Whether `size` more bytes may be allocated before the next pause.
  bool Allows(size_t size) const;

  // Storage with its header written, or null if the heap is full. It does not
  // ask Allows().
  Object* Allocate(LocalAllocator& local, const Request& request);

  // The end of Allocate(), for what LargeSpace::Reserve() has returned.
  Object* AdoptLarge(LocalAllocator& local, const Request& request,
                     std::byte* start);

  // After Allocate(), gives `local` its share of the budget, so that it can go
  // on without the lock.
  void Provide(LocalAllocator& local, const Request& request);

  // Counts the free runs that `local` has taken, and ends its credit.
  void Account(LocalAllocator& local) {
    CountFreeRuns(local);
    CountUnused(local);
  }
  // The same, and takes back its buffers and blocks, so that it comes here
  // next.
  void Retire(LocalAllocator& local);
  // The same, and takes back its free runs and its blocks to sweep too.
  void Dismiss(LocalAllocator& local) {
    Retire(local);
    space_.swept.Dismiss(local.sweeper_);
  }

  // Counts memory that is not an object's. If that makes a pause or an assist
  // due, `local` finds out at its next allocation. It may be null.
  void Charge(LocalAllocator* local, size_t bytes);

  // How many have allocated lately, and so compete for the lock and the holes.
  void set_mutators(size_t mutators) { mutators_ = mutators; }
  ptrdiff_t ActivityOf(LocalAllocator& local) const {
    return local.activity_.Read(budget_.consumed());
  }

  // The bytes of all objects ever allocated. It lacks what each mutator has
  // allocated since it was last accounted for.
  uint64_t used_bytes() const { return budget_.allocated() - unused_bytes_; }

  // Of the objects in the SweptSpace since the last collection.
  size_t new_swept_bytes() const { return budget_.in_free_runs(); }

 private:
  bool Refill(LocalAllocator& local, const Request& request);
  Bytes TakeFromNursery(LocalAllocator& local, size_t size);
  void Spend(LocalAllocator& local, ptrdiff_t bytes) {
    budget_.Spend(bytes);
    local.activity_.Add(bytes);
  }
  void RetireBuffer(LocalAllocator& local, AllocationBuffer& buffer) {
    GiveBack(local, buffer.remainder());
    buffer.Reset();
  }
  void RetireBlocks(LocalAllocator& local);
  void GiveBack(LocalAllocator& local, Bytes rest);
  void CountFreeRuns(LocalAllocator& local);
  void CountUnused(LocalAllocator& local);

  Collector& collector_;
  MarkSpace& space_;
  Pacing& pacing_;
  Budget& budget_;
  size_t mutators_ = 1;
  BumpSpace* nursery_ = nullptr;  // As the collector last named it.
  uint64_t unused_bytes_ = 0;     // The sum over the mutators.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_ALLOC_SHARED_ALLOCATOR_H_
