// The C API's types, allocation, barrier and tracing.

#include <atomic>
#include <cstring>
#include <new>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "gc/space/large_object.h"
#include "runtime/c/bridge.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

struct CType : TypeInfo, gleaner_type {
  explicit CType(const gleaner_type_spec& given);

  static const CType& Of(const Object* object) {
    return static_cast<const CType&>(gc::TypeOf(object));
  }

  const gleaner_type_spec spec;
  const std::string own_name;
  std::atomic<Header> own_prototype{Header()};
  CType* older = nullptr;  // All stay listed, so that no leak checker minds.
};

void TraceCBody(Object* object, Tracer& tracer) {
  if (const auto trace = CType::Of(object).spec.trace) {
    trace(object, ToC(tracer));
  }
}

void TraceCElements(Object* object, size_t begin, size_t end, Tracer& tracer) {
  const gleaner_type_spec& spec = CType::Of(object).spec;
  uint64_t* const words =
      reinterpret_cast<uint64_t*>(object) + (spec.size / kWordSize);
  for (size_t i = begin; i < end; ++i) {
    gleaner_trace_value(ToC(tracer), &words[i], spec.element_tagging);
  }
}

void TraceCWhole(Object* object, Tracer& tracer) {
  TraceCBody(object, tracer);
  const size_t hash =
      Header::Of(object).HasAny(Header::kHashStored) ? kWordSize : 0;
  TraceCElements(
      object, 0,
      (gc::BytesOf(object).size() - hash - gc::TypeOf(object).base_size) /
          kWordSize,
      tracer);
}

CType::CType(const gleaner_type_spec& given)
    : TypeInfo{}, gleaner_type{}, spec(given), own_name(given.name) {
  trace = spec.has_elements ? TraceCWhole : TraceCBody;
  trace_body = TraceCBody;
  trace_elements = spec.has_elements ? TraceCElements : nullptr;
  name = own_name;
  prototype = &own_prototype;

  element_offset = RoundUpToWord(spec.size);
  element_size = kWordSize;
  base_size = Header::kSize + element_offset;
  leaf = spec.trace == nullptr && !spec.has_elements;
  fixed = spec.pinned || spec.destroy != nullptr;
  if (spec.destroy != nullptr) {
    destroy = [](Object* object) { Of(object).spec.destroy(object); };
    base_size += kDestructorRecordSize;
  }
  header = std::bit_cast<uint64_t>(gc::RegisterType(*this).Resized(0));
  least_size = std::max<size_t>(spec.size, 1);
  constexpr size_t kMostInline = kMaxSmallSize - Header::kSize;
  inline_sizes =
      fixed || least_size > kMostInline ? 0 : kMostInline - least_size + 1;
}

}  // namespace
}  // namespace gleaner::internal

using gleaner::Object;
using gleaner::internal::CMutator;
using gleaner::internal::CType;

const gleaner_type* gleaner_type_register(const gleaner_type_spec* spec) {
  if (spec == nullptr || spec->name == nullptr ||
      spec->size > (size_t{1} << 40) ||
      (spec->has_elements && spec->size % 8 != 0)) {
    return nullptr;
  }
  static constinit std::atomic<CType*> newest = nullptr;
  try {
    auto* const type = new CType(*spec);
    type->older = newest.exchange(type);
    return type;
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

void* gleaner_internal_new(gleaner_mutator* mutator, const gleaner_type* type,
                           size_t size) {
  namespace internal = gleaner::internal;
  const auto& info = static_cast<const CType&>(*type);
  if (size < info.spec.size) {
    internal::Fatal(absl::StrCat("gleaner_new() was asked for ", size,
                                 " bytes, but a ", info.own_name, " has ",
                                 info.spec.size));
  }
  const size_t words = ((std::max<size_t>(size, 1) - 1) / 8) + 1;
  const std::optional request = internal::Request::For(
      info, words - (info.element_offset / 8), info.fixed);
  if (!request) return nullptr;

  internal::MutatorState& state = CMutator::Of(mutator).state();
  internal::RuntimeCore& core = internal::RuntimeOf(state);
  Object* object =
      core.scheduler().AllocateWithoutCollecting(*state.record, *request);
  if (object == nullptr) {
    object = core.scheduler().CollectAndAllocate(*state.record, *request);
  }
  if (object == nullptr) return nullptr;
  std::memset(static_cast<void*>(object), 0, words * 8);
  if (info.destroy != nullptr) core.AddDestructor(object);
  return object;
}

void gleaner_internal_before_store(gleaner_mutator* mutator, void* host,
                                   const void* place) {
  CMutator::Of(mutator).state().Barrier(static_cast<Object*>(host), place);
}

void gleaner_internal_trace(gleaner_tracer* tracer, void* place) {
  gleaner::internal::FromC(tracer).Append(
      gleaner::internal::Slot(static_cast<uint64_t*>(place)));
}

uint64_t gleaner_identity_hash(const void* object) {
  return gleaner::IdentityHash(static_cast<const Object*>(object));
}

using CWeak = gleaner::WeakField<Object>;
static_assert(sizeof(CWeak) == sizeof(gleaner_weak));

void gleaner_trace_weak(gleaner_tracer* tracer, gleaner_weak* weak) {
  gleaner::internal::FromC(tracer)(*reinterpret_cast<CWeak*>(weak));
}

void gleaner_weak_set(gleaner_mutator* mutator, void* host, gleaner_weak* weak,
                      void* target) {
  CMutator::Of(mutator).state().Store(static_cast<Object*>(host),
                                      *reinterpret_cast<CWeak*>(weak),
                                      static_cast<Object*>(target));
}

void* gleaner_weak_get(const gleaner_weak* weak) {
  return reinterpret_cast<const CWeak*>(weak)->get();
}
