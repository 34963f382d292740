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

std::optional<Part> StoreLog::Push(Object* host, const void* place) {
  if (Covers(host, place)) return std::nullopt;
  const Header header = Header::Of(host);
  const Part part{host,
                  header.is_large() ? LargeObject::Of(host)->PartAt(place) : 0};
  if (!parts_.Push(part)) {
    overflowed_ = true;
    return std::nullopt;
  }
  return part;
}

bool StoreLog::Covers(const Object* host, const void* place) const {
  if (overflowed_ || Header::BarrierByteOf(host) >=
                         static_cast<uint8_t>(BarrierState::kQuiet)) {
    return true;
  }
  if (!Header::Of(host).is_large()) return false;
  LargeObject* const large = LargeObject::Of(host);
  return large->IsDirty(large->PartAt(place));
}

void StoreLog::Toggle(Part part) {
  const Header header = Header::Of(part.host);
  if (header.is_large()) {
    LargeObject::Of(part.host)->ToggleDirty(part.index);
  } else {
    // No marker writes this byte once the host can be logged. Release pairs
    // with the barrier's fast path.
    const std::atomic_ref<uint8_t> byte = Header::BarrierByteOf(part.host);
    byte.store(byte ^ static_cast<uint8_t>(BarrierState::kQuiet),
               std::memory_order_release);
  }
}

}  // namespace gleaner::gc
