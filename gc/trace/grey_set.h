#ifndef GLEANER_GC_TRACE_GREY_SET_H_
#define GLEANER_GC_TRACE_GREY_SET_H_

#include <functional>
#include <utility>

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
  // `before_backlog` must stop whoever else may be setting marks.
  explicit GreySet(Memory& memory,
                   std::function<void()> before_backlog = nullptr)
      : stack_(memory), before_backlog_(std::move(before_backlog)) {}

  void Add(Object* object) {
    if (!stack_.Push(object)) [[unlikely]] {
      Defer(object);
    }
  }

  // Add(), without trying for memory.
  void Defer(Object* object) {
    // The backlog finds it by its mark.
    TryMark<Sharing::kShared>(object, Header::Of(object));
    backlog_.Add(object);
  }

  // Scans each object, and those added meanwhile. False if there were none.
  template <typename Scan>
  bool Drain(Scan scan) {
    if (DrainStack(scan)) return true;
    if (backlog_.empty()) return false;
    if (before_backlog_) before_backlog_();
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
  std::function<void()> before_backlog_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_GREY_SET_H_
