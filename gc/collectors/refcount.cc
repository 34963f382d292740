#include "gc/collectors/refcount.h"

#include <cstddef>
#include <optional>
#include <tuple>

#include "gc/collector.h"
#include "gc/collectors/counting.h"
#include "gc/context.h"
#include "gc/mark/marker.h"
#include "gc/nursery.h"
#include "gc/object_model.h"
#include "gc/trace/slot_visitor.h"
#include "gc/trace/store_log.h"
#include "gc/trace/worklist.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"
#include "heap/align.h"

namespace gleaner::gc {
namespace {

constexpr size_t kEpochSize = 4 * heap::kMiB;

auto NotingIn(Worklist<Object*>& decrements) {
  return SlotVisitor(
      [&](Object* target) { std::ignore = decrements.Push(target); });
}

}  // namespace

void Refcount::LogStore(BarrierLog& log, Object* host, const void* place) {
  log.stores.Add(host, place, [&](Part part) {
    if (overflowed_) return;
    auto tracer = NotingIn(log.decrements);
    part.Trace(tracer);
    tracer.Flush();
  });
  if (log.stores.overflowed()) overflowed_ = true;
}

CollectionKind Refcount::Collect(const Demand& demand) {
  if (demand.kind == CollectionKind::kMinor && !changed_.overflowed()) {
    EndEpoch();
    return CollectionKind::kMinor;
  }
  TraceBackup(demand.soft_policy);
  return CollectionKind::kFull;
}

void Refcount::EndEpoch() {
  const Phase phase(context_.timeline.get(), "count");
  Incrementer incrementer(context_, parity_);
  incrementer.Run(changed_);

  Worklist<Object*> due(context_.memory);
  due.TakeAll(decrements_);
  NoteRoots();  // Before any destructor can change them.
  context_.destructors.Sweep(incrementer, CollectionKind::kMinor);
  ApplyDecrements(context_, due);
  context_.Settle();
}

void Refcount::TraceBackup(SoftPolicy soft_policy) {
  overflowed_ = false;
  changed_.Clear();
  decrements_.Clear();
  parity_ = Opposite(parity_);
  Marker marker(context_, soft_policy, parity_);
  marker.MarkHeap();
  NoteRoots();
  context_.Reclaim(marker, CollectionKind::kFull);
}

void Refcount::NoteRoots() {
  auto tracer = NotingIn(decrements_);
  context_.TraceRoots(tracer);
  tracer.Flush();
}

size_t Refcount::Allowance() const {
  return NurserySize(context_, std::min(context_.mutators * kEpochSize,
                                        context_.pacer.headroom()));
}

Collector::Invariants Refcount::invariants() const {
  return {.young = Header::MaskOf(Stage::kNew), .counts = true};
}

}  // namespace gleaner::gc
