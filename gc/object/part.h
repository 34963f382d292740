#ifndef GLEANER_GC_OBJECT_PART_H_
#define GLEANER_GC_OBJECT_PART_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"

namespace gleaner::gc {

// What a write barrier is about: a small object, or of a large one its body
// or a run of elements.
struct Part {
  // The one that holds `place`.
  static Part At(Object* host, const void* place) {
    return {host, Header::Of(host).is_large()
                      ? LargeObject::Of(host)->PartAt(place)
                      : 0};
  }

  void Trace(Tracer& tracer) const;

  Object* host;
  size_t index;  // As LargeObject numbers them.
  size_t count = 1;
};

// Addresses in an object or its native memory.
struct PlaceRange {
  uintptr_t begin;
  uintptr_t end;
};
inline constexpr PlaceRange kWholeObject = {0, UINTPTR_MAX};

// Visits the one or two parts of `host` that cover `range`.
void ForEachPartIn(Object* host, PlaceRange range,
                   absl::FunctionRef<void(Part)> visit);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBJECT_PART_H_
