#include "runtime/inspect/output_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <system_error>
#include <utility>

#include "heap/os.h"

namespace gleaner::internal {

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)), target_(path_) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::file_status existing = fs::status(path_, ignored);
  if (path_.empty() ||
      (fs::exists(existing) && !fs::is_regular_file(existing))) {
    file_ = heap::CreateFile(path_, heap::IfExists::kTruncate);
    Check(file_ != nullptr);
    return;
  }
  if (const fs::path real = fs::canonical(path_, ignored); !real.empty()) {
    target_ = real;
  }
  const std::string temporary =
      absl::StrCat(target_, ".", heap::ThreadId(), ".part");
  file_ = heap::CreateFile(temporary, heap::IfExists::kFail);
  Check(file_ != nullptr);
  if (file_ == nullptr) return;
  temporary_ = temporary;
  if (fs::exists(existing)) {
    fs::permissions(temporary_, existing.permissions(), ignored);
  }
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) std::fclose(file_);
  if (!temporary_.empty()) std::remove(temporary_.c_str());
}

absl::Status OutputFile::Commit() {
  Drain();
  if (file_ != nullptr) Check(std::fclose(std::exchange(file_, nullptr)) == 0);
  if (status_.ok() && !temporary_.empty()) {
    Check(std::rename(temporary_.c_str(), target_.c_str()) == 0);
  }
  if (status_.ok()) temporary_.clear();
  return status_;
}

void OutputFile::Drain() {
  if (status_.ok()) {
    Check(std::fwrite(buffer_.data(), 1, buffer_.size(), file_) ==
          buffer_.size());
  }
  buffer_.clear();
}

void OutputFile::Check(bool succeeded) {
  if (succeeded) return;
  status_.Update(absl::FailedPreconditionError(
      absl::StrCat("cannot write '", path_, "': ", std::strerror(errno))));
}

}  // namespace gleaner::internal
