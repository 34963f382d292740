#ifndef GLEANER_ROOTS_H_
#define GLEANER_ROOTS_H_

#include <functional>
#include <utility>

#include "gleaner/describer.h"
#include "gleaner/global.h"  // IWYU pragma: export
#include "gleaner/handle.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/reference.h"
#include "gleaner/mutator.h"
#include "gleaner/runtime.h"
#include "gleaner/tracer.h"

namespace gleaner {

// Registers an interpreter's own storage for as long as this object lives. The
// interpreter then reads and writes it with no handle and no barrier.
//
//   gleaner::Roots roots(runtime, [&](gleaner::RootTracer& tracer) {
//     tracer(std::span(stack, top));
//     tracer(globals, current_module);
//   });
//
// A collection may call the callback several times, and needs the same answer
// each time. It runs on any mutator's thread, while the others are stopped.
// Reporting a place twice is harmless. Creating or destroying a Roots waits
// until no collection is tracing.
class Roots : private internal::Link {
 public:
  // `trace` reports the roots, and `describe` may name them for snapshots.
  GLEANER_INTERNAL_API Roots(
      Runtime& runtime, std::function<void(RootTracer&)> trace,
      std::function<void(Describer&)> describe = nullptr);
  Roots(const Roots&) = delete;
  Roots& operator=(const Roots&) = delete;
  GLEANER_INTERNAL_API ~Roots();

 private:
  friend class internal::RootRegistry;
  friend class internal::List<Roots>;

  internal::RuntimeCore* runtime_;
  std::function<void(RootTracer&)> trace_;
  std::function<void(Describer&)> describe_;
  bool traces_by_value_ = false;  // Only C has such roots.
};

}  // namespace gleaner

#endif  // GLEANER_ROOTS_H_
