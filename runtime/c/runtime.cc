// The C API's runtimes and mutators, and its control over collection.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <string>
#include <string_view>

#include "runtime/c/bridge.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

constinit std::atomic<void (*)(const char*)> c_fatal_handler = nullptr;

// `variable` may be null.
absl::StatusOr<std::unique_ptr<Runtime>> CreateForC(std::string_view text,
                                                    const char* variable) {
  absl::StatusOr<Options> options = Options::Parse(text);
  if (options.ok() && variable != nullptr) {
    options = options->WithEnvironment(variable);
  }
  if (!options.ok()) return options.status();
  auto runtime = Runtime::Create(*options);
  if (!runtime.ok()) return runtime;
  RuntimeCore& core = *Access::Contents(**runtime);
  core.language = Language::kC;
  if (core.audit != nullptr) {
    core.audit->set_expects_barriers(core.traits.has_minor_collections() ||
                                     options->marking != MarkingMode::kAtomic);
  }
  return runtime;
}

}  // namespace

static_assert(GLEANER_INTERNAL_ADDRESS_MASK == kAddressMask);
GLEANER_INTERNAL_WITH_ANY_OFFSETOF(
    static_assert(
        sizeof(Mutator) == sizeof(MutatorState) &&
        offsetof(CMutator, mutator) + offsetof(MutatorState, movable) ==
            offsetof(gleaner_mutator, movable) &&
        offsetof(CMutator, mutator) +
                offsetof(MutatorState, with_destructors) ==
            offsetof(gleaner_mutator, with_destructors) &&
        offsetof(CMutator, mutator) +
                offsetof(MutatorState, barrier_threshold) ==
            offsetof(gleaner_mutator, barrier_threshold) &&
        offsetof(CMutator, mutator) + offsetof(MutatorState, stop_requested) ==
            offsetof(gleaner_mutator, stop_requested) &&
        offsetof(CMutator, refuses_after) ==
            offsetof(gleaner_mutator, refuses_after));)

CMutator::CMutator(Runtime& runtime) : mutator(runtime) {
  state().record->locals = &locals;
  if (state().runtime->options.marking != MarkingMode::kAtomic) {
    refuses_after = BarrierThreshold::kAll;
  }
}

CMutator::~CMutator() {
  blocking.reset();
  if (state().record != nullptr) state().record->locals = nullptr;
  std::free(locals.words);
}

}  // namespace gleaner::internal

namespace internal = gleaner::internal;
using gleaner::Object;
using internal::CMutator;
using internal::FromC;
using internal::NullIfNoMemory;

gleaner_runtime* gleaner_runtime_create(const char* options, char* error,
                                        size_t error_size) {
  return gleaner_runtime_create_with_environment(options, nullptr, error,
                                                 error_size);
}

gleaner_runtime* gleaner_runtime_create_with_environment(const char* options,
                                                         const char* variable,
                                                         char* error,
                                                         size_t error_size) {
  internal::CopyMessage("out of memory", error, error_size);
  return NullIfNoMemory([&]() -> gleaner_runtime* {
    auto runtime =
        internal::CreateForC(options != nullptr ? options : "", variable);
    internal::CopyMessage(std::string(runtime.status().message()), error,
                          error_size);
    if (!runtime.ok()) return nullptr;
    return reinterpret_cast<gleaner_runtime*>(runtime->release());
  });
}

void gleaner_runtime_destroy(gleaner_runtime* runtime) {
  delete reinterpret_cast<gleaner::Runtime*>(runtime);
}

void gleaner_runtime_set_context(gleaner_runtime* runtime, void* context) {
  internal::Access::Contents(FromC(runtime))
      ->reachability.destructors()
      .set_context(context);
}

gleaner_mutator* gleaner_mutator_create(gleaner_runtime* runtime) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_mutator*>(new CMutator(FromC(runtime)));
  });
}

void gleaner_mutator_destroy(gleaner_mutator* mutator) {
  delete reinterpret_cast<CMutator*>(mutator);
}

void gleaner_mutator_adopt(gleaner_mutator* mutator) { FromC(mutator).Adopt(); }

void gleaner_internal_park(gleaner_mutator* mutator) {
  FromC(mutator).Safepoint();
}

void gleaner_begin_blocking(gleaner_mutator* mutator) {
  CMutator::Of(mutator).blocking.emplace(FromC(mutator));
}

void gleaner_end_blocking(gleaner_mutator* mutator) {
  CMutator::Of(mutator).blocking.reset();
}

void gleaner_collect(gleaner_mutator* mutator) { FromC(mutator).Collect(); }

void gleaner_collect_minor(gleaner_mutator* mutator) {
  FromC(mutator).Collect(gleaner::CollectionKind::kMinor);
}

void gleaner_release_memory(gleaner_mutator* mutator) {
  FromC(mutator).ReleaseMemory();
}

bool gleaner_collect_for(gleaner_mutator* mutator, uint64_t nanoseconds) {
  return FromC(mutator).CollectFor(
      std::chrono::nanoseconds(std::min<uint64_t>(nanoseconds, INT64_MAX)));
}

bool gleaner_collect_step(gleaner_mutator* mutator, size_t bytes) {
  return FromC(mutator).CollectStep(bytes);
}

bool gleaner_set_automatic_collection(gleaner_mutator* mutator, bool is_on) {
  return FromC(mutator).SetAutomaticCollection(is_on);
}

bool gleaner_set_no_collection(gleaner_mutator* mutator, bool is_on) {
  auto& scope = CMutator::Of(mutator).no_collection;
  const bool was_on = scope.has_value();
  scope.reset();
  if (is_on) scope.emplace(FromC(mutator));
  return was_on;
}

void gleaner_set_near_limit_callback(gleaner_runtime* runtime,
                                     size_t (*callback)(void* data,
                                                        size_t max_heap,
                                                        size_t request),
                                     void* data) {
  if (callback == nullptr) return FromC(runtime).SetNearLimitCallback(nullptr);
  FromC(runtime).SetNearLimitCallback([=](size_t max_heap, size_t request) {
    return callback(data, max_heap, request);
  });
}

void gleaner_set_fatal_handler(void (*handler)(const char* message)) {
  if (handler == nullptr) return gleaner::SetFatalHandler(nullptr);
  internal::c_fatal_handler = handler;
  gleaner::SetFatalHandler([](std::string_view message) {
    internal::c_fatal_handler.load()(std::string(message).c_str());
  });
}

void* gleaner_realloc(gleaner_runtime* runtime, void* memory, size_t size) {
  internal::RuntimeCore& core = *internal::Access::Contents(FromC(runtime));
  if (!core.pacing.native_reserve.is_enabled()) [[unlikely]] {
    FromC(runtime).memory_resource();  // This enables it.
  }
  return core.native_resource.Reallocate(memory, size);
}

void gleaner_set_outside_bytes(gleaner_mutator* mutator, void* object,
                               size_t bytes) {
  auto* const owner = static_cast<Object*>(object);
  if (owner == nullptr || gleaner::gc::TypeOf(owner).destroy == nullptr) {
    internal::Fatal(
        "gleaner_set_outside_bytes() needs an object whose type has a "
        "`destroy`");
  }
  internal::SetOutsideBytes(CMutator::Of(mutator).state(), owner, bytes);
}

size_t gleaner_bytes_in_use(gleaner_mutator* mutator) {
  return FromC(mutator).BytesInUse();
}
