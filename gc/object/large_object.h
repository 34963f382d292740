#ifndef GLEANER_GC_OBJECT_LARGE_OBJECT_H_
#define GLEANER_GC_OBJECT_LARGE_OBJECT_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

#include "base/align.h"
#include "base/check.h"
#include "gc/object/object_model.h"

namespace gleaner::gc {

// What a large object has in place of a block.
//
//   | LargeObject | header | object | dirty bits | scan states |
//
// Its parts, which are logged and scanned singly, are each element and then the
// body: the members that Trace() reports. Each has a dirty bit. Markers take it
// in slices, each with a byte for its ScanState.
struct LargeObject : Link {
  static constexpr size_t kSliceLength = 512;

  // The parts of a card share one word of dirty bits, and one entry in a log.
  static constexpr size_t kCardLength = 64;
  static size_t DirtyBytesFor(size_t traced_length) {
    return ((traced_length / kCardLength) + 1) * kWordSize;
  }
  static size_t SlicesFor(size_t traced_length) {
    return 1 + ((traced_length + kSliceLength - 1) / kSliceLength);
  }

  LargeObject(size_t size, size_t traced_length)
      : size(size), traced_length(traced_length) {}

  static LargeObject* Of(const Object* object) {
    GLEANER_DCHECK(Header::Of(object).is_large());
    return reinterpret_cast<LargeObject*>(Header::StartOf(object)) - 1;
  }

  std::byte* start() { return reinterpret_cast<std::byte*>(this + 1); }
  Object* object() { return Header::ObjectAt(start()); }
  uint8_t* dirty_bits() { return reinterpret_cast<uint8_t*>(start() + size); }

  std::span<uint8_t> scan_states() {
    return {dirty_bits() + DirtyBytesFor(traced_length),
            SlicesFor(traced_length)};
  }

  // Whether a LargeObject is at this address, which may be any that is mapped.
  bool IsGenuine() const { return seal == Scramble(this); }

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

  // A thread that sees a dirty bit also sees what its setter did before.
  std::atomic_ref<uint64_t> DirtyBitsOf(size_t card) {
    GLEANER_DCHECK(card * kCardLength <= body_part());
    return std::atomic_ref(reinterpret_cast<uint64_t*>(dirty_bits())[card]);
  }
  bool IsDirty(size_t part) {
    return ((DirtyBitsOf(part / kCardLength) >> (part % kCardLength)) & 1) != 0;
  }

  bool HasDirtyParts() {
    return std::any_of(dirty_bits(), scan_states().data(), std::identity());
  }

  size_t seal = Scramble(this);
  size_t size;           // With the header.
  size_t traced_length;  // 0 if no element can hold a reference.
  std::atomic<bool> marked = false;
  bool keeps_elements = false;  // The program has reserved them.
  // The size of the elements at its end that it no longer uses. A full
  // collection gives their memory back.
  uint32_t unused_kibibytes = 0;

  // The link, and the position, while it is in an OverflowList or a SliceQueue.
  LargeObject* next_pending = nullptr;
  size_t next_slice = 0;
  // Null until an incremental marking starts in the object's life.
  SnapshotMarker* marker = nullptr;
};

static_assert((sizeof(LargeObject) + Header::kSize) % 16 == 0,
              "large objects are aligned to 16 bytes");

// With its header.
inline Bytes BytesOf(const Object* object) {
  GLEANER_DCHECK(!Header::Of(object).is_forwarded());
  const Header header = Header::Of(object);
  return {Header::StartOf(object),
          header.is_large() ? LargeObject::Of(object)->size : header.size()};
}

// The same, less the word that a hashed object gains when it moves.
inline size_t SizeWithoutHash(const Object* object) {
  return BytesOf(object).size() -
         (Header::Of(object).HasAny(Header::kHashStored) ? kWordSize : 0);
}

// The number of elements, going by the size. It is exact if they are made of
// whole words, as those with references are.
inline size_t TracedLengthOf(const Object* object) {
  GLEANER_DCHECK(TypeOf(object).element_size % kWordSize == 0);
  const TypeInfo& type = TypeOf(object);
  return (SizeWithoutHash(object) - type.base_size) / type.element_size;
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

#endif  // GLEANER_GC_OBJECT_LARGE_OBJECT_H_
