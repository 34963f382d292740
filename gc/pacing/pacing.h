#ifndef GLEANER_GC_PACING_PACING_H_
#define GLEANER_GC_PACING_PACING_H_

#include "gc/pacing/assist_pacer.h"
#include "gc/pacing/budget.h"
#include "gc/pacing/pacer.h"
#include "gc/pacing/trigger.h"

namespace gleaner::gc {

// A runtime's pacing state. The heap's lock guards it.
struct Pacing {
  Pacing(const Options& options, bool has_minor_collections)
      : pacer(options, has_minor_collections),
        trigger(options, has_minor_collections) {}

  Pacer pacer;
  Trigger trigger;
  Budget budget;
  NativeReserve native_reserve;
  LargeReserve large_reserve;
  AssistPacer assists;
  ThrashDetector thrashing;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_PACING_PACING_H_
