#include "gc/weak/waiting_ephemerons.h"

#include <bit>
#include <memory>
#include <utility>

#include "absl/hash/hash.h"
#include "base/check.h"

namespace gleaner::gc {

void WaitingEphemerons::Add(WeakCell* cell) {
  GLEANER_DCHECK(cell->next == nullptr);
  const Object* const key = SlotOf(cell).target();
  Header::Of(key).With(Header::kAwaited).StoreIn(key);
  BucketOf(key).Push(cell);
  ++misses_;
  if (++size_ == size_to_grow_at_) TryToGrow();
}

void WaitingEphemerons::Release(const Object* key, CellList& ready) {
  GLEANER_DCHECK(Header::Of(key).HasAny(Header::kAwaited));
  Header::Of(key).Without(Header::kAwaited).StoreIn(key);
  CellList& bucket = BucketOf(key);
  CellList cells = std::exchange(bucket, {});
  while (WeakCell* const cell = cells.Pop()) {
    if (SlotOf(cell).target() == key) {
      ready.Push(cell);
      --size_;
    } else {
      ++misses_;
      bucket.Push(cell);
    }
  }
}

void WaitingEphemerons::ReleaseAll(CellList& all) {
  if (empty()) return;
  for (CellList& bucket : buckets_) all.TakeAll(bucket);
  size_ = 0;
}

CellList& WaitingEphemerons::BucketOf(const Object* key) {
  GLEANER_DCHECK(std::has_single_bit(buckets_.size()));
  return buckets_[absl::HashOf(key) & (buckets_.size() - 1)];
}

void WaitingEphemerons::TryToGrow() {
  const size_t count = size_to_grow_at_;
  size_to_grow_at_ *= 2;
  auto* const buckets = reinterpret_cast<CellList*>(
      memory_.Allocate(Memory::Purpose::kTables, count * sizeof(CellList)));
  if (buckets == nullptr) return;  // The chains just get longer.

  CellList all;
  for (CellList& bucket : buckets_) all.TakeAll(bucket);
  FreeBuckets();
  std::uninitialized_default_construct_n(buckets, count);
  buckets_ = {buckets, count};
  while (WeakCell* const cell = all.Pop()) {
    BucketOf(SlotOf(cell).target()).Push(cell);
  }
}

void WaitingEphemerons::FreeBuckets() {
  if (buckets_.data() != first_buckets_.data()) {
    memory_.Free(Memory::Purpose::kTables, buckets_.data());
  }
}

}  // namespace gleaner::gc
