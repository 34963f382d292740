#ifndef GLEANER_INTERNAL_HASH_TABLE_H_
#define GLEANER_INTERNAL_HASH_TABLE_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "gleaner/handle.h"
#include "gleaner/internal/bucket_table.h"
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {

template <typename Entry>
struct HashBucket {
  static constexpr Layout LayoutFor(Access key) {
    Layout layout = Entry::LayoutFor(key);
    for (MemberLayout& member : layout) {
      member.offset +=
          static_cast<uint32_t>(std::max(sizeof(tag), alignof(Entry)));
    }
    return layout;
  }
  void Trace(Tracer& tracer) { entry.Trace(tracer); }

  uint64_t tag = 0;  // Its hash with the top bit set, or 0 if never used.
  Entry entry;
};

// Open addressing with linear probing, under the unordered maps and tables.
//
// An Entry has a Trace(), an is_live() and a kWeak. One that was used and is no
// longer live is a tombstone, so a collection erases a weak entry just by
// clearing it. Buckets remember their hashes, so growing touches no key.
template <typename Entry>
class HashTable : public BucketTable<HashBucket<Entry>> {
 protected:
  using Bucket = HashBucket<Entry>;

  template <typename Matches>
  Bucket* Lookup(uint64_t hash, Matches matches) const {
    Buckets<Bucket>* const all = this->contents();
    if (all == nullptr) return nullptr;
    for (uint64_t place = all->Scatter(TagOf(hash));; ++place) {
      Bucket& bucket = all->At(place);
      if (bucket.tag == 0) return nullptr;
      if (bucket.tag == TagOf(hash) && bucket.entry.is_live() &&
          matches(bucket.entry)) {
        return &bucket;
      }
    }
  }

  bool is_full() const { return 4 * (used_ + 1) > 3 * this->capacity(); }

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
    } else {
      HashTable::Resize(table, capacity);
    }
  }

  // ShrinkIfSparse() for weak entries, which it counts once after each full
  // collection.
  template <typename Table>
  static void ShrinkIfCollected(const Handle<Table>& table) {
    if (table->capacity() <= HashTable::kLeastBucketsToShrink) return;
    const uint64_t now =
        CountFullCollections(Access::Contents(MutatorOf(table)));
    if (std::exchange(table->contents()->counted_at, now) != now) {
      HashTable::ShrinkIfSparse(table, table->CountLive());
    }
  }

  // Adds an entry that is not there. Requires !is_full().
  void Add(Mutator& mutator, uint64_t hash, const Entry& entry) {
    Bucket& bucket = Vacancy(*this->contents(), TagOf(hash));
    if (bucket.tag == 0) ++used_;
    bucket.tag = TagOf(hash);
    this->Replace(mutator, bucket, entry);
  }

  void Remove(Mutator& mutator, Bucket& bucket) {
    this->Replace(mutator, bucket, Entry());
  }

  void RemoveAll(Mutator& mutator) {
    this->SetContents(mutator, nullptr);
    used_ = 0;
  }

  // `visit` may collect, and so move the table, or give it other buckets.
  template <typename Visit>
  void ForEachEntry(Visit visit) const {
    const Buckets<Bucket>* const all = this->contents();
    if (all == nullptr) return;
    const PinOnThisThread pin(*all->runtime, all);
    for (const Bucket& bucket : all->elements()) {
      if (bucket.entry.is_live()) visit(bucket.entry);
    }
  }

  size_t CountLive() const {
    size_t count = 0;
    for (const Bucket& bucket : this->buckets()) {
      if (bucket.entry.is_live()) ++count;
    }
    return count;
  }

 private:
  friend Access;
  friend class BucketTable<Bucket>;

  static uint64_t TagOf(uint64_t hash) { return hash | (uint64_t{1} << 63); }

  static size_t CapacityFor(size_t live) {
    return std::bit_ceil((2 * live) + 4);
  }

  static Bucket& Vacancy(Buckets<Bucket>& all, uint64_t tag) {
    uint64_t place = all.Scatter(tag);
    while (all.At(place).entry.is_live()) ++place;
    return all.At(place);
  }

  void Rehash(Buckets<Bucket>& fresh) {
    used_ = 0;
    for (const Bucket& bucket : this->buckets()) {
      if (!bucket.entry.is_live()) continue;
      std::construct_at(&Vacancy(fresh, bucket.tag), bucket);
      ++used_;
    }
  }

  // No probe runs past an unused bucket, so starting from one, each entry can
  // only move back into buckets that are done.
  void DropTombstones(Mutator& mutator) {
    Buckets<Bucket>& all = *this->contents();
    size_t start = 0;
    while (all.At(start).tag != 0) ++start;
    used_ = 0;
    for (size_t i = 1; i < all.elements().size(); ++i) {
      Bucket& bucket = all.At(start + i);
      const uint64_t tag = std::exchange(bucket.tag, 0);
      if (!bucket.entry.is_live()) continue;
      uint64_t place = all.Scatter(tag);
      while (all.At(place).tag != 0) ++place;
      Bucket& home = all.At(place);
      home.tag = tag;
      ++used_;
      if (&home == &bucket) continue;
      this->Replace(mutator, home, bucket.entry);
      Remove(mutator, bucket);
    }
  }

  size_t used_ = 0;  // Live entries and tombstones.
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_HASH_TABLE_H_
