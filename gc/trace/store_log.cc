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

std::optional<Part> StoreLog::Add(Object* host, const void* place) {
  if (Covers(host, place)) return std::nullopt;
  const Header header = Header::Of(host);
  const Part part{host,
                  header.is_large() ? LargeObject::Of(host)->PartAt(place) : 0};
  if (!parts_.Push(part)) {
    overflowed_ = true;
    return std::nullopt;
  }
  if (header.is_large()) {
    LargeObject::Of(host)->ToggleDirty(part.index);
  } else {
    header.With(BarrierState::kQuiet).StoreIn(host);
  }
  return part;
}

bool StoreLog::Covers(const Object* host, const void* place) const {
  if (overflowed_ || Header::BarrierStateOf(host) == BarrierState::kQuiet) {
    return true;
  }
  if (!Header::Of(host).is_large()) return false;
  LargeObject* const large = LargeObject::Of(host);
  return large->IsDirty(large->PartAt(place));
}

void StoreLog::Rearm(Part part) {
  const Header header = Header::Of(part.host);
  if (header.is_large()) {
    LargeObject::Of(part.host)->ToggleDirty(part.index);
  } else {
    header.With(BarrierState::kArmed).StoreIn(part.host);
  }
}

}  // namespace gleaner::gc
