#ifndef GLEANER_INTERNAL_ORDERED_TABLE_H_
#define GLEANER_INTERNAL_ORDERED_TABLE_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "gleaner/fatal.h"
#include "gleaner/handle.h"
#include "gleaner/internal/bucket_table.h"
#include "gleaner/internal/container.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner {
namespace internal {
template <typename Entry>
class OrderedTable;
}  // namespace internal

// A place in an OrderedMap, at first its start. It is plain data, so it can be
// kept anywhere, and no allocation or change to the map makes it invalid.
class MapCursor {
 private:
  template <typename Entry>
  friend class internal::OrderedTable;

  uint64_t serial_ = 0;  // Entries with lower numbers are behind it.
  size_t index_ = 0;     // Where that place was when it was last used.
};

namespace internal {

template <typename Entry>
struct OrderedBucket {
  static constexpr Layout LayoutFor(Access key) {
    return Entry::LayoutFor(key);
  }
  void Trace(Tracer& tracer) { entry.Trace(tracer); }

  Entry entry;
  uint64_t hash = 0;
  uint64_t serial = 0;
  // Each is an index plus one, or 0 for the end of a chain.
  uint32_t next = 0;  // In this entry's chain.
  uint32_t head = 0;  // Of the chain for hashes whose home is this bucket.
};

// Entries in an array, in the order of their insertion, and chained by hash
// through the same array. Erasing one leaves a hole, until the next rehash.
// Each has a serial number, by which a cursor finds its place after that.
//
// It gives a map the same operations as a HashTable does.
template <typename Entry>
class OrderedTable : public BucketTable<OrderedBucket<Entry>> {
 public:
  // Moves `cursor` past the next entry, and returns its key and value. Entries
  // that were added meanwhile have their turn, and erased ones do not.
  auto Next(MapCursor& cursor) const {
    std::optional<std::pair<decltype(Entry().key()), decltype(Entry().value())>>
        next;
    if (const auto* const bucket = Seek(cursor)) {
      next.emplace(bucket->entry.key(), bucket->entry.value());
      StepOver(cursor);
    }
    return next;
  }

  // A cursor for a range-based `for`. `Owner` is a Handle or a pointer.
  template <typename Owner>
  class Iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using difference_type = ptrdiff_t;
    using value_type =
        std::pair<decltype(Entry().key()), decltype(Entry().value())>;
    using reference = value_type;
    using pointer = void;

    Iterator() = default;  // The end.
    explicit Iterator(Owner owner) : owner_(std::move(owner)) { Settle(); }

    // If its entry was erased, this moves on to the next.
    value_type operator*() const {
      const auto* const bucket = owner_ ? owner_->Seek(cursor_) : nullptr;
      if (bucket == nullptr) {
        Fatal("an OrderedMap's iterator was read at the end");
      }
      return {bucket->entry.key(), bucket->entry.value()};
    }
    std::optional<value_type> operator->() const { return **this; }
    Iterator& operator++() {
      StepOver(cursor_);
      Settle();
      return *this;
    }
    Iterator operator++(int) { return std::exchange(*this, ++Iterator(*this)); }

    friend bool operator==(const Iterator& a, const Iterator& b) {
      return a.owner_ == b.owner_ && (!a.owner_ || a.serial() == b.serial());
    }

   private:
    uint64_t serial() const { return cursor_.serial_; }
    void Settle() {
      if (owner_->Seek(cursor_) == nullptr) owner_ = nullptr;
    }

    Owner owner_ = nullptr;
    mutable MapCursor cursor_;
  };

  // Valid for as long as a raw pointer to the map is.
  auto begin() const { return Iterator<const OrderedTable*>(this); }
  auto end() const { return Iterator<const OrderedTable*>(); }

 protected:
  using Bucket = OrderedBucket<Entry>;

  template <typename Matches>
  Bucket* Lookup(uint64_t hash, Matches matches) const {
    const std::span<Bucket> all = this->buckets();
    if (all.empty()) return nullptr;
    for (uint32_t link = HeadOf(*this->contents(), hash); link != 0;) {
      Bucket& bucket = all[link - 1];
      if (bucket.hash == hash && matches(bucket.entry)) return &bucket;
      link = bucket.next;
    }
    return nullptr;
  }

  bool is_full() const { return used_ == this->capacity(); }

  template <typename Table>
  static void MakeRoom(const Handle<Table>& table) {
    const size_t capacity = CapacityFor(table->size());
    if (capacity > UINT32_MAX) RaiseOutOfMemory();
    OrderedTable::Resize(table, capacity);
  }

  void Add(Mutator& mutator, uint64_t hash, const Entry& entry) {
    Bucket& bucket = Chain(*this->contents(), used_++, hash, next_serial_++);
    this->Replace(mutator, bucket, entry);
  }

  void Remove(Mutator& mutator, Bucket& bucket) {
    const std::span<Bucket> all = this->buckets();
    uint32_t* link = &HeadOf(*this->contents(), bucket.hash);
    while (&all[*link - 1] != &bucket) link = &all[*link - 1].next;
    *link = bucket.next;
    this->Replace(mutator, bucket, Entry());
    while (first_ < used_ && !all[first_].entry.is_live()) ++first_;
  }

  void RemoveAll(Mutator& mutator) {
    this->SetContents(mutator, nullptr);
    used_ = first_ = 0;
  }

  template <typename Visit>
  void ForEachEntry(Visit visit) const {
    if (this->contents() == nullptr) return;
    const PinOnThisThread pin(*this->contents()->runtime, this);
    MapCursor cursor;
    while (const Bucket* const bucket = Seek(cursor)) {
      StepOver(cursor);
      visit(bucket->entry);
    }
  }

 private:
  friend Access;
  friend class BucketTable<Bucket>;

  // Puts the bucket at `index` first in the chain for `hash`.
  static Bucket& Chain(Buckets<Bucket>& all, size_t index, uint64_t hash,
                       uint64_t serial) {
    Bucket& bucket = all.elements()[index];
    bucket.hash = hash;
    bucket.serial = serial;
    bucket.next =
        std::exchange(HeadOf(all, hash), static_cast<uint32_t>(index + 1));
    return bucket;
  }
  static uint32_t& HeadOf(Buckets<Bucket>& all, uint64_t hash) {
    return all.At(all.Scatter(hash)).head;
  }

  // A third of it or more is free, which pays for the next rehash.
  static size_t CapacityFor(size_t live) {
    return std::bit_ceil(live + (live / 2) + 2);
  }

  // Moves `cursor` to the next entry and returns that, or null.
  const Bucket* Seek(MapCursor& cursor) const {
    const std::span<const Bucket> used = this->buckets().first(used_);
    const auto is_behind = [&](const Bucket& bucket) {
      return bucket.serial < cursor.serial_;
    };
    size_t index = cursor.index_;
    if (index > used.size() || (index > 0 && !is_behind(used[index - 1])) ||
        (index < used.size() && is_behind(used[index]))) {
      index = static_cast<size_t>(
          std::partition_point(used.begin(), used.end(), is_behind) -
          used.begin());
    }
    index = std::max(index, first_);
    while (index < used.size() && !used[index].entry.is_live()) ++index;
    cursor.index_ = index;
    cursor.serial_ = index < used.size() ? used[index].serial : next_serial_;
    return index < used.size() ? &used[index] : nullptr;
  }
  static void StepOver(MapCursor& cursor) {
    ++cursor.serial_;
    ++cursor.index_;
  }

  void Rehash(Buckets<Bucket>& fresh) {
    size_t count = 0;
    for (const Bucket& bucket : this->buckets().first(used_)) {
      if (!bucket.entry.is_live()) continue;
      std::construct_at(
          &Chain(fresh, count++, bucket.hash, bucket.serial).entry,
          bucket.entry);
    }
    used_ = count;
    first_ = 0;
  }

  size_t used_ = 0;   // Entries and holes.
  size_t first_ = 0;  // There are only holes before it.
  uint64_t next_serial_ = 0;
};

}  // namespace internal
}  // namespace gleaner

#endif  // GLEANER_INTERNAL_ORDERED_TABLE_H_
