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
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner::internal {

// Open addressing with linear probing, under all the maps and tables.
//
// An Entry has a Trace(), an is_live() and a kWeak. One that was used and is no
// longer live is a tombstone, so a collection erases a weak entry just by
// clearing it. Buckets remember their hashes, so growing touches no key.
template <typename Entry>
class HashTable : public Object {
 public:
  void Trace(Tracer& tracer) { tracer(buckets_); }

  // The number of buckets.
  size_t capacity() const { return buckets().size(); }

 protected:
  struct Bucket {
    void Trace(Tracer& tracer) { entry.Trace(tracer); }

    uint64_t tag = 0;  // TagOf() its hash, or 0 if never used.
    Entry entry;
  };

  template <typename Matches>
  Bucket* Lookup(uint64_t hash, Matches matches) const {
    const std::span<Bucket> all = buckets();
    if (all.empty()) return nullptr;
    for (uint64_t i = hash;; ++i) {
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
    const auto needed = [&] {
      return std::bit_ceil((2 * table->CountLive()) + 4);
    };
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
    Buckets* const fresh = mutator.NewRaw<Buckets>(capacity);
    // Nothing was allocated since `fresh`, so filling it needs no barrier.
    HashTable& self = *table;
    self.used_ = 0;
    for (const Bucket& bucket : self.buckets()) {
      if (!bucket.entry.is_live()) continue;
      std::construct_at(&Vacancy(fresh->elements(), bucket.tag), bucket);
      ++self.used_;
    }
    mutator.Set(&self, &HashTable::buckets_, fresh);
  }

  // Adds an entry that is not there. Requires !is_full().
  void Add(Mutator& mutator, uint64_t hash, const Entry& entry) {
    Bucket& bucket = Vacancy(buckets(), hash);
    if (bucket.tag == 0) ++used_;
    bucket.tag = TagOf(hash);
    Replace(mutator, bucket, entry);
  }

  void Replace(Mutator& mutator, Bucket& bucket, const Entry& entry) {
    Access::Contents(mutator).Barrier(buckets_, &bucket);
    std::construct_at(&bucket.entry, entry);
  }

  void RemoveAll(Mutator& mutator) {
    mutator.Set(this, &HashTable::buckets_, nullptr);
    used_ = 0;
  }

  template <typename Visit>
  void ForEachEntry(Visit visit) const {
    for (const Bucket& bucket : buckets()) {
      if (bucket.entry.is_live()) visit(bucket.entry);
    }
  }

  size_t CountLive() const {
    size_t count = 0;
    ForEachEntry([&](const Entry&) { ++count; });
    return count;
  }

 private:
  struct Buckets : WithElements<Buckets, Bucket> {
    explicit Buckets(Length length) : Buckets::WithElements(length) {}
  };

  static uint64_t TagOf(uint64_t hash) { return hash | (uint64_t{1} << 63); }

  static Bucket& Vacancy(std::span<Bucket> all, uint64_t hash) {
    while (all[hash & (all.size() - 1)].entry.is_live()) ++hash;
    return all[hash & (all.size() - 1)];
  }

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
      uint64_t place = tag;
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
    return buckets_ ? buckets_->elements() : std::span<Bucket>();
  }

  Field<Buckets> buckets_;
  size_t used_ = 0;  // Live entries and tombstones.
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_HASH_TABLE_H_
