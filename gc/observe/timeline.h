#ifndef GLEANER_GC_OBSERVE_TIMELINE_H_
#define GLEANER_GC_OBSERVE_TIMELINE_H_

#include <atomic>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

#include "absl/status/statusor.h"
#include "gc/trace/meter.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Writes events in the array form of the Trace Event format. A regular file is
// whole JSON between any two writes; a stream gets its closing bracket at the
// end. Any thread may add to it. After a failed write it says so once, and
// stops.
//
// No two timelines share a file. If "NAME.json" is in use, and in a forked
// child, events go to a new "NAME-PID-N.json", or nowhere in place of a stream.
class Timeline final : public PhaseObserver {
 public:
  // The path that asks for a new file in the current directory.
  static constexpr std::string_view kAutomaticName = "gleaner-{pid}-{n}.json";

  static absl::StatusOr<std::unique_ptr<Timeline>> Open(
      const std::string& path);
  ~Timeline();

  // Something that this thread has been doing since `start`.
  void AddSpan(std::string_view name, Clock::time_point start,
               std::string_view cause = {});
  void OnPhaseEnd(std::string_view name, Clock::time_point start) override {
    AddSpan(name, start);
  }
  void AddCounters(std::span<const SpaceStats> spaces);
  void Flush();

 private:
  struct Output;

  explicit Timeline(const std::string& path);

  // This process's: the first call in a forked child makes a new one.
  Output& CurrentOutput();
  void Add(std::string_view name, char type, Clock::time_point time,
           const std::string& members);

  // Callers hold the Output's mutex, or are its only user.
  std::error_code OpenFirst(Output& output, const std::string& path) const;
  std::error_code OpenUnique(Output& output) const;
  std::error_code WriteBuffer(Output& output) const;
  static void StopOn(std::error_code error, Output& output);

  const Clock::time_point origin_ = Clock::now();
  const bool is_stream_;
  // What comes before and after "PID-N" in the name of a new file.
  std::string prefix_;
  std::string extension_;
  std::atomic<Output*> output_;  // Owned.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_TIMELINE_H_
