#include "gc/observe/reporter.h"

#include <algorithm>
#include <array>
#include <new>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/check.h"
#include "base/os.h"

namespace gleaner::gc {
namespace {

const char* NameOfEvent(CollectionEvent::Kind kind) {
  constexpr std::array kNames = {"minor collection", "full collection",
                                 "cycle start", "cycle end"};
  return kNames[static_cast<size_t>(kind)];
}

void Log(const CollectionEvent& event) {
  GLEANER_DCHECK(event.before.size() == event.after.size());
  std::string line = absl::StrFormat(
      "gleaner: %s (%s%s%s):", NameOfEvent(event.kind),
      std::string(event.cause), event.detail.empty() ? "" : ": ",
      std::string(event.detail));
  for (size_t i = 0; i < event.before.size(); ++i) {
    absl::StrAppendFormat(
        &line, " %s %dK->%dK,", std::string(event.before[i].name),
        event.before[i].used_bytes / kKiB, event.after[i].used_bytes / kKiB);
  }
  absl::StrAppendFormat(
      &line, " %.3f ms",
      std::chrono::duration<double, std::milli>(event.pause).count());
  os::PrintLine(line);
}

// Unless the heap is so small that it does not matter.
void LogOverhead(const Stats& stats) {
  if (stats.heap_bytes < stats.live_bytes + kMiB) return;
  const Stats::Overhead& parts = stats.overhead;
  os::PrintLine(absl::StrFormat(
      "gleaner: heap %dK: live %dK, holes %dK, native %dK, tables %dK, spare "
      "%dK",
      stats.heap_bytes / kKiB, stats.live_bytes / kKiB, parts.holes / kKiB,
      parts.native / kKiB, parts.tables / kKiB, parts.spare / kKiB));
}

}  // namespace

void Reporter::BeginCollection() {
  event_.reset();
  if (!listener_ && !logs_ && timeline_ == nullptr) {
    return;
  }
  event_.emplace().before = Spaces();
  if (timeline_ != nullptr) {
    timeline_->AddCounters(event_->before);
  }
  start_ = Clock::now();
}

void Reporter::EndCollection(CollectionEvent::Kind kind, Cause cause) {
  auto counted =
      std::ranges::find_if(causes_, [&](const Stats::CauseCount& one) {
        return one.cause == cause.name && one.detail == cause.detail;
      });
  if (counted == causes_.end()) {
    counted = causes_.insert(counted, {cause.name, cause.detail});
  }
  ++counted->count;
  if (!event_) return;
  event_->kind = kind;
  event_->cause = cause.name;
  event_->detail = cause.detail;
  event_->pause = Clock::now() - start_;
  event_->after = Spaces();
  if (timeline_ != nullptr) {
    timeline_->AddSpan(NameOfEvent(kind), start_, cause.name);
    timeline_->AddCounters(event_->after);
    timeline_->Flush();
  }
  if (logs_) Log(*event_);
  if (logs_ && kind != Step::kMinor && kind != Step::kCycleStart) {
    LogOverhead(StatsWithoutPauses());
  }
  // A copy, since the listener may replace itself.
  if (const Listener listener = listener_) listener(*event_);
}

std::vector<SpaceStats> Reporter::Spaces() const {
  const size_t held = space_.swept.held_bytes();
  std::vector<SpaceStats> spaces = collector_.Spaces(
      {.name = "non-moving",
       .used_bytes = space_.swept.marked_bytes() + allocator_.new_swept_bytes(),
       .held_bytes = held});
  spaces.push_back(
      {"large", space_.large.used_bytes(), space_.large.used_bytes()});
  return spaces;
}

Stats Reporter::GetStats() const {
  Stats stats = StatsWithoutPauses();
  const std::lock_guard guard(lock_);
  pauses_.CopyTo(stats);
  return stats;
}

void Reporter::SaveStats() try {
  Stats stats = StatsWithoutPauses();
  const std::lock_guard guard(lock_);
  saved_ = std::move(stats);
} catch (const std::bad_alloc&) {
  return;  // Older figures will do.
}

Stats Reporter::GetSavedStats() const {
  const std::lock_guard guard(lock_);
  Stats stats = saved_;
  pauses_.CopyTo(stats);
  return stats;
}

Stats Reporter::StatsWithoutPauses() const {
  Stats stats = totals_;

  stats.allocated_bytes = allocator_.used_bytes();
  stats.outside_bytes = destructors_.outside_bytes();
  const heap::Usage usage = space_.memory.usage();
  stats.heap_bytes = usage.mapped;
  stats.peak_heap_bytes = usage.peak_mapped;
  stats.max_heap = space_.memory.limit();
  stats.spaces = Spaces();
  stats.causes = causes_;
  size_t used = 0;
  size_t held = 0;
  for (const SpaceStats& space : stats.spaces) {
    used += space.used_bytes;
    held += space.held_bytes;
  }
  // Each part is clipped to what the ones before it leave of the heap.
  size_t rest = usage.mapped - std::min(usage.mapped, stats.live_bytes);
  const auto take = [&](size_t bytes) {
    bytes = std::min(bytes, rest);
    rest -= bytes;
    return bytes;
  };
  stats.overhead.spare = take(usage.mapped - usage.allocated);
  stats.overhead.native = take(space_.memory.native_bytes());
  stats.overhead.new_objects = take(used - std::min(used, stats.live_bytes));
  stats.overhead.holes = take(held - std::min(held, used));
  stats.overhead.tables = rest;
  return stats;
}

}  // namespace gleaner::gc
