#ifndef GLEANER_GC_REPORT_TIMELINE_H_
#define GLEANER_GC_REPORT_TIMELINE_H_

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

using Clock = std::chrono::steady_clock;

// Streams events in the array form of the Trace Event format, which viewers
// accept even if the process dies before the closing bracket. Any thread may
// add to it. After a failed write it says so once, and stops.
class Timeline {
 public:
  static absl::StatusOr<std::unique_ptr<Timeline>> Open(
      const std::string& path);
  ~Timeline();

  // Something that this thread has been doing since `start`.
  void AddSpan(std::string_view name, Clock::time_point start,
               std::string_view cause = {});
  void AddCounters(std::span<const SpaceStats> spaces);
  void Flush();

 private:
  Timeline(std::FILE* file, std::string path);

  void Add(std::string_view name, char type, Clock::time_point time,
           const std::string& members);
  void Check(bool written);

  std::mutex mutex_;
  std::FILE* const file_;
  const std::string path_;
  const Clock::time_point origin_ = Clock::now();
  bool empty_ = true;
  bool failed_ = false;
};

// Adds its own lifetime to a timeline, if there is one.
class Phase {
 public:
  Phase(Timeline* timeline, const char* name)
      : timeline_(timeline), name_(name) {
    if (timeline_ != nullptr) start_ = Clock::now();
  }
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;
  ~Phase() {
    if (timeline_ != nullptr) timeline_->AddSpan(name_, start_);
  }

 private:
  Timeline* const timeline_;
  const char* const name_;
  Clock::time_point start_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_REPORT_TIMELINE_H_
