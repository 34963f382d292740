#include "runtime/reporter.h"

#include <array>
#include <cstdio>
#include <string>

#include "absl/strings/str_format.h"
#include "runtime/options.h"

namespace gleaner::internal {
namespace {

const char* NameOfEvent(CollectionEvent::Kind kind) {
  constexpr std::array kNames = {"minor collection", "full collection",
                                 "cycle start", "cycle end"};
  return kNames[static_cast<size_t>(kind)];
}

void Log(const CollectionEvent& event) {
  std::string line = absl::StrFormat(
      "gleaner: %s (%s):", NameOfEvent(event.kind), std::string(event.cause));
  for (size_t i = 0; i < event.before.size(); ++i) {
    absl::StrAppendFormat(&line, " %s %dK->%dK,",
                          std::string(event.before[i].name),
                          event.before[i].used_bytes / heap::kKiB,
                          event.after[i].used_bytes / heap::kKiB);
  }
  absl::FPrintF(stderr, "%s %.3f ms\n", line,
                std::chrono::duration<double, std::milli>(event.pause).count());
}

}  // namespace

void Reporter::BeginCollection() {
  event_.reset();
  if (!listener_ && !context_.options.log && context_.timeline == nullptr) {
    return;
  }
  event_.emplace().before = Spaces();
  if (context_.timeline != nullptr) {
    context_.timeline->AddCounters(event_->before);
  }
  start_ = gc::Clock::now();
}

void Reporter::EndCollection(CollectionEvent::Kind kind, const char* cause) {
  if (!event_) return;
  event_->kind = kind;
  event_->cause = cause;
  event_->pause = gc::Clock::now() - start_;
  event_->after = Spaces();
  if (gc::Timeline* const timeline = context_.timeline.get()) {
    timeline->AddSpan(NameOfEvent(kind), start_, cause);
    timeline->AddCounters(event_->after);
    timeline->Flush();
  }
  if (context_.options.log) Log(*event_);
  // A copy, since the listener may replace itself.
  if (const Listener listener = listener_) listener(*event_);
}

std::vector<SpaceStats> Reporter::Spaces() const {
  const size_t held = context_.swept.held_bytes();
  std::vector<SpaceStats> spaces = collector_.Spaces(
      {.name = "non-moving",
       .used_bytes = context_.swept.settled_bytes() + supply_.new_swept_bytes(),
       .held_bytes = held});
  spaces.push_back(
      {"large", context_.large.used_bytes(), context_.large.used_bytes()});
  return spaces;
}

Stats Reporter::GetStats() const {
  Stats stats = context_.stats;
  pauses_.CopyTo(stats);
  stats.collector = NameOf(context_.options.collector);
  stats.allocated_bytes = supply_.used_bytes();
  stats.outside_bytes = context_.destructors.outside_bytes();
  stats.heap_bytes = context_.memory.usage().mapped;
  stats.peak_heap_bytes = context_.memory.usage().peak_mapped;
  stats.max_heap = context_.memory.limit();
  stats.spaces = Spaces();
  return stats;
}

}  // namespace gleaner::internal
