// The C API's statistics, and its ways to see into a heap.

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "runtime/c/bridge.h"

namespace internal = gleaner::internal;
using gleaner::Object;
using internal::FromC;
using internal::NullIfNoMemory;

namespace {

size_t UsedIn(const std::vector<gleaner::SpaceStats>& spaces) {
  size_t used = 0;
  for (const gleaner::SpaceStats& space : spaces) used += space.used_bytes;
  return used;
}

using Kind = gleaner::CollectionEvent::Kind;
static_assert(GLEANER_MINOR_COLLECTION == static_cast<int>(Kind::kMinor) &&
              GLEANER_FULL_COLLECTION == static_cast<int>(Kind::kFull) &&
              GLEANER_MARKING_START == static_cast<int>(Kind::kCycleStart) &&
              GLEANER_MARKING_END == static_cast<int>(Kind::kCycleEnd));

}  // namespace

void gleaner_get_stats(gleaner_runtime* runtime, gleaner_stats* stats,
                       size_t size) {
  const gleaner::Stats all =
      NullIfNoMemory([&] { return FromC(runtime).GetStats(); });
  const gleaner_stats known{
      .minor_collections = all.minor_collections,
      .full_collections = all.full_collections,
      .total_pause_ns = static_cast<uint64_t>(all.total_pause.count()),
      .longest_pause_ns = static_cast<uint64_t>(all.longest_pause.count()),
      .allocated_bytes = all.allocated_bytes,
      .live_bytes = all.live_bytes,
      .heap_bytes = all.heap_bytes,
      .peak_heap_bytes = all.peak_heap_bytes,
      .max_heap = all.max_heap,
      .outside_bytes = all.outside_bytes};
  std::memset(stats, 0, size);
  std::memcpy(stats, &known, std::min(size, sizeof(known)));
}

void gleaner_set_listener(gleaner_runtime* runtime,
                          void (*listener)(void* data,
                                           const gleaner_event* event),
                          void* data) {
  if (listener == nullptr) return FromC(runtime).SetListener(nullptr);
  FromC(runtime).SetListener([=](const gleaner::CollectionEvent& event) {
    const std::string cause(event.cause);
    const std::string detail(event.detail);
    const gleaner_event known{
        .kind = static_cast<gleaner_event_kind>(event.kind),
        .cause = cause.c_str(),
        .detail = detail.c_str(),
        .pause_ns = static_cast<uint64_t>(event.pause.count()),
        .used_before = UsedIn(event.before),
        .used_after = UsedIn(event.after)};
    listener(data, &known);
  });
}

bool gleaner_for_each_object(gleaner_mutator* mutator,
                             void (*visit)(void* data, void* object),
                             void* data) {
  return NullIfNoMemory([&] {
    gleaner::ForEachObject(FromC(mutator),
                           [&](Object* object) { visit(data, object); });
    return true;
  });
}

bool gleaner_write_heap_snapshot(gleaner_mutator* mutator, const char* path,
                                 char* error, size_t error_size) {
  internal::CopyMessage("out of memory", error, error_size);
  return NullIfNoMemory([&] {
    const absl::Status status =
        gleaner::WriteHeapSnapshot(FromC(mutator), path != nullptr ? path : "");
    internal::CopyMessage(std::string(status.message()), error, error_size);
    return status.ok();
  });
}

char* gleaner_path_from_root(gleaner_mutator* mutator, void* object) {
  return NullIfNoMemory([&] {
    const auto handle = FromC(mutator).Root(static_cast<Object*>(object));
    return strdup(gleaner::PathFromRoot(FromC(mutator), handle).c_str());
  });
}

void gleaner_describe_name(gleaner_describer* describer, const char* name) {
  reinterpret_cast<gleaner::Describer*>(describer)->Name(name);
}

void gleaner_describe_text(gleaner_describer* describer, const char* text,
                           size_t length) {
  reinterpret_cast<gleaner::Describer*>(describer)->Text({text, length});
}

void gleaner_describe_edge(gleaner_describer* describer, const void* place,
                           const char* name) {
  reinterpret_cast<gleaner::Describer*>(describer)->Edge(
      *static_cast<const std::byte*>(place), name);
}
