#ifndef GLEANER_GC_TRACE_SLICES_H_
#define GLEANER_GC_TRACE_SLICES_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/object/part.h"

namespace gleaner::gc {

// What a marker traces in one go: a small object, or of a large one its body or
// a run of elements.
struct Slice {
  // Visits those that cover `part`.
  template <typename Visit>
  static void ForEachIn(Part part, Visit visit) {
    constexpr size_t kLength = LargeObject::kSliceLength;
    if (!Header::Of(part.host).is_large() ||
        part.index == LargeObject::Of(part.host)->body_part()) {
      return visit(Slice{part.host, 0});
    }
    const size_t end = part.index + part.count;
    for (size_t i = part.index / kLength; i * kLength < end; ++i) {
      visit(Slice{part.host, 1 + i});
    }
  }

  void Trace(Tracer& tracer) const {
    const Header header = Header::Of(host);
    if (!header.is_large()) return TraceObject(host, header, tracer);
    if (index == 0) return TypeOf(host).trace_body(host, tracer);
    GLEANER_DCHECK(
        index < LargeObject::SlicesFor(LargeObject::Of(host)->traced_length));
    const size_t end = index * LargeObject::kSliceLength;
    TypeOf(host).trace_elements(
        host, end - LargeObject::kSliceLength,
        std::min(end, LargeObject::Of(host)->traced_length), tracer);
  }

  Object* host;
  size_t index;  // 0 for the body.
};

// The slices of some large objects. It is threaded through them, so it needs no
// memory.
class SliceQueue {
 public:
  bool empty() const { return top_ == nullptr; }

  void Add(LargeObject* large) {
    GLEANER_DCHECK(large->marked && large != top_);
    large->next_slice = 0;
    large->next_pending = std::exchange(top_, large);
  }

  std::optional<Slice> Take() {
    if (empty()) return std::nullopt;
    const Slice slice{top_->object(), top_->next_slice++};
    if (top_->next_slice == LargeObject::SlicesFor(top_->traced_length)) {
      top_ = top_->next_pending;
    }
    return slice;
  }

 private:
  LargeObject* top_ = nullptr;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_SLICES_H_
