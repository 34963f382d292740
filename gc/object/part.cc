#include "gc/object/part.h"

#include <algorithm>

#include "base/check.h"

namespace gleaner::gc {

void Part::Trace(Tracer& tracer) const {
  const Header header = Header::Of(host);
  GLEANER_DCHECK(header.is_large() || index == 0);
  const TypeInfo& type = *InfoOf(header);
  if (!header.is_large()) {
    type.trace(host, tracer);
  } else if (index == LargeObject::Of(host)->body_part()) {
    type.trace_body(host, tracer);
  } else {
    type.trace_elements(host, index, index + count, tracer);
  }
}

void ForEachPartIn(Object* host, PlaceRange range,
                   absl::FunctionRef<void(Part)> visit) {
  if (!Header::Of(host).is_large()) return visit({host, 0});
  const LargeObject* const large = LargeObject::Of(host);
  const size_t stride = TypeOf(host).element_size;
  const uintptr_t first =
      reinterpret_cast<uintptr_t>(host) + TypeOf(host).element_offset;
  const uintptr_t last = first + (large->traced_length * stride);
  if (range.begin < first || range.end > last) {
    visit({host, large->body_part()});
  }
  const size_t begin = std::clamp(range.begin, first, last) - first;
  const size_t end = std::clamp(range.end, first, last) - first;
  if (begin >= end) return;
  visit({host, begin / stride, ((end - 1) / stride) + 1 - (begin / stride)});
}

}  // namespace gleaner::gc
