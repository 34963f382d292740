// The collectors' view of objects and their types.

#ifndef GLEANER_GC_OBJECT_MODEL_H_
#define GLEANER_GC_OBJECT_MODEL_H_

#include <array>
#include <cstddef>
#include <span>

#include "gleaner/internal/header.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/slot.h"
#include "gleaner/internal/type_info.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner::gc {

using internal::BarrierState;
using internal::CellKind;
using internal::Header;
using internal::kWordSize;
using internal::Link;
using internal::List;
using internal::ScanState;
using internal::Slot;
using internal::Stage;
using internal::TypeInfo;
using internal::WeakCell;

using Bytes = std::span<std::byte>;

struct TypeEntry {
  void (*trace)(Object*, Tracer&);  // Repeated here to save a load per object.
  const TypeInfo* info;
};

// By TypeIndex, for the whole process. Entry 0 stays empty, and the others
// never change once RegisterType() has filled them.
extern std::array<TypeEntry, size_t{1} << 16> type_table;

// Gives `type` an index unless it has one, and returns its prototype.
Header RegisterType(const TypeInfo& type);

inline const TypeEntry& EntryOf(Header header) {
  return type_table[static_cast<size_t>(header.type())];
}

inline const TypeInfo& TypeOf(const Object* object) {
  return *EntryOf(Header::Of(object)).info;
}

inline Stage Opposite(Stage parity) {
  return parity == Stage::kEven ? Stage::kOdd : Stage::kEven;
}

inline void PrefetchHeader(const Object* object) {
  __builtin_prefetch(Header::StartOf(object));
}

// A Tracer that the runtime can also hand bare slots and cells.
class SlotTracer : public Tracer {
 public:
  using Tracer::Append;
  void Discover(WeakCell& cell, CellKind kind) override = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBJECT_MODEL_H_
