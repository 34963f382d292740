#ifndef GLEANER_GC_TRACE_SLICES_H_
#define GLEANER_GC_TRACE_SLICES_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "gc/object_model.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

// What a marker traces in one go: a small object, or of a large one its body or
// a run of elements.
struct Slice {
  // The one that holds `place`.
  static Slice At(Object* host, const void* place) {
    if (!Header::Of(host).is_large()) return {host, 0};
    LargeObject* const large = LargeObject::Of(host);
    const size_t part = large->PartAt(place);
    return {host, part == large->body_part()
                      ? 0
                      : 1 + (part / LargeObject::kSliceLength)};
  }

  void Trace(Tracer& tracer) const {
    const Header header = Header::Of(host);
    if (!header.is_large()) return EntryOf(header).trace(host, tracer);
    if (index == 0) return TypeOf(host).trace_body(host, tracer);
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
