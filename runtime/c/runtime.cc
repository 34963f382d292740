// The C API's runtimes, mutators, roots, finalizers and statistics.

#include <algorithm>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <span>
#include <string>

#include "runtime/c/bridge.h"
#include "runtime/core.h"

namespace gleaner::internal {

static_assert(GLEANER_INTERNAL_ADDRESS_MASK == kAddressMask);
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
static_assert(sizeof(Mutator) == sizeof(MutatorState) &&
              offsetof(CMutator, mutator) + offsetof(MutatorState, movable) ==
                  offsetof(gleaner_mutator, cursor) &&
              offsetof(CMutator, mutator) +
                      offsetof(MutatorState, barrier_threshold) ==
                  offsetof(gleaner_mutator, barrier_threshold) &&
              offsetof(CMutator, mutator) +
                      offsetof(MutatorState, stop_requested) ==
                  offsetof(gleaner_mutator, stop_requested));
#pragma GCC diagnostic pop

CMutator::CMutator(Runtime& runtime) : mutator(runtime) {
  roots.emplace(
      runtime, [this](RootTracer& tracer) { tracer(std::span(locals, depth)); },
      [](Describer& describer) { describer.Name("locals"); });
}

CMutator::~CMutator() {
  roots.reset();
  std::free(static_cast<void*>(locals));
}

namespace {

// No exception may reach C.
template <typename Make>
auto NullIfNoMemory(Make make) -> decltype(make()) {
  try {
    return make();
  } catch (const std::bad_alloc&) {
    return {};
  }
}

Runtime& RuntimeFromC(gleaner_runtime* runtime) {
  return *reinterpret_cast<Runtime*>(runtime);
}

}  // namespace
}  // namespace gleaner::internal

using gleaner::Object;
using gleaner::internal::CMutator;
using gleaner::internal::NullIfNoMemory;
using gleaner::internal::RuntimeFromC;

struct gleaner_global {
  gleaner::Global<Object> strong;
  gleaner::WeakGlobal<Object> weak;
};

gleaner_runtime* gleaner_runtime_create(const char* options, char* error,
                                        size_t error_size) {
  if (error == nullptr) error_size = 0;
  std::snprintf(error, error_size, "out of memory");
  return NullIfNoMemory([&] {
    auto runtime = gleaner::Runtime::Create(options != nullptr ? options : "");
    std::snprintf(error, error_size, "%s",
                  std::string(runtime.status().message()).c_str());
    return runtime.ok() ? reinterpret_cast<gleaner_runtime*>(runtime->release())
                        : nullptr;
  });
}

void gleaner_runtime_destroy(gleaner_runtime* runtime) {
  delete reinterpret_cast<gleaner::Runtime*>(runtime);
}

gleaner_mutator* gleaner_mutator_create(gleaner_runtime* runtime) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_mutator*>(
        new CMutator(RuntimeFromC(runtime)));
  });
}

void gleaner_mutator_destroy(gleaner_mutator* mutator) {
  delete reinterpret_cast<CMutator*>(mutator);
}

void gleaner_collect(gleaner_mutator* mutator) {
  CMutator::Of(mutator).mutator.Collect();
}

void gleaner_internal_park(gleaner_mutator* mutator) {
  CMutator::Of(mutator).mutator.Safepoint();
}

void gleaner_begin_blocking(gleaner_mutator* mutator) {
  CMutator::Of(mutator).blocking.emplace(CMutator::Of(mutator).mutator);
}

void gleaner_end_blocking(gleaner_mutator* mutator) {
  CMutator::Of(mutator).blocking.reset();
}

void gleaner_internal_grow(gleaner_mutator* mutator) {
  const size_t capacity = (2 * mutator->capacity) + 64;
  void* const locals = std::realloc(static_cast<void*>(mutator->locals),
                                    capacity * sizeof(void*));
  if (locals == nullptr) {
    gleaner::internal::Fatal(
        "out of memory for locals: pop them with gleaner_pop_to()");
  }
  mutator->locals = static_cast<void**>(locals);
  mutator->capacity = capacity;
}

gleaner_roots* gleaner_roots_create(gleaner_runtime* runtime,
                                    void (*trace)(void* data,
                                                  gleaner_tracer* tracer),
                                    void* data) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_roots*>(new gleaner::Roots(
        RuntimeFromC(runtime), [=](gleaner::RootTracer& tracer) {
          trace(data, gleaner::internal::ToC(
                          gleaner::internal::Access::Contents(tracer)));
        }));
  });
}

void gleaner_roots_destroy(gleaner_roots* roots) {
  delete reinterpret_cast<gleaner::Roots*>(roots);
}

gleaner_global* gleaner_global_create(gleaner_mutator* mutator, void* object) {
  const auto handle =
      CMutator::Of(mutator).mutator.Root(static_cast<Object*>(object));
  return new (std::nothrow) gleaner_global{gleaner::Global<Object>(handle), {}};
}

gleaner_global* gleaner_weak_global_create(gleaner_mutator* mutator,
                                           void* object) {
  const auto handle =
      CMutator::Of(mutator).mutator.Root(static_cast<Object*>(object));
  return new (std::nothrow)
      gleaner_global{{}, gleaner::WeakGlobal<Object>(handle)};
}

void* gleaner_global_get(gleaner_mutator* mutator,
                         const gleaner_global* global) {
  gleaner::Mutator& reader = CMutator::Of(mutator).mutator;
  Object* const strong = global->strong.Get(reader).get();
  return strong != nullptr ? strong : global->weak.Get(reader).get();
}

void gleaner_global_destroy(gleaner_global* global) { delete global; }

bool gleaner_add_finalizer(gleaner_mutator* mutator, void* object) {
  gleaner::Mutator& owner = CMutator::Of(mutator).mutator;
  return NullIfNoMemory([&] {
    owner.AddFinalizer(owner.Root(static_cast<Object*>(object)),
                       [](const gleaner::Handle<Object>& /*object*/) {});
    return true;
  });
}

void* gleaner_next_to_finalize(gleaner_mutator* mutator) {
  gleaner::internal::MutatorState& state = CMutator::Of(mutator).state();
  const auto finalizer =
      gleaner::internal::RuntimeOf(state).NextFinalizer(*state.record);
  return finalizer != nullptr ? gleaner::internal::AddressIn(finalizer->word)
                              : nullptr;
}

void gleaner_get_stats(gleaner_runtime* runtime, gleaner_stats* stats,
                       size_t size) {
  const gleaner::Stats all =
      NullIfNoMemory([&] { return RuntimeFromC(runtime).GetStats(); });
  const gleaner_stats known{
      .minor_collections = all.minor_collections,
      .full_collections = all.full_collections,
      .total_pause_ns = static_cast<uint64_t>(all.total_pause.count()),
      .longest_pause_ns = static_cast<uint64_t>(all.longest_pause.count()),
      .allocated_bytes = all.allocated_bytes,
      .live_bytes = all.live_bytes,
      .heap_bytes = all.heap_bytes,
      .peak_heap_bytes = all.peak_heap_bytes,
      .max_heap = all.max_heap};
  std::memset(stats, 0, size);
  std::memcpy(stats, &known, std::min(size, sizeof(known)));
}
