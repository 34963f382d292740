#include <algorithm>
#include <cstddef>
#include <type_traits>

#include "gc/object/large_object.h"
#include "gc/object/types.h"
#include "gleaner/field.h"
#include "gleaner/internal/layout.h"
#include "gleaner/tagged.h"
#include "gleaner/weak.h"

namespace gleaner::gc {
namespace {

using internal::MemberLayout;

// Calls `use` with a std::type_identity of what is tagged that way.
template <typename Use>
void WithReferent(MemberLayout::Tagging tagging, Use use) {
  if (tagging == MemberLayout::Tagging::kNanBoxed) {
    return use(std::type_identity<NanBoxed>());
  }
  if (tagging == MemberLayout::Tagging::kLowBit) {
    return use(std::type_identity<LowBitTagged>());
  }
  use(std::type_identity<Object>());
}

void TraceMembers(const internal::Layout& layout, std::byte* start,
                  Tracer& tracer) {
  for (const MemberLayout& member : layout) {
    std::byte* const place = start + member.offset;
    WithReferent(member.tagging, [&]<typename T>(std::type_identity<T>) {
      if (member.kind == MemberLayout::Kind::kField) {
        tracer(*reinterpret_cast<Field<T>*>(place));
      } else if (member.kind == MemberLayout::Kind::kWeak) {
        tracer(*reinterpret_cast<WeakField<T>*>(place));
      } else if (member.kind == MemberLayout::Kind::kEphemeron) {
        WithReferent(member.value_tagging,
                     [&]<typename V>(std::type_identity<V>) {
                       tracer(*reinterpret_cast<Ephemeron<T, V>*>(place));
                     });
      }
    });
  }
}

void TraceBodyByLayout(Object* object, Tracer& tracer) {
  const TypeInfo& type = TypeOf(object);
  if (type.element_size == 0) {
    TraceMembers(type.layout, reinterpret_cast<std::byte*>(object), tracer);
  }
}

void TraceElementsByLayout(Object* object, size_t begin, size_t end,
                           Tracer& tracer) {
  const TypeInfo& type = TypeOf(object);
  std::byte* const first =
      reinterpret_cast<std::byte*>(object) + type.element_offset;
  for (size_t i = begin; i < end; ++i) {
    TraceMembers(type.layout, first + (i * type.element_size), tracer);
  }
}

void TraceAllElementsByLayout(Object* object, Tracer& tracer) {
  TraceElementsByLayout(object, 0, TracedLengthOf(object), tracer);
}

}  // namespace

std::optional<TypeInfo> WithoutCode(const TypeInfo& type) {
  if (type.destroy != nullptr ||
      !std::ranges::all_of(type.layout, &MemberLayout::is_known)) {
    return std::nullopt;
  }
  TypeInfo copy = type;
  copy.trace = copy.trace_body = TraceBodyByLayout;
  if (type.trace_elements != nullptr) {
    copy.trace = TraceAllElementsByLayout;
    copy.trace_elements = TraceElementsByLayout;
  }
  copy.describe = nullptr;
  copy.throw_pointer = nullptr;
  copy.prototype = nullptr;
  copy.identity = nullptr;
  copy.module = nullptr;
  return copy;
}

}  // namespace gleaner::gc
