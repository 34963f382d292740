#ifndef GLEANER_GC_TRACE_BACKLOG_H_
#define GLEANER_GC_TRACE_BACKLOG_H_

#include <mutex>

#include "absl/functional/function_ref.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

// Marked objects that wait to be scanned, for when a worklist cannot grow. It
// needs no memory: it flags their headers and chains their blocks.
class Backlog {
 public:
  // Markers may call this at the same time.
  void Add(Object* object);

  // Scans each object, and those added meanwhile. False if there were none.
  bool Drain(absl::FunctionRef<void(Object*)> scan) {
    if (empty()) return false;
    DrainAll(scan);
    return true;
  }

  bool empty() const { return blocks_ == nullptr && large_ == nullptr; }

 private:
  void DrainAll(absl::FunctionRef<void(Object*)> scan);

  std::mutex mutex_;
  Block* blocks_ = nullptr;
  LargeObject* large_ = nullptr;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_BACKLOG_H_
