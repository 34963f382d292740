#ifndef GLEANER_GC_TRACE_TRAVERSAL_H_
#define GLEANER_GC_TRACE_TRAVERSAL_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"

namespace gleaner::gc {

// What the runtime keeps alive.
class RootSet {
 public:
  virtual ~RootSet() = default;

  // Reports every root, weak ones and pins too. Returns how many it looked at.
  virtual size_t Trace(SlotTracer& tracer) = 0;

  virtual void ForEachPinned(absl::FunctionRef<void(Object*)> visit) = 0;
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
