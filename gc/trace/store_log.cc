#include "gc/trace/store_log.h"

#include <optional>

#include "gc/object_model.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

void Part::Trace(Tracer& tracer) const {
  const Header header = Header::Of(host);
  const TypeInfo& type = *EntryOf(header).info;
  if (!header.is_large()) {
    type.trace(host, tracer);
  } else if (index == LargeObject::Of(host)->body_part()) {
    type.trace_body(host, tracer);
  } else {
    type.trace_elements(host, index, index + 1, tracer);
  }
}

void StoreLog::Add(Object* host, const void* place) {
  Add(host, place, [](Part /*part*/) {});
}

}  // namespace gleaner::gc
