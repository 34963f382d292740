// The C API's weak members, weak hooks and finalizers.

#include "runtime/c/bridge.h"
#include "runtime/core.h"

namespace internal = gleaner::internal;
using gleaner::Object;
using internal::CMutator;
using internal::FromC;
using internal::NullIfNoMemory;

namespace {

// What is behind each opaque type.
auto& Behind(gleaner_weak* weak) {
  return *reinterpret_cast<gleaner::WeakField<Object>*>(weak);
}
auto& Behind(gleaner_soft* soft) {
  return *reinterpret_cast<gleaner::SoftField<Object>*>(soft);
}
auto& Behind(gleaner_ephemeron* ephemeron) {
  return *reinterpret_cast<gleaner::Ephemeron<Object, Object>*>(ephemeron);
}
auto& Behind(gleaner_liveness* liveness) {
  return *reinterpret_cast<gleaner::Liveness*>(liveness);
}
template <typename T>
const auto& Behind(const T* opaque) {
  return Behind(const_cast<T*>(opaque));
}

template <typename Member, typename... Targets>
void Set(gleaner_mutator* mutator, void* host, Member* member,
         Targets*... targets) {
  static_assert(sizeof(Member) == sizeof(Behind(member)));
  CMutator::Of(mutator).state().Store(static_cast<Object*>(host),
                                      Behind(member),
                                      static_cast<Object*>(targets)...);
}

bool AddFinalizer(gleaner_mutator* mutator, void* object, bool once) {
  gleaner::Mutator& owner = FromC(mutator);
  if (object == nullptr) {
    internal::Fatal("gleaner_add_finalizer() was given null");
  }
  return NullIfNoMemory([&] {
    const auto handle = owner.Root(static_cast<Object*>(object));
    const auto nothing = [](const gleaner::Handle<Object>& /*object*/) {};
    if (once) {
      owner.AddFinalizerOnce(handle, nothing);
    } else {
      owner.AddFinalizer(handle, nothing);
    }
    return true;
  });
}

static_assert(GLEANER_KEEP == static_cast<int>(gleaner::WeakPhase::kKeep) &&
              GLEANER_BEFORE_FINALIZERS ==
                  static_cast<int>(gleaner::WeakPhase::kBeforeFinalizers) &&
              GLEANER_CLEAR == static_cast<int>(gleaner::WeakPhase::kClear));

}  // namespace

void gleaner_trace_weak(gleaner_tracer* tracer, gleaner_weak* weak) {
  FromC(tracer)(Behind(weak));
}

void gleaner_weak_set(gleaner_mutator* mutator, void* host, gleaner_weak* weak,
                      void* target) {
  Set(mutator, host, weak, target);
}

void* gleaner_weak_get(const gleaner_weak* weak) { return Behind(weak).get(); }

void gleaner_trace_soft(gleaner_tracer* tracer, gleaner_soft* soft) {
  FromC(tracer)(Behind(soft));
}

void gleaner_soft_set(gleaner_mutator* mutator, void* host, gleaner_soft* soft,
                      void* target) {
  Set(mutator, host, soft, target);
}

void* gleaner_soft_get(const gleaner_soft* soft) { return Behind(soft).get(); }

void gleaner_trace_ephemeron(gleaner_tracer* tracer,
                             gleaner_ephemeron* ephemeron) {
  FromC(tracer)(Behind(ephemeron));
}

void gleaner_ephemeron_set(gleaner_mutator* mutator, void* host,
                           gleaner_ephemeron* ephemeron, void* key,
                           void* value) {
  Set(mutator, host, ephemeron, key, value);
}

void* gleaner_ephemeron_key(const gleaner_ephemeron* ephemeron) {
  return Behind(ephemeron).key();
}

void* gleaner_ephemeron_value(const gleaner_ephemeron* ephemeron) {
  return Behind(ephemeron).value();
}

gleaner_weak_hook* gleaner_weak_hook_create(
    gleaner_runtime* runtime,
    void (*hook)(void* data, gleaner_weak_phase phase,
                 gleaner_liveness* liveness),
    void* data) {
  return NullIfNoMemory([&] {
    return reinterpret_cast<gleaner_weak_hook*>(
        new gleaner::WeakHook(FromC(runtime), [=](gleaner::Liveness& liveness) {
          hook(data, static_cast<gleaner_weak_phase>(liveness.phase()),
               reinterpret_cast<gleaner_liveness*>(&liveness));
        }));
  });
}

void gleaner_weak_hook_destroy(gleaner_weak_hook* hook) {
  delete reinterpret_cast<gleaner::WeakHook*>(hook);
}

void* gleaner_survivor(gleaner_liveness* liveness, void* object) {
  return Behind(liveness).Survivor(static_cast<Object*>(object));
}

void* gleaner_keep(gleaner_liveness* liveness, void* object) {
  return Behind(liveness).Keep(static_cast<Object*>(object));
}

bool gleaner_is_minor(const gleaner_liveness* liveness) {
  return Behind(liveness).IsMinor();
}

bool gleaner_is_old(const gleaner_liveness* liveness, const void* survivor) {
  return Behind(liveness).IsOld(static_cast<const Object*>(survivor));
}

void* gleaner_read_weak(void* object) {
  return gleaner::ReadWeak(static_cast<Object*>(object));
}

bool gleaner_add_finalizer(gleaner_mutator* mutator, void* object) {
  return AddFinalizer(mutator, object, /*once=*/false);
}

bool gleaner_add_finalizer_once(gleaner_mutator* mutator, void* object) {
  return AddFinalizer(mutator, object, /*once=*/true);
}

void* gleaner_next_to_finalize(gleaner_mutator* mutator) {
  internal::MutatorState& state = CMutator::Of(mutator).state();
  const auto finalizer =
      internal::RuntimeOf(state).NextFinalizer(*state.record);
  return finalizer != nullptr ? internal::AddressIn(finalizer->word) : nullptr;
}

void gleaner_reverse_finalizers(gleaner_runtime* runtime) {
  FromC(runtime).ReverseFinalizers();
}

void gleaner_queue_all_finalizers(gleaner_mutator* mutator) {
  FromC(mutator).QueueAllFinalizers();
}
