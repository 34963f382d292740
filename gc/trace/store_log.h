#ifndef GLEANER_GC_TRACE_STORE_LOG_H_
#define GLEANER_GC_TRACE_STORE_LOG_H_

#include <array>
#include <cstddef>
#include <span>
#include <utility>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/large_object.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// A small object, or one part of a large one.
struct Part {
  void Trace(Tracer& tracer) const;
  // Guesses that an element is one word, which saves reading the header.
  void Prefetch() const {
    __builtin_prefetch(Header::StartOf(host) +
                       (index == 0 ? 0 : (index + 2) * kWordSize));
  }

  Object* host;
  size_t index;
};

// The parts of old objects that were written since the last collection, each
// once. A small host's barrier is quiet while it is in the log. A large host's
// stays armed, and its dirty bits say which parts are in.
//
// If threads log one host at once without a lock, a part may be logged twice or
// lose its dirty bit. None is ever left out.
class StoreLog {
 public:
  explicit StoreLog(Memory& memory) : memory_(memory), parts_(memory) {}

  // Logs the part that holds `place`, unless that is done. `note` sees the part
  // before any thread's barrier lets a store to it pass.
  template <typename Note>
  void Add(Object* host, const void* place, Note note) {
    if (overflowed_ || IsQuiet(host)) return;
    LargeObject* const large =
        Header::Of(host).is_large() ? LargeObject::Of(host) : nullptr;
    const Part part{host, large != nullptr ? large->PartAt(place) : 0};
    if (large != nullptr && large->IsDirty(part.index)) return;
    if (!parts_.Push(part)) [[unlikely]] {
      overflowed_ = true;
      return;
    }
    note(part);
    SetLogged(part, large != nullptr, true);
  }
  void Add(Object* host, const void* place);

  void TakeAll(StoreLog& other) {
    parts_.TakeAll(other.parts_);
    overflowed_ |= std::exchange(other.overflowed_, false);
  }

  // Whether the part that holds `place` is new, or in some thread's log.
  static bool IsLogged(const Object* host, const void* place) {
    if (IsQuiet(host)) return true;
    if (!Header::Of(host).is_large()) return false;
    LargeObject* const large = LargeObject::Of(host);
    return large->IsDirty(large->PartAt(place));
  }

  // Whether a store to `place` is accounted for without a further Add().
  bool Covers(const Object* host, const void* place) const {
    return overflowed_ || IsLogged(host, place);
  }

  // Whether a part was left out for lack of memory.
  bool overflowed() const { return overflowed_; }

  // Empties the log, rearming each part before its visit. What `visit` adds
  // stays for the next time.
  template <typename Visit>
  void Drain(Visit visit) {
    Worklist<Part> parts(memory_);
    parts.TakeAll(parts_);
    overflowed_ = false;
    std::array<Part, 16> batch;
    for (size_t count = batch.size(); count == batch.size();) {
      for (count = 0; count < batch.size() && parts.Pop(batch[count]);
           ++count) {
        batch[count].Prefetch();
      }
      for (const Part part : std::span(batch).first(count)) {
        SetLogged(part, Header::Of(part.host).is_large(), false);
        visit(part);
      }
    }
  }

  void Clear() {
    Drain([](Part /*part*/) {});
  }

 private:
  static constexpr auto kQuiet = static_cast<uint8_t>(BarrierState::kQuiet);

  static bool IsQuiet(const Object* host) {
    return Header::BarrierByteOf(host) >= kQuiet;
  }

  static void SetLogged(Part part, bool is_large, bool logged) {
    if (is_large) {
      return LargeObject::Of(part.host)->SetDirty(part.index, logged);
    }
    // No marker writes this byte once the host can be logged. Release pairs
    // with the barrier's fast path.
    const std::atomic_ref<uint8_t> byte = Header::BarrierByteOf(part.host);
    byte.store(static_cast<uint8_t>(logged ? byte | kQuiet : byte & ~kQuiet),
               std::memory_order_release);
  }

  Memory& memory_;
  Worklist<Part> parts_;
  bool overflowed_ = false;
};

// What the barrier has noted. Each mutator has one, and each pause merges them.
struct BarrierLog {
  explicit BarrierLog(Memory& memory) : stores(memory), decrements(memory) {}

  void TakeAll(BarrierLog& other) {
    stores.TakeAll(other.stores);
    decrements.TakeAll(other.decrements);
  }

  StoreLog stores;
  Worklist<Object*> decrements;  // Under reference counting.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_STORE_LOG_H_
