#ifndef GLEANER_GC_TRACE_OVERFLOW_LIST_H_
#define GLEANER_GC_TRACE_OVERFLOW_LIST_H_

#include "absl/functional/function_ref.h"
#include "base/lock.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/space/block.h"

namespace gleaner::gc {

// Grey objects for which a worklist had no room. It needs no memory: it flags
// their headers and chains their blocks. They must be marked.
class OverflowList {
 public:
  // Markers may call this at the same time.
  void Add(Object* object);

  // Scans each object, and those added meanwhile.
  void Drain(absl::FunctionRef<void(Object*)> scan);

  bool empty() const { return blocks_ == nullptr && large_ == nullptr; }

 private:
  base::Lock mutex_{base::LockRank::kWork};
  Block* blocks_ = nullptr;
  LargeObject* large_ = nullptr;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_OVERFLOW_LIST_H_
