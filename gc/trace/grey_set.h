#ifndef GLEANER_GC_TRACE_GREY_SET_H_
#define GLEANER_GC_TRACE_GREY_SET_H_

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/marks.h"
#include "gc/trace/backlog.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// Objects that are reached but not yet scanned, and that will not move. Adding
// one cannot fail.
class GreySet {
 public:
  explicit GreySet(Memory& memory) : stack_(memory) {}

  void Add(Object* object) {
    if (!stack_.Push(object)) [[unlikely]] {
      Defer(object);
    }
  }

  // Add(), without trying for memory.
  void Defer(Object* object) {
    TryMark(object, Header::Of(object));  // The backlog finds it by its mark.
    backlog_.Add(object);
  }

  // Scans each object, and those added meanwhile. False if there were none.
  template <typename Scan>
  bool Drain(Scan scan) {
    if (DrainStack(scan)) return true;
    return backlog_.Drain([&](Object* object) {
      scan(object);
      DrainStack(scan);
    });
  }

 private:
  template <typename Scan>
  bool DrainStack(Scan& scan) {
    bool any = false;
    for (Object* object = nullptr; stack_.Pop(object); any = true) scan(object);
    return any;
  }

  Worklist<Object*> stack_;
  Backlog backlog_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_GREY_SET_H_
