#ifndef GLEANER_GC_BARRIER_STORE_LOG_H_
#define GLEANER_GC_BARRIER_STORE_LOG_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/object/part.h"
#include "gc/space/lane.h"
#include "gc/space/mark_bitmap.h"
#include "gc/space/memory.h"
#include "gc/trace/worklist.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {

// The remembered set: the parts of old objects that were written since the last
// collection, each once. A small object's header says kLogged while it is in a
// log, so further stores skip the slow path. An old large object's dirty bits
// say which of its parts are in a log, and its header says kLogged only if all
// are.
//
// If threads log one host at once without a lock, it may get two entries.
// Such a race loses no part; only an overflow does.
class StoreLog {
 public:
  explicit StoreLog(Memory& memory, Lane lane = {})
      : memory_(memory), lane_(lane), cards_(memory) {}

  // Logs as much of `part` as is not logged. It calls `note` with each piece of
  // that before any thread's barrier lets a store to the piece pass.
  template <typename Note>
  GLEANER_INTERNAL_INLINE void Add(Part part, Note note) {
    if (is_incomplete_ || IsHostLogged(part.host)) return;
    if (!Header::Of(part.host).is_large()) {
      if (!Push(CardAt(part.host, 0))) return;
      note(part);
      CountIfBulk(Header::Of(part.host).size());
      return SetLogged(part.host);
    }
    LargeObject* const large = LargeObject::Of(part.host);
    for (size_t next = part.index, left = part.count; left > 0;) {
      const Card card = CardAt(part.host, next / kCardLength);
      const size_t count = std::min(left, kCardLength - (next % kCardLength));
      const std::atomic_ref<uint64_t> dirty = large->DirtyBitsOf(card.index);
      const uint64_t before = dirty;
      const uint64_t clean = BitsFor(next % kCardLength, count) & ~before;
      next += count;
      left -= count;
      if (clean == 0) continue;
      // A card with a dirty bit is in some thread's log.
      if (before == 0 && !Push(card)) return;
      ForEachPart(card, clean, note);
      dirty |= clean;
      if (count > 1) {
        CountIfBulk(static_cast<size_t>(std::popcount(clean)) *
                    TypeOf(part.host).element_size);
      }
      if (next > large->body_part()) [[unlikely]] {
        CountIfBulk(TypeOf(part.host).base_size);
      }
    }
  }
  void Add(Part part);
  void Add(Object* host, const void* place) {
    Add(Part::At(host, place), [](Part /*piece*/) {});
  }

  // What to log for a store to a single `part`. To get ahead of sequential
  // stores, that is as many elements as are dirty just before it, up to the
  // card's end. So such stores seldom write to the log, and a run of them logs
  // at most twice as many elements as it has written. Strided stores may log a
  // card each.
  static Part Ahead(Part part) {
    return IsInSequence(part) ? NextInSequence(part) : part;
  }
  // Add(Ahead(part)), with a short path for a part on its own.
  GLEANER_INTERNAL_INLINE void AddAhead(Part part) {
    if (IsInSequence(part)) return AddNextInSequence(part);
    Add({part.host, part.index}, [](Part /*piece*/) {});
  }

  // Counts a store to a part that was logged already. Now and then it returns
  // true, and ShouldLogWhole() is then to be asked about that store's host.
  bool CountRepeat() { return --repeats_until_sample_ < 0; }
  // Whether `host` is large, and so much of it is logged that tracing the rest
  // too costs less than the slow path of further stores. If it has to count
  // the logged elements, it puts the next sample off by `repeats_per_card`
  // repeated stores for each card of `host`.
  bool ShouldLogWhole(Object* host, size_t repeats_per_card);
  // Lets stores to a large `host` skip the slow path, after Add() of all parts.
  void NoteWhole(Object* host) const {
    if (!is_incomplete_) SetLogged(host);
  }

  // Gives a new large object the header of an old one, and logs each of its
  // parts that has a young target or a weak reference. It calls Trace().
  void AddNewlyOld(Object* host);

  void TakeAll(StoreLog& other) {
    if (!other.cards_.empty()) lanes_ |= other.lanes_;
    cards_.TakeAll(other.cards_);
    is_incomplete_ |= std::exchange(other.is_incomplete_, false);
    bulk_bytes_ += std::exchange(other.bulk_bytes_, 0);
  }

  // Whether a single part is new, or in some thread's log.
  static bool IsLogged(Part part) {
    return IsHostLogged(part.host) ||
           (Header::Of(part.host).is_large() &&
            LargeObject::Of(part.host)->IsDirty(part.index));
  }
  static bool IsLogged(const Object* host, const void* place) {
    return IsLogged(Part::At(const_cast<Object*>(host), place));
  }

  // Whether a store to `place` is accounted for without a further Add().
  bool Covers(const Object* host, const void* place) const {
    return is_incomplete_ || IsLogged(host, place);
  }

  // Whether any old object may have changed without an entry. That is so if the
  // log has overflowed, or a collector has turned the write barrier off.
  bool is_incomplete() const { return is_incomplete_; }
  void MarkIncomplete() { is_incomplete_ = true; }

  // Empties the log. Each part counts as unlogged again before its visit, and
  // what `visit` adds stays in the log.
  template <typename Visit>
  void Drain(Visit visit) {
    Worklist<Card> cards(memory_);
    cards.TakeAll(cards_);
    Reset();
    Batch batch;
    for (Card card{}; cards.Pop(card);) batch.Add<Sharing::kSolo>(card, visit);
    batch.Flush<Sharing::kSolo>(visit);
  }

  // Drain(), tracing each part. Returns the number of objects and elements.
  size_t DrainInto(Tracer& tracer);

  // The lanes of the logs that it has taken entries from, and its own.
  LaneSet lanes() const { return lanes_; }

  // Drain(), for one lane's entries. Threads may drain different lanes at once,
  // if none adds to any log meanwhile. A part that has two entries goes to one
  // thread. Reset() must follow, once all lanes are drained.
  template <typename Visit>
  void DrainLane(Lane lane, Visit visit) const {
    GLEANER_DCHECK(!is_incomplete_);
    Batch batch;
    cards_.ForEach([&](Card card) {
      if (static_cast<Lane>(card.lane) == lane) {
        batch.Add<Sharing::kShared>(card, visit);
      }
    });
    batch.Flush<Sharing::kShared>(visit);
  }
  // Drops the entries, and leaves their hosts as they are.
  void Reset() {
    cards_.Clear();
    lanes_ = SetOf(lane_);
    is_incomplete_ = false;
    bulk_bytes_ = 0;
  }

  size_t entries() const { return cards_.size(); }
  // About how many bytes it has logged many at a time: long runs of elements,
  // and wide objects. Tracing those may cost far more than the stores did.
  size_t bulk_bytes() const { return bulk_bytes_; }

  void ForEach(absl::FunctionRef<void(Part)> visit) const;

  // Takes out the objects that are not marked, which are about to be freed.
  void ForgetUnmarked();

  void Clear() {
    Drain([](Part /*part*/) {});
  }

  // Fatal, in builds with GLEANER_DCHECK, if it is inconsistent.
  void CheckInvariants() const;

 private:
  // A small object, or LargeObject::kCardLength parts of a large one.
  struct Card {
    Object* host;
    size_t index : 56;
    size_t lane : 8;  // Windows packs bit-fields only if their types agree.
  };
  static_assert(sizeof(Card) == 2 * kWordSize);

  // Cards that are taken together, so that their cache misses overlap.
  class Batch {
   public:
    template <Sharing kSharing, typename Visit>
    void Add(Card card, Visit& visit) {
      PrefetchHeader(card.host);
      cards_[size_++] = card;
      if (size_ == kMaxSize) Flush<kSharing>(visit);
    }

    template <Sharing kSharing, typename Visit>
    void Flush(Visit& visit) {
      PrefetchElements();
      for (const Card card : std::span(cards_).first(std::exchange(size_, 0))) {
        if (Header::Of(card.host).is_large()) {
          if (IsHostLogged(card.host)) [[unlikely]] {
            Take<kSharing>(Header::BarrierByteOf(card.host), kLogged);
          }
          const auto dirty =
              LargeObject::Of(card.host)->DirtyBitsOf(card.index);
          ForEachPart(card, Take<kSharing>(dirty, ~uint64_t{0}), visit);
        } else if (Take<kSharing>(Header::BarrierByteOf(card.host), kLogged)) {
          visit(Part{card.host, 0});
        }
      }
    }

   private:
    static constexpr size_t kMaxSize = 32;

    // Clears the bits in `mask`, and returns those that were set.
    template <Sharing kSharing, typename T>
    static T Take(std::atomic_ref<T> bits, T mask) {
      const auto others = static_cast<T>(~mask);
      if (kSharing == Sharing::kShared) return bits.fetch_and(others) & mask;
      const T before = bits.load(std::memory_order_relaxed);
      // No marker writes these bits once the host can be logged.
      bits.store(before & others, std::memory_order_release);
      return before & mask;
    }

    void PrefetchElements() const;

    std::array<Card, kMaxSize> cards_;
    size_t size_ = 0;
  };

  static constexpr size_t kCardLength = LargeObject::kCardLength;
  // Tracing this much costs about as much as logging one store.
  static constexpr size_t kBytesPerStore = 128;
  static constexpr ptrdiff_t kLeastRepeats = 1024;
  static constexpr auto kLogged = static_cast<uint8_t>(BarrierState::kLogged);

  static bool IsHostLogged(const Object* host) {
    return Header::BarrierByteOf(host) >= kLogged;
  }

  // `count` is from 1 to kCardLength.
  static uint64_t BitsFor(size_t first, size_t count) {
    return (~uint64_t{0} >> (kCardLength - count)) << first;
  }

  // Visits each run of elements in `bits`, and then the body if it is in them.
  template <typename Visit>
  static void ForEachPart(Card card, uint64_t bits, Visit& visit) {
    const size_t base = card.index * kCardLength;
    const size_t body = LargeObject::Of(card.host)->body_part() - base;
    while (bits != 0) {
      const auto first = static_cast<size_t>(std::countr_zero(bits));
      auto count = static_cast<size_t>(std::countr_one(bits >> first));
      if (count > 1 && first + count > body) --count;
      visit(Part{card.host, base + first, count});
      bits &= ~BitsFor(first, count);
    }
  }

  static bool IsInSequence(Part part) {
    GLEANER_DCHECK(part.count == 1);
    return part.index > 0 &&
           LargeObject::Of(part.host)->IsDirty(part.index - 1);
  }
  static Part NextInSequence(Part part);
  void AddNextInSequence(Part part);

  Card CardAt(Object* host, size_t index) const {
    return {host, index & (SIZE_MAX >> 8), static_cast<uint8_t>(lane_)};
  }

  bool Push(Card card) {
    if (!cards_.Push(card)) [[unlikely]] {
      is_incomplete_ = true;
    }
    return !is_incomplete_;
  }

  void CountIfBulk(size_t bytes) {
    if (bytes > kBytesPerStore) bulk_bytes_ += bytes;
  }

  static void SetLogged(Object* host) {
    // No marker writes this byte once the host can be logged. Release pairs
    // with the barrier's fast path.
    const std::atomic_ref<uint8_t> byte = Header::BarrierByteOf(host);
    byte.store(static_cast<uint8_t>(byte | kLogged), std::memory_order_release);
  }

  Memory& memory_;
  const Lane lane_;
  Worklist<Card> cards_;
  LaneSet lanes_ = SetOf(lane_);
  bool is_incomplete_ = false;
  size_t bulk_bytes_ = 0;
  ptrdiff_t repeats_until_sample_ = kLeastRepeats;
};

// What the write barrier has recorded. Each mutator has one, and each pause
// merges them into the runtime's.
struct BarrierLog {
  explicit BarrierLog(Memory& memory, Lane lane = {})
      : stores(memory, lane), decrements(memory) {}

  void TakeAll(BarrierLog& other) {
    stores.TakeAll(other.stores);
    decrements.TakeAll(other.decrements);
  }

  StoreLog stores;
  // For a kCoalescing barrier: what the logged parts referred to.
  Worklist<Object*> decrements;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_BARRIER_STORE_LOG_H_
