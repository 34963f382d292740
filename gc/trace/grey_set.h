#ifndef GLEANER_GC_TRACE_GREY_SET_H_
#define GLEANER_GC_TRACE_GREY_SET_H_

#include <functional>
#include <utility>

#include "gc/object/object_model.h"
#include "gc/space/mark_space.h"
#include "gc/space/memory.h"
#include "gc/trace/overflow_list.h"
#include "gc/trace/worklist.h"

namespace gleaner::gc {

// Objects that are reached but not yet scanned, and that will not move. Adding
// one cannot fail.
class GreySet {
 public:
  // `before_overflow` is called before the overflow list is scanned. It must
  // stop any other thread that sets marks.
  explicit GreySet(Memory& memory,
                   std::function<void()> before_overflow = nullptr)
      : stack_(memory), before_overflow_(std::move(before_overflow)) {}

  void Add(Object* object) {
    if (!stack_.Push(object)) [[unlikely]] {
      Defer(object);
    }
  }

  // Add(), straight to the overflow list.
  void Defer(Object* object) {
    // The overflow list finds its objects by their marks.
    TryMark<Sharing::kShared>(object, Header::Of(object));
    overflow_.Add(object);
  }

  // Scans each object, and those added meanwhile. False if there were none.
  template <typename Scan>
  bool Drain(Scan scan) {
    if (DrainStack(scan)) return true;
    if (overflow_.empty()) return false;
    if (before_overflow_) before_overflow_();
    overflow_.Drain([&](Object* object) {
      scan(object);
      DrainStack(scan);
    });
    return true;
  }

 private:
  template <typename Scan>
  bool DrainStack(Scan& scan) {
    bool any = false;
    for (Object* object = nullptr; stack_.Pop(object); any = true) scan(object);
    return any;
  }

  Worklist<Object*> stack_;
  OverflowList overflow_;
  std::function<void()> before_overflow_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_GREY_SET_H_
