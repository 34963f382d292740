// The C API's locals, registered roots and globals.

#include <cstdlib>
#include <mutex>

#include "runtime/c/bridge.h"
#include "runtime/core.h"

namespace internal = gleaner::internal;
using gleaner::Object;
using internal::FromC;
using internal::NullIfNoMemory;

static_assert(GLEANER_INTERNAL_TAGGED ==
                  static_cast<uint64_t>(internal::Locals::Mark::kTagged) &&
              GLEANER_INTERNAL_PINNED ==
                  static_cast<uint64_t>(internal::Locals::Mark::kPinned) &&
              GLEANER_INTERNAL_OPEN ==
                  static_cast<uint64_t>(internal::Locals::Mark::kOpen));

struct gleaner_global {
  gleaner::Global<Object> strong;
  gleaner::WeakGlobal<Object> weak;
};

void gleaner_internal_grow(gleaner_mutator* mutator) {
  const size_t capacity = (2 * mutator->capacity) + 64;
  void* const locals = std::realloc(static_cast<void*>(mutator->locals),
                                    capacity * sizeof(void*));
  if (locals == nullptr) {
    internal::Fatal("out of memory for locals: pop them with gleaner_pop_to()");
  }
  mutator->locals = static_cast<void**>(locals);
  mutator->capacity = capacity;
}

gleaner_roots* gleaner_roots_create(gleaner_runtime* runtime,
                                    void (*trace)(void* data,
                                                  gleaner_tracer* tracer),
                                    void* data) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_roots*>(
        new gleaner::Roots(FromC(runtime), [=](gleaner::RootTracer& tracer) {
          trace(data, internal::ToC(internal::Access::Contents(tracer)));
        }));
  });
}

gleaner_roots* gleaner_roots_create_by_value(
    gleaner_runtime* runtime, void (*trace)(void* data, gleaner_tracer* tracer),
    void* data) {
  gleaner::gc::has_edges_by_value = true;
  // No collection may see the roots before the declaration.
  const std::lock_guard guard(
      internal::Access::Contents(FromC(runtime))->callbacks_lock);
  gleaner_roots* const roots = gleaner_roots_create(runtime, trace, data);
  if (roots != nullptr) {
    internal::RootRegistry::DeclareByValue(
        *reinterpret_cast<gleaner::Roots*>(roots));
  }
  return roots;
}

void gleaner_roots_set_describe(gleaner_roots* roots,
                                void (*describe)(void* data,
                                                 gleaner_describer* describer),
                                void* data) {
  internal::RootRegistry::SetDescribe(
      *reinterpret_cast<gleaner::Roots*>(roots),
      [=](gleaner::Describer& describer) {
        if (describe == nullptr) return;
        describe(data, reinterpret_cast<gleaner_describer*>(&describer));
      });
}

void gleaner_roots_destroy(gleaner_roots* roots) {
  delete reinterpret_cast<gleaner::Roots*>(roots);
}

gleaner_stack_range* gleaner_stack_range_create(gleaner_runtime* runtime,
                                                const void* first,
                                                size_t size) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_stack_range*>(new gleaner::StackRange(
        FromC(runtime), {static_cast<const std::byte*>(first), size}));
  });
}

void gleaner_stack_range_destroy(gleaner_stack_range* range) {
  delete reinterpret_cast<gleaner::StackRange*>(range);
}

gleaner_global* gleaner_global_create(gleaner_mutator* mutator, void* object) {
  const auto handle = FromC(mutator).Root(static_cast<Object*>(object));
  return NullIfNoMemory(
      [&] { return new gleaner_global{gleaner::Global<Object>(handle), {}}; });
}

gleaner_global* gleaner_weak_global_create(gleaner_mutator* mutator,
                                           void* object) {
  const auto handle = FromC(mutator).Root(static_cast<Object*>(object));
  return NullIfNoMemory([&] {
    return new gleaner_global{{}, gleaner::WeakGlobal<Object>(handle)};
  });
}

void* gleaner_global_get(gleaner_mutator* mutator,
                         const gleaner_global* global) {
  gleaner::Mutator& reader = FromC(mutator);
  Object* const strong = global->strong.Get(reader).get();
  return strong != nullptr ? strong : global->weak.Get(reader).get();
}

void gleaner_global_destroy(gleaner_global* global) { delete global; }
