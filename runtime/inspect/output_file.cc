#include "runtime/inspect/output_file.h"

#include <filesystem>
#include <utility>

#include "base/os.h"

namespace gleaner::internal {

OutputFile::OutputFile(std::string path)
    : path_(std::move(path)), target_(path_) {
  namespace fs = std::filesystem;
  if (path_.empty() || os::IsStream(path_)) {
    Check(file_.Open(path_));
    return;
  }
  std::error_code ignored;
  const fs::path given = os::ToPath(path_);
  if (const fs::path real = fs::canonical(given, ignored); !real.empty()) {
    target_ = os::FromPath(real);
  }
  Check(file_.CreateUnique(target_ + ".", ".part"));
  if (!status_.ok()) return;
  temporary_ = os::ToPath(file_.path());
  if (const fs::file_status existing = fs::status(given, ignored);
      fs::exists(existing)) {
    fs::permissions(temporary_, existing.permissions(), ignored);
  }
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (!temporary_.empty()) std::filesystem::remove(temporary_, ignored);
}

absl::Status OutputFile::Commit() {
  Drain();
  Check(file_.Close());
  if (status_.ok() && !temporary_.empty()) {
    std::error_code error;
    std::filesystem::rename(temporary_, os::ToPath(target_), error);
    Check(error);
  }
  if (status_.ok()) temporary_.clear();
  return status_;
}

void OutputFile::Drain() {
  if (status_.ok()) Check(file_.Write(buffer_));
  buffer_.clear();
}

void OutputFile::Check(std::error_code error) {
  if (!error) return;
  status_.Update(absl::FailedPreconditionError(
      absl::StrCat("cannot write '", path_, "': ", error.message())));
}

}  // namespace gleaner::internal
