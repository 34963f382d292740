// The C API's statistics, and its ways to see into a heap.

#include <algorithm>
#include <chrono>
#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "base/check.h"
#include "runtime/c/bridge.h"

namespace internal = gleaner::internal;
using gleaner::Object;
using internal::FromC;
using internal::NullIfNoMemory;

namespace {

uint64_t Nanoseconds(std::chrono::nanoseconds time) {
  return static_cast<uint64_t>(time.count());
}

// A copy of some spaces' sizes, with names that end in a null.
class CSpaces {
 public:
  explicit CSpaces(std::span<const gleaner::SpaceStats> spaces) {
    names_.reserve(spaces.size());  // So that no name moves.
    for (const gleaner::SpaceStats& space : spaces) {
      spaces_.push_back({.name = names_.emplace_back(space.name).c_str(),
                         .used_bytes = space.used_bytes,
                         .held_bytes = space.held_bytes});
      used_bytes_ += space.used_bytes;
    }
  }
  CSpaces(const CSpaces&) = delete;
  CSpaces& operator=(const CSpaces&) = delete;

  std::span<const gleaner_space_stats> all() const { return spaces_; }
  size_t used_bytes() const { return used_bytes_; }

 private:
  std::vector<std::string> names_;
  std::vector<gleaner_space_stats> spaces_;
  size_t used_bytes_ = 0;
};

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
  gleaner_stats known{
      .minor_collections = all.minor_collections,
      .full_collections = all.full_collections,
      .total_pause_ns = Nanoseconds(all.total_pause),
      .longest_pause_ns = Nanoseconds(all.longest_pause),
      .allocated_bytes = all.allocated_bytes,
      .live_bytes = all.live_bytes,
      .heap_bytes = all.heap_bytes,
      .peak_heap_bytes = all.peak_heap_bytes,
      .max_heap = all.max_heap,
      .outside_bytes = all.outside_bytes,
      .promoted_bytes = all.promoted_bytes,
      .compactions = all.compactions,
      .marking_cycles = all.marking_cycles,
      .overrun_cycles = all.overrun_cycles,
      .pauses = all.pauses,
      .median_pause_ns = Nanoseconds(all.median_pause),
      .p90_pause_ns = Nanoseconds(all.p90_pause),
      .p99_pause_ns = Nanoseconds(all.p99_pause),
      .roots_visited = all.roots_visited,
      .slots_visited = all.slots_visited,
      .objects_traced = all.objects_traced,
      .objects_traced_by_helpers = all.objects_traced_by_helpers,
      .overhead = {.new_objects = all.overhead.new_objects,
                   .holes = all.overhead.holes,
                   .native = all.overhead.native,
                   .tables = all.overhead.tables,
                   .spare = all.overhead.spare},
      .collector = {}};
  internal::CopyMessage(all.collector, known.collector,
                        sizeof(known.collector));
  std::memset(stats, 0, size);
  std::memcpy(stats, &known, std::min(size, sizeof(known)));
}

bool gleaner_for_each_space(gleaner_runtime* runtime,
                            void (*visit)(void* data,
                                          const gleaner_space_stats* space),
                            void* data) {
  return NullIfNoMemory([&] {
    const CSpaces spaces(FromC(runtime).GetStats().spaces);
    for (const gleaner_space_stats& space : spaces.all()) visit(data, &space);
    return true;
  });
}

bool gleaner_for_each_cause(gleaner_runtime* runtime,
                            void (*visit)(void* data, const char* cause,
                                          const char* detail, uint64_t count),
                            void* data) {
  return NullIfNoMemory([&] {
    const gleaner::Stats stats = FromC(runtime).GetStats();
    for (const auto& [cause, detail, count] : stats.causes) {
      visit(data, std::string(cause).c_str(), std::string(detail).c_str(),
            count);
    }
    return true;
  });
}

void gleaner_set_listener(gleaner_runtime* runtime,
                          void (*listener)(void* data,
                                           const gleaner_event* event),
                          void* data) {
  if (listener == nullptr) return FromC(runtime).SetListener(nullptr);
  FromC(runtime).SetListener([=](const gleaner::CollectionEvent& event) {
    const std::string cause(event.cause);
    const std::string detail(event.detail);
    const CSpaces before(event.before);
    const CSpaces after(event.after);
    GLEANER_DCHECK(before.all().size() == after.all().size());
    const gleaner_event known{
        .kind = static_cast<gleaner_event_kind>(event.kind),
        .cause = cause.c_str(),
        .detail = detail.c_str(),
        .pause_ns = Nanoseconds(event.pause),
        .used_before = before.used_bytes(),
        .used_after = after.used_bytes(),
        .space_count = after.all().size(),
        .before = before.all().data(),
        .after = after.all().data()};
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

bool gleaner_take_census(gleaner_mutator* mutator,
                         void (*visit)(void* data, const char* type,
                                       size_t count, size_t bytes),
                         void* data) {
  return NullIfNoMemory([&] {
    for (const auto& [type, count, bytes] :
         gleaner::TakeCensus(FromC(mutator))) {
      visit(data, std::string(type).c_str(), count, bytes);
    }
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
