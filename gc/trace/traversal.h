#ifndef GLEANER_GC_TRACE_TRAVERSAL_H_
#define GLEANER_GC_TRACE_TRAVERSAL_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "gc/object/object_model.h"
#include "gleaner/liveness.h"

namespace gleaner::gc {

enum class RootScope : uint8_t {
  kAll,
  kYoung,      // Not the Globals whose targets were old at the last collection.
  kTransient,  // No Globals, whose targets never change.
};

// What the runtime keeps alive.
class RootSet {
 public:
  virtual ~RootSet() = default;

  // Reports the roots, weak ones and pins too. Returns how many it looked at.
  virtual size_t Trace(SlotTracer& tracer, RootScope scope) = 0;

  virtual void ForEachPinned(absl::FunctionRef<void(Object*)> visit) = 0;

  // Reports the roots that declare movable objects by value.
  virtual void TraceThoseByValue(SlotTracer& /*tracer*/) {}
  virtual bool has_weak_hooks() const { return false; }
  virtual void RunWeakHooks(Liveness& /*liveness*/) {}
  // Whether a root at `place` is part of a Handle or a Pin.
  virtual bool IsHandle(const std::byte* /*place*/) const { return false; }

  // Lets other threads add and remove roots during `run`. Destructors run in
  // it, since they may wait for such a thread.
  virtual void WhileUnlocked(absl::FunctionRef<void()> run) = 0;
};

// One collection's walk of the heap, as the code for weak references,
// finalizers and destructors sees it.
class Traversal {
 public:
  virtual ~Traversal() = default;

  // Whether `object` is sure to survive, going by what was drained so far.
  virtual bool IsReached(const Object* object) const = 0;

  // Whether the next minor collection may move or free this survivor.
  virtual bool StaysYoung(const Object* /*object*/) const { return false; }

  // Follows `slot` as a strong reference, and updates it before returning.
  virtual void Keep(Slot slot) = 0;

  // Reaches everything that the kept objects do.
  virtual void Drain() = 0;

  virtual size_t reached_bytes() const = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_TRAVERSAL_H_
