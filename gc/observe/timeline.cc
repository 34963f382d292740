#include "gc/observe/timeline.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <mutex>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/file.h"
#include "base/lock.h"
#include "base/os.h"
#include "gc/observe/json.h"

namespace gleaner::gc {
namespace {

constexpr std::string_view kEndOfTrace = "\n]\n";
constexpr size_t kMostBufferedBytes = 4096;

double Microseconds(Clock::duration time) {
  return std::chrono::duration<double, std::micro>(time).count();
}

std::string CannotWrite(const std::string& path, std::error_code error) {
  return absl::StrCat("cannot write the trace '", path, "': ", error.message());
}

}  // namespace

// One process's part of a timeline.
struct Timeline::Output {
  enum class State : uint8_t { kUnopened, kOpen, kStopped };

  const int64_t process = os::ProcessId();
  const Clock::time_point created = Clock::now();

  // In a forked child, the parent's Output. It is never used, and never freed,
  // since another thread may have been changing it at the fork.
  Output* inherited = nullptr;

  base::Lock mutex{base::LockRank::kTimeline};  // Guards the rest.
  State state = State::kUnopened;
  base::File file;
  uint64_t size = 0;  // Of the file, less kEndOfTrace.
  std::string buffer = "[";
  bool has_events = false;
};

absl::StatusOr<std::unique_ptr<Timeline>> Timeline::Open(
    const std::string& path) {
  std::unique_ptr<Timeline> timeline(new Timeline(path));
  Output& output = timeline->CurrentOutput();
  std::error_code error = timeline->OpenFirst(output, path);
  if (!error && output.state == Output::State::kOpen) {
    error = timeline->WriteBuffer(output);
  }
  if (!error) return timeline;
  output.state = Output::State::kStopped;
  return absl::FailedPreconditionError(CannotWrite(output.file.path(), error));
}

Timeline::Timeline(const std::string& path)
    : is_stream_(os::IsStream(path)), output_(new Output) {
  // Absolute, since a child may change its directory before it writes.
  std::error_code ignored;
  std::filesystem::path name = std::filesystem::absolute(
      os::ToPath(path == kAutomaticName ? "gleaner.json" : path), ignored);
  extension_ = os::FromPath(name.extension());
  prefix_ = os::FromPath(name.replace_extension()) + "-";
}

Timeline::~Timeline() {
  Output& output = CurrentOutput();
  if (output.state == Output::State::kOpen) {
    if (is_stream_) output.buffer += kEndOfTrace;
    std::error_code error = WriteBuffer(output);
    if (!error) error = output.file.Close();
    StopOn(error, output);
  }
  if (output.inherited != nullptr) {
    // Keeps a leak checker quiet about the parent's Output.
    [[maybe_unused]] static constinit std::atomic<Output*> abandoned = nullptr;
    Output* oldest = output.inherited;
    while (oldest->inherited != nullptr) oldest = oldest->inherited;
    oldest->inherited = abandoned.exchange(output.inherited);
  }
  delete &output;
}

void Timeline::AddSpan(std::string_view name, Clock::time_point start,
                       std::string_view cause) {
  std::string members =
      absl::StrFormat(R"("dur":%.3f)", Microseconds(Clock::now() - start));
  if (!cause.empty()) {
    absl::StrAppend(&members, R"(,"args":{"cause":)", JsonString(cause), "}");
  }

  // Identifies the Output that last got this thread's name.
  thread_local Clock::time_point named_in;
  const Clock::time_point created = CurrentOutput().created;
  if (std::exchange(named_in, created) != created) {
    Add("thread_name", 'M', origin_,
        absl::StrCat(R"("args":{"name":)", JsonString(os::ThreadName()), "}"));
  }
  Add(name, 'X', start, members);
}

void Timeline::AddCounters(std::span<const SpaceStats> spaces) {
  for (const SpaceStats& space : spaces) {
    Add(space.name, 'C', Clock::now(),
        absl::StrFormat(
            R"("args":{"used":%d,"free":%d})", space.used_bytes,
            space.held_bytes - std::min(space.held_bytes, space.used_bytes)));
  }
}

void Timeline::Flush() {
  Output& output = CurrentOutput();
  const std::lock_guard lock(output.mutex);
  if (output.state == Output::State::kOpen) StopOn(WriteBuffer(output), output);
}

Timeline::Output& Timeline::CurrentOutput() {
  Output* output = output_;
  if (output->process == os::ProcessId()) return *output;
  auto own = std::make_unique<Output>();
  own->inherited = output;
  if (is_stream_) own->state = Output::State::kStopped;
  // If this fails, another of the child's threads has made one.
  return output_.compare_exchange_strong(output, own.get()) ? *own.release()
                                                            : *output;
}

std::error_code Timeline::OpenFirst(Output& output,
                                    const std::string& path) const {
  if (path == kAutomaticName) return OpenUnique(output);
  if (const std::error_code error = output.file.Open(path)) return error;
  if (output.file.TryClaim()) {
    output.state = Output::State::kOpen;
    return is_stream_ ? std::error_code() : output.file.Truncate(0);
  }
  std::ignore = output.file.Close();
  if (!is_stream_) return OpenUnique(output);
  output.state = Output::State::kStopped;
  os::PrintLine(absl::StrCat("gleaner: the trace '", path,
                             "' is in use, so this runtime writes none"));
  return {};
}

std::error_code Timeline::OpenUnique(Output& output) const {
  for (;; std::ignore = output.file.Close()) {
    const std::error_code error = output.file.CreateUnique(prefix_, extension_);
    if (error) return error;
    if (output.file.TryClaim()) break;
  }
  output.state = Output::State::kOpen;
  return {};
}

void Timeline::Add(std::string_view name, char type, Clock::time_point time,
                   const std::string& members) {
  Output& output = CurrentOutput();
  const std::lock_guard lock(output.mutex);
  if (output.state == Output::State::kUnopened) {
    StopOn(OpenUnique(output), output);
  }
  if (output.state != Output::State::kOpen) return;
  absl::StrAppendFormat(
      &output.buffer,
      "%s\n{\"name\":%s,\"ph\":\"%c\",\"pid\":%d,\"tid\":%d,\"ts\":%.3f,%s}",
      std::exchange(output.has_events, true) ? "," : "", JsonString(name), type,
      output.process, os::ThreadId(), Microseconds(time - origin_), members);
  if (output.buffer.size() >= kMostBufferedBytes) {
    StopOn(WriteBuffer(output), output);
  }
}

std::error_code Timeline::WriteBuffer(Output& output) const {
  std::error_code error;
  if (is_stream_) {
    error = output.file.Write(output.buffer);
  } else {
    // Each write ends the array, and the next starts on top of that ending.
    output.buffer += kEndOfTrace;
    error = output.file.WriteAt(output.size, output.buffer);
    if (!error) {
      output.size += output.buffer.size() - kEndOfTrace.size();
    } else if (!output.file.Truncate(output.size) && output.size > 0) {
      std::ignore = output.file.WriteAt(output.size, kEndOfTrace);
    }
  }
  output.buffer.clear();
  return error;
}

void Timeline::StopOn(std::error_code error, Output& output) {
  if (!error) return;
  output.state = Output::State::kStopped;
  os::PrintLine("gleaner: " + CannotWrite(output.file.path(), error));
}

}  // namespace gleaner::gc
