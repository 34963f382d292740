#ifndef GLEANER_GC_WEAK_WAITING_EPHEMERONS_H_
#define GLEANER_GC_WEAK_WAITING_EPHEMERONS_H_

#include <array>
#include <cstddef>
#include <span>

#include "gc/object/object_model.h"
#include "gc/space/memory.h"
#include "gc/weak/cell_list.h"

namespace gleaner::gc {

// Ephemerons whose keys are not reached yet, by key. Each key's header is
// flagged, so a traversal looks here only for objects that are awaited, and a
// chain of ephemerons costs linear time in any order.
class WaitingEphemerons {
 public:
  explicit WaitingEphemerons(Memory& memory) : memory_(memory) {}
  WaitingEphemerons(const WaitingEphemerons&) = delete;
  WaitingEphemerons& operator=(const WaitingEphemerons&) = delete;
  ~WaitingEphemerons() { FreeBuckets(); }

  bool empty() const { return size_ == 0; }

  void Add(WeakCell* cell);

  // Moves those that wait for `key` to `ready`, and unflags it.
  void Release(const Object* key, CellList& ready);

  void ReleaseAll(CellList& all);

  template <typename Visit>
  void ForEachWithKey(const Object* key, Visit visit) {
    BucketOf(key).ForEach([&](WeakCell* cell) {
      if (SlotOf(cell).target() == key) visit(cell);
    });
  }

  // How often a cell was looked at and had to wait, or to wait on.
  size_t misses() const { return misses_; }

 private:
  CellList& BucketOf(const Object* key);
  void TryToGrow();
  void FreeBuckets();

  Memory& memory_;
  std::array<CellList, 256> first_buckets_;
  std::span<CellList> buckets_ = first_buckets_;
  size_t size_ = 0;
  size_t misses_ = 0;
  size_t size_to_grow_at_ = 2 * first_buckets_.size();
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_WAITING_EPHEMERONS_H_
