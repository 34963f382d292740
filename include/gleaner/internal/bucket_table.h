// What the hash tables share: one array of buckets, which a table replaces in
// order to grow or shrink.

#ifndef GLEANER_INTERNAL_BUCKET_TABLE_H_
#define GLEANER_INTERNAL_BUCKET_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {

// A different number on each call.
GLEANER_INTERNAL_API uint64_t NewTableSeed();

// Each array scatters hashes by a seed of its own. Otherwise the order in which
// one table lists its keys would crowd them together in another.
template <typename Bucket>
struct Buckets : WithElements<Buckets<Bucket>, Bucket> {
  Buckets(Length length, RuntimeCore* runtime)
      : Buckets::WithElements(length), runtime(runtime) {}

  // Spreads a hash, which may be a poor one, over the low 40 bits.
  uint64_t Scatter(uint64_t hash) const {
    const uint64_t mixed = (hash ^ seed) * 0x9E37'79B9'7F4A'7C15;
    return ((mixed ^ (mixed >> 32)) * 0xD6E8'FEB8'6659'FD93) >> 24;
  }

  // `place` wraps round. The length is a power of two.
  Bucket& At(uint64_t place) {
    const std::span<Bucket> all = this->elements();
    return all[place & (all.size() - 1)];
  }

  RuntimeCore* runtime;
  uint64_t seed = NewTableSeed();
  // The number of full collections when weak entries were last counted.
  uint64_t counted_at = 0;
};

// A Bucket has a member `entry`. A Table, which derives from this, has:
//   static size_t CapacityFor(size_t live), a power of two;
//   void Rehash(Buckets<Bucket>& fresh), which copies its live entries there.
//     Nothing was allocated since `fresh`, so that needs no barrier.
template <typename Bucket>
class BucketTable : public Object {
 public:
  static constexpr Layout LayoutFor(Access /*key*/) { return kOneFieldLayout; }
  void Trace(Tracer& tracer) { tracer(contents_); }

  // The number of buckets.
  size_t capacity() const { return buckets().size(); }

 protected:
  // A table with no more buckets than this keeps them.
  static constexpr size_t kLeastBucketsToShrink = 256;

  // Null until the first entry.
  Buckets<Bucket>* contents() const { return contents_; }
  std::span<Bucket> buckets() const {
    return contents_ ? contents_->elements() : std::span<Bucket>();
  }

  template <typename Table>
  static void Resize(const Handle<Table>& table, size_t capacity) {
    Mutator& mutator = MutatorOf(table);
    MoveInto(table, mutator.NewRaw<Buckets<Bucket>>(
                        capacity, Access::Contents(mutator).runtime));
  }

  // Shrinks a table if under an eighth of its buckets have `live` entries. This
  // is no safepoint, so it does nothing if the heap has no room.
  template <typename Table>
  static void ShrinkIfSparse(const Handle<Table>& table, size_t live) {
    if (table->capacity() <= kLeastBucketsToShrink ||
        8 * live >= table->capacity()) {
      return;
    }
    Mutator& mutator = MutatorOf(table);
    MutatorState& state = Access::Contents(mutator);
    const size_t capacity = Table::CapacityFor(live);
    if (!HasRoomFor(state, capacity * sizeof(Bucket))) return;
    const NoCollectionScope scope(mutator);
    if (const auto fresh =
            mutator.TryNew<Buckets<Bucket>>(capacity, state.runtime)) {
      MoveInto(table, fresh.get());
    }
  }

  void Replace(Mutator& mutator, Bucket& bucket,
               const decltype(Bucket::entry)& entry) {
    Access::Contents(mutator).Barrier(contents_, &bucket);
    std::construct_at(&bucket.entry, entry);
  }

  void SetContents(Mutator& mutator, Buckets<Bucket>* contents) {
    mutator.Set(this, &BucketTable::contents_, contents);
  }

 private:
  friend Access;

  template <typename Table>
  static void MoveInto(const Handle<Table>& table, Buckets<Bucket>* fresh) {
    table->Rehash(*fresh);
    table->SetContents(MutatorOf(table), fresh);
  }

  Field<Buckets<Bucket>> contents_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_BUCKET_TABLE_H_
