#ifndef GLEANER_GC_SPACE_LARGE_OBJECT_H_
#define GLEANER_GC_SPACE_LARGE_OBJECT_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "gc/object_model.h"

namespace gleaner::gc {

class Cycle;

// What a large object has in place of a block.
//
//   | LargeObject | header | object | dirty bits | scan states |
//
// Its parts, which are logged and scanned singly, are each element and then the
// body: the members that Trace() reports. Each has a dirty bit. Markers take it
// in slices, each with a byte for its ScanState.
struct LargeObject : Link {
  static constexpr size_t kSliceLength = 512;

  static size_t DirtyBytesFor(size_t traced_length) {
    return (traced_length / 8) + 1;
  }
  static size_t SlicesFor(size_t traced_length) {
    return 1 + ((traced_length + kSliceLength - 1) / kSliceLength);
  }

  LargeObject(size_t size, size_t traced_length)
      : size(size), traced_length(traced_length) {}

  static LargeObject* Of(const Object* object) {
    return reinterpret_cast<LargeObject*>(Header::StartOf(object)) - 1;
  }

  std::byte* start() { return reinterpret_cast<std::byte*>(this + 1); }
  Object* object() { return Header::ObjectAt(start()); }
  uint8_t* dirty_bits() { return reinterpret_cast<uint8_t*>(start() + size); }

  std::span<uint8_t> scan_states() {
    return {dirty_bits() + DirtyBytesFor(traced_length),
            SlicesFor(traced_length)};
  }

  // Whether one is here, if all that is known is that the memory is mapped.
  bool IsGenuine() const { return self == this; }

  size_t body_part() const { return traced_length; }

  // The part that holds `place`, which for the body may be in native memory.
  size_t PartAt(const void* place) {
    const TypeInfo& type = TypeOf(object());
    const uintptr_t offset = reinterpret_cast<uintptr_t>(place) -
                             reinterpret_cast<uintptr_t>(object()) -
                             type.element_offset;
    if (offset >= traced_length * type.element_size) return body_part();
    return type.element_size == kWordSize ? offset / kWordSize
                                          : offset / type.element_size;
  }

  // Whoever sees a dirty bit also sees what its setter did before. Threads that
  // set bits at once may undo each other's.
  bool IsDirty(size_t part) {
    return ((DirtyByteOf(part) >> (part % 8)) & 1) != 0;
  }
  void SetDirty(size_t part, bool dirty) {
    const std::atomic_ref<uint8_t> byte = DirtyByteOf(part);
    const int bit = 1 << (part % 8);
    byte.store(static_cast<uint8_t>(dirty ? byte | bit : byte & ~bit),
               std::memory_order_release);
  }
  std::atomic_ref<uint8_t> DirtyByteOf(size_t part) {
    return std::atomic_ref(dirty_bits()[part / 8]);
  }

  const LargeObject* self = this;
  const size_t size;           // With the header.
  const size_t traced_length;  // 0 if no element can hold a reference.
  std::atomic<bool> marked = false;

  // While it waits in a backlog or has slices left to mark.
  LargeObject* next_pending = nullptr;
  size_t next_slice = 0;
  Cycle* cycle = nullptr;  // Set by the first that begins in its life.
};

static_assert((sizeof(LargeObject) + Header::kSize) % 16 == 0,
              "large objects are aligned to 16 bytes");

// With its header.
inline Bytes BytesOf(const Object* object) {
  const Header header = Header::Of(object);
  return {Header::StartOf(object),
          header.is_large() ? LargeObject::Of(object)->size : header.size()};
}

// How far into `host` a place is. Nothing if it is elsewhere, as one in a
// NativeField is.
inline std::optional<size_t> OffsetIn(const Object* host, const void* place) {
  const size_t offset =
      reinterpret_cast<uintptr_t>(place) - reinterpret_cast<uintptr_t>(host);
  if (offset >= BytesOf(host).size() - Header::kSize) return std::nullopt;
  return offset;
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_LARGE_OBJECT_H_
