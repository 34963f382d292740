#include "base/file.h"

#include <atomic>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"

namespace gleaner::base {

std::error_code File::Open(const std::string& path) {
  return Open(path, os::IfExists::kKeep);
}

std::error_code File::CreateUnique(std::string_view prefix,
                                   std::string_view suffix) {
  static constinit std::atomic<uint64_t> last_number = 0;
  for (;;) {
    const std::error_code error =
        Open(absl::StrCat(std::string(prefix), os::ProcessId(), "-",
                          ++last_number, std::string(suffix)),
             os::IfExists::kFail);
    if (error != std::errc::file_exists) return error;
  }
}

std::error_code File::Open(std::string path, os::IfExists if_exists) {
  path_ = std::move(path);
  owner_ = os::ProcessId();
  return os::Open(path_, if_exists, descriptor_);
}

bool File::TryClaim() {
  const std::optional<os::Descriptor> claim = os::TryClaim(descriptor_);
  claim_ = claim.value_or(os::Descriptor::kNone);
  return claim.has_value();
}

std::error_code File::Write(std::string_view bytes) {
  return os::Write(descriptor_, bytes);
}

std::error_code File::WriteAt(uint64_t offset, std::string_view bytes) {
  return os::Write(descriptor_, bytes, offset);
}

std::error_code File::Truncate(uint64_t size) {
  return os::Truncate(descriptor_, size);
}

std::error_code File::Close() {
  constexpr os::Descriptor kNone = os::Descriptor::kNone;
  const os::Descriptor descriptor = std::exchange(descriptor_, kNone);
  const os::Descriptor claim = std::exchange(claim_, kNone);
  if (descriptor == kNone || owner_ != os::ProcessId()) return {};
  if (claim != kNone) os::ReleaseClaim(claim);
  return os::Close(descriptor);
}

}  // namespace gleaner::base
