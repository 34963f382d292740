#ifndef GLEANER_INTERNAL_HASH_TABLE_H_
#define GLEANER_INTERNAL_HASH_TABLE_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {

// A different number on each call.
GLEANER_INTERNAL_API uint64_t NewTableSeed();

// Spreads a hash, which may be a poor one, over the low 40 bits.
inline uint64_t Scatter(uint64_t hash, uint64_t seed) {
  const uint64_t mixed = (hash ^ seed) * 0x9E37'79B9'7F4A'7C15;
  return ((mixed ^ (mixed >> 32)) * 0xD6E8'FEB8'6659'FD93) >> 24;
}

// A table with no more buckets than this keeps them.
inline constexpr size_t kLeastBucketsToShrink = 256;

// New Buckets of the `wanted` capacity, if under an eighth of a table's have
// `live` entries; otherwise null. This is no safepoint, so it is also null if
// the heap has no room.
template <typename Buckets, typename Table>
Buckets* FewerBucketsIfSparse(const Handle<Table>& table, size_t live,
                              size_t wanted) {
  if (table->capacity() <= kLeastBucketsToShrink ||
      8 * live >= table->capacity()) {
    return nullptr;
  }
  Mutator& mutator = MutatorOf(table);
  MutatorState& state = Access::Contents(mutator);
  if (!HasRoomFor(state, wanted * sizeof(typename Buckets::Element))) {
    return nullptr;
  }
  const NoCollectionScope scope(mutator);
  return mutator.TryNew<Buckets>(wanted, state.runtime).get();
}

// Open addressing with linear probing, under all the maps and tables.
//
// An Entry has a Trace(), an is_live() and a kWeak. One that was used and is no
// longer live is a tombstone, so a collection erases a weak entry just by
// clearing it. Buckets remember their hashes, so growing touches no key.
//
// Each array of buckets scatters hashes by a seed of its own. Otherwise the
// order in which one table lists its keys would crowd them together in another.
template <typename Entry>
class HashTable : public Object {
 public:
  static constexpr Layout LayoutFor(Access /*key*/) { return kOneFieldLayout; }
  void Trace(Tracer& tracer) { tracer(contents_); }

  // The number of buckets.
  size_t capacity() const { return buckets().size(); }

 protected:
  struct Bucket {
    static constexpr Layout LayoutFor(Access key) {
      Layout layout = Entry::LayoutFor(key);
      for (MemberLayout& member : layout) {
        member.offset +=
            static_cast<uint32_t>(std::max(sizeof(tag), alignof(Entry)));
      }
      return layout;
    }
    void Trace(Tracer& tracer) { entry.Trace(tracer); }

    uint64_t tag = 0;  // TagOf() its hash, or 0 if never used.
    Entry entry;
  };

  template <typename Matches>
  Bucket* Lookup(uint64_t hash, Matches matches) const {
    const std::span<Bucket> all = buckets();
    if (all.empty()) return nullptr;
    for (uint64_t i = contents_->HomeOf(TagOf(hash));; ++i) {
      Bucket& bucket = all[i & (all.size() - 1)];
      if (bucket.tag == 0) return nullptr;
      if (bucket.tag == TagOf(hash) && bucket.entry.is_live() &&
          matches(bucket.entry)) {
        return &bucket;
      }
    }
  }

  bool is_full() const { return 4 * (used_ + 1) > 3 * capacity(); }

  // Rehashes into buckets that suit the number of live entries.
  template <typename Table>
  static void MakeRoom(const Handle<Table>& table) {
    Mutator& mutator = MutatorOf(table);
    const auto needed = [&] { return CapacityFor(table->CountLive()); };
    size_t capacity = needed();
    // Growing for entries that are dead already would put off the collection
    // that finds them, and so make the table grow again.
    for (const CollectionKind kind :
         {CollectionKind::kMinor, CollectionKind::kFull}) {
      if (Entry::kWeak && capacity > table->capacity() &&
          CollectIfCheap(Access::Contents(mutator), kind,
                         capacity * sizeof(Bucket))) {
        capacity = std::max(needed(), table->capacity());
      }
    }
    if (capacity <= table->capacity() && capacity > table->capacity() / 8) {
      table->DropTombstones(mutator);
      return;
    }
    Buckets* const fresh =
        mutator.NewRaw<Buckets>(capacity, Access::Contents(mutator).runtime);
    table->Rehash(mutator, fresh);
  }

  template <typename Table>
  static void ShrinkIfSparse(const Handle<Table>& table, size_t live) {
    if (auto* const fresh =
            FewerBucketsIfSparse<Buckets>(table, live, CapacityFor(live))) {
      table->Rehash(MutatorOf(table), fresh);
    }
  }

  // The same for weak entries, which it counts once after each full collection.
  template <typename Table>
  static void ShrinkIfCollected(const Handle<Table>& table) {
    if (table->capacity() <= kLeastBucketsToShrink) return;
    const uint64_t now =
        CountFullCollections(Access::Contents(MutatorOf(table)));
    if (std::exchange(table->contents_->counted_at, now) != now) {
      ShrinkIfSparse(table, table->CountLive());
    }
  }

  // Adds an entry that is not there. Requires !is_full().
  void Add(Mutator& mutator, uint64_t hash, const Entry& entry) {
    Bucket& bucket = contents_->Vacancy(TagOf(hash));
    if (bucket.tag == 0) ++used_;
    bucket.tag = TagOf(hash);
    Replace(mutator, bucket, entry);
  }

  void Replace(Mutator& mutator, Bucket& bucket, const Entry& entry) {
    Access::Contents(mutator).Barrier(contents_, &bucket);
    std::construct_at(&bucket.entry, entry);
  }

  void Remove(Mutator& mutator, Bucket& bucket) {
    Replace(mutator, bucket, Entry());
  }

  void RemoveAll(Mutator& mutator) {
    mutator.Set(this, &HashTable::contents_, nullptr);
    used_ = 0;
  }

  // `visit` may collect, and so move the table, or give it other buckets.
  template <typename Visit>
  void ForEachEntry(Visit visit) const {
    if (!contents_) return;
    const PinOnThisThread pin(*contents_->runtime, contents_);
    for (const Bucket& bucket : buckets()) {
      if (bucket.entry.is_live()) visit(bucket.entry);
    }
  }

  size_t CountLive() const {
    size_t count = 0;
    for (const Bucket& bucket : buckets()) {
      if (bucket.entry.is_live()) ++count;
    }
    return count;
  }

 private:
  friend Access;

  struct Buckets : WithElements<Buckets, Bucket> {
    Buckets(Length length, RuntimeCore* runtime)
        : Buckets::WithElements(length), runtime(runtime) {}

    // Where probing starts, before it is cut to the capacity.
    uint64_t HomeOf(uint64_t tag) const { return Scatter(tag, seed); }
    Bucket& Vacancy(uint64_t tag) {
      const std::span<Bucket> all = this->elements();
      uint64_t place = HomeOf(tag);
      while (all[place & (all.size() - 1)].entry.is_live()) ++place;
      return all[place & (all.size() - 1)];
    }

    RuntimeCore* runtime;
    uint64_t seed = NewTableSeed();
    uint64_t counted_at = 0;  // See ShrinkIfCollected().
  };

  static size_t CapacityFor(size_t live) {
    return std::bit_ceil((2 * live) + 4);
  }

  // Nothing was allocated since `fresh`, so filling it needs no barrier.
  void Rehash(Mutator& mutator, Buckets* fresh) {
    used_ = 0;
    for (const Bucket& bucket : buckets()) {
      if (!bucket.entry.is_live()) continue;
      std::construct_at(&fresh->Vacancy(bucket.tag), bucket);
      ++used_;
    }
    mutator.Set(this, &HashTable::contents_, fresh);
  }

  static uint64_t TagOf(uint64_t hash) { return hash | (uint64_t{1} << 63); }

  // No probe runs past an unused bucket, so starting from one, each entry can
  // only move back into buckets that are done.
  void DropTombstones(Mutator& mutator) {
    const std::span<Bucket> all = buckets();
    size_t start = 0;
    while (all[start].tag != 0) ++start;
    used_ = 0;
    for (size_t i = 1; i < all.size(); ++i) {
      Bucket& bucket = all[(start + i) & (all.size() - 1)];
      const uint64_t tag = std::exchange(bucket.tag, 0);
      if (!bucket.entry.is_live()) continue;
      uint64_t place = contents_->HomeOf(tag);
      while (all[place & (all.size() - 1)].tag != 0) ++place;
      Bucket& home = all[place & (all.size() - 1)];
      home.tag = tag;
      ++used_;
      if (&home == &bucket) continue;
      Replace(mutator, home, bucket.entry);
      Replace(mutator, bucket, Entry());
    }
  }

  std::span<Bucket> buckets() const {
    return contents_ ? contents_->elements() : std::span<Bucket>();
  }

  Field<Buckets> contents_;
  size_t used_ = 0;  // Live entries and tombstones.
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_HASH_TABLE_H_
