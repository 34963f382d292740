#include "gc/report/timeline.h"

#include <cerrno>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "gc/report/json.h"
#include "heap/os.h"

namespace gleaner::gc {
namespace {

double Microseconds(Clock::duration time) {
  return std::chrono::duration<double, std::micro>(time).count();
}

std::string CannotWrite(const std::string& path) {
  return absl::StrCat("cannot write the trace '", path,
                      "': ", std::strerror(errno));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Timeline>> Timeline::Open(
    const std::string& path) {
  std::FILE* const file = heap::CreateFile(path, heap::IfExists::kTruncate);
  if (file != nullptr && std::fputc('[', file) != EOF &&
      std::fflush(file) == 0) {
    return std::unique_ptr<Timeline>(new Timeline(file, path));
  }
  absl::Status error = absl::FailedPreconditionError(CannotWrite(path));
  if (file != nullptr) std::fclose(file);
  return error;
}

Timeline::Timeline(std::FILE* file, std::string path)
    : file_(file), path_(std::move(path)) {}

Timeline::~Timeline() {
  if (!failed_) std::fputs("\n]\n", file_);
  Check(std::fclose(file_) == 0);
}

void Timeline::AddSpan(std::string_view name, Clock::time_point start,
                       std::string_view cause) {
  std::string members =
      absl::StrFormat(R"("dur":%.3f)", Microseconds(Clock::now() - start));
  if (!cause.empty()) {
    absl::StrAppend(&members, R"(,"args":{"cause":)", JsonString(cause), "}");
  }

  thread_local Clock::time_point named_in;
  if (std::exchange(named_in, origin_) != origin_) {
    Add("thread_name", 'M', origin_,
        absl::StrCat(R"("args":{"name":)", JsonString(heap::ThreadName()),
                     "}"));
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
  const std::lock_guard lock(mutex_);
  Check(std::fflush(file_) == 0);
}

void Timeline::Add(std::string_view name, char type, Clock::time_point time,
                   const std::string& members) {
  const std::lock_guard lock(mutex_);
  if (failed_) return;
  Check(absl::FPrintF(file_,
                      "%s\n{\"name\":%s,\"ph\":\"%c\",\"pid\":%d,\"tid\":%d,"
                      "\"ts\":%.3f,%s}",
                      std::exchange(empty_, false) ? "" : ",", JsonString(name),
                      type, heap::ProcessId(), heap::ThreadId(),
                      Microseconds(time - origin_), members) >= 0);
}

void Timeline::Check(bool written) {
  if (written || std::exchange(failed_, true)) return;
  absl::FPrintF(stderr, "gleaner: %s\n", CannotWrite(path_));
}

}  // namespace gleaner::gc
