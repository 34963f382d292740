#ifndef GLEANER_WEAK_HOOK_H_
#define GLEANER_WEAK_HOOK_H_

#include <functional>

#include "gleaner/internal/compiler.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/read_barrier.h"
#include "gleaner/liveness.h"
#include "gleaner/runtime.h"
#include "gleaner/tracer.h"

namespace gleaner {

// Makes an interpreter's own tables weak, for as long as this object lives.
// Nothing traces their references. Collections call the hook instead, after
// marking, on a mutator's thread while the others are stopped.
//
//   gleaner::WeakHook hook(runtime, [&](gleaner::Liveness& liveness) {
//     if (liveness.phase() != gleaner::WeakPhase::kClear) return;
//     for (String*& text : cache) text = liveness.Survivor(text);
//   });
//
// One collection may go through the phases more than once, and a look at the
// heap through kKeep alone. The hook may not allocate. Unless marking is
// atomic, it may update but not remove a reference that a Trace() reports.
class WeakHook : private internal::Link {
 public:
  GLEANER_INTERNAL_API WeakHook(Runtime& runtime,
                                std::function<void(Liveness&)> hook);
  WeakHook(const WeakHook&) = delete;
  WeakHook& operator=(const WeakHook&) = delete;
  GLEANER_INTERNAL_API ~WeakHook();

 private:
  friend class internal::RootRegistry;
  friend class internal::List<WeakHook>;

  internal::RuntimeCore* runtime_;
  std::function<void(Liveness&)> hook_;
};

// Whatever the program takes out of a WeakHook's table must pass through this,
// unless marking is atomic.
template <typename T>
T* ReadWeak(T* object) {
  return internal::ReadWeak<T*>(internal::ToWord(object));
}

}  // namespace gleaner

#endif  // GLEANER_WEAK_HOOK_H_
