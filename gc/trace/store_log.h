#ifndef GLEANER_GC_TRACE_STORE_LOG_H_
#define GLEANER_GC_TRACE_STORE_LOG_H_

#include <array>
#include <cstddef>
#include <optional>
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
class StoreLog {
 public:
  explicit StoreLog(Memory& memory) : memory_(memory), parts_(memory) {}

  // Logs the part that holds `place`, unless that is done. `note` sees the part
  // before any thread's barrier lets a store to it pass.
  template <typename Note>
  void Add(Object* host, const void* place, Note note) {
    if (const std::optional<Part> part = Push(host, place)) {
      note(*part);
      Toggle(*part);
    }
  }
  void Add(Object* host, const void* place);

  void TakeAll(StoreLog& other) {
    parts_.TakeAll(other.parts_);
    overflowed_ |= std::exchange(other.overflowed_, false);
  }

  // Whether a store to `place` is accounted for without a further Add().
  bool Covers(const Object* host, const void* place) const;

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
        Toggle(part);
        visit(part);
      }
    }
  }

  void Clear() {
    Drain([](Part /*part*/) {});
  }

 private:
  std::optional<Part> Push(Object* host, const void* place);
  // Between being in a log and not.
  static void Toggle(Part part);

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
