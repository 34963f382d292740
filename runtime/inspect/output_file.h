#ifndef GLEANER_RUNTIME_INSPECT_OUTPUT_FILE_H_
#define GLEANER_RUNTIME_INSPECT_OUTPUT_FILE_H_

#include <filesystem>
#include <string>
#include <system_error>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "base/file.h"

namespace gleaner::internal {

// A file that appears under its name only once it is whole. A device, a pipe
// or a descriptor such as /dev/stdout is written directly.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  template <typename... Pieces>
  void Write(const Pieces&... pieces) {
    absl::StrAppend(&buffer_, pieces...);
    if (buffer_.size() >= 1 << 16) Drain();
  }

  // The first error so far.
  const absl::Status& status() const { return status_; }
  absl::Status Commit();

 private:
  void Drain();
  void Check(std::error_code error);

  const std::string path_;
  std::string target_;               // With symbolic links followed.
  std::filesystem::path temporary_;  // Empty if there is none.
  base::File file_;
  std::string buffer_;
  absl::Status status_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_INSPECT_OUTPUT_FILE_H_
