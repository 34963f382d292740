#ifndef GLEANER_BASE_FILE_H_
#define GLEANER_BASE_FILE_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <system_error>
#include <tuple>

#include "base/os.h"

namespace gleaner::base {

// An unbuffered file, open for writing, that cannot harm the host: see
// os::Write().
class File {
 public:
  File() = default;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { std::ignore = Close(); }

  // Opens or creates `path`, and keeps its contents. A path that names one of
  // this process's descriptors shares that descriptor's position.
  // Requires that no file is open.
  std::error_code Open(const std::string& path);

  // Creates the file PREFIX<process id>-<number>SUFFIX, with a number that this
  // process has not used and a name that no file has.
  // Requires that no file is open.
  std::error_code CreateUnique(std::string_view prefix,
                               std::string_view suffix);

  // Claims the file until Close(). False if another File, in any process, has
  // claimed it. True for whatever cannot be locked, and for a device.
  bool TryClaim();

  std::error_code Write(std::string_view bytes);

  // Neither of these is for a stream.
  std::error_code WriteAt(uint64_t offset, std::string_view bytes);
  std::error_code Truncate(uint64_t size);

  // In a forked child this only forgets the file: the claim is the parent's,
  // and a daemon may have closed the descriptor and reused its number.
  std::error_code Close();

  // The last path that was opened or tried.
  const std::string& path() const { return path_; }

 private:
  std::error_code Open(std::string path, os::IfExists if_exists);

  std::string path_;
  os::Descriptor descriptor_ = os::Descriptor::kNone;
  os::Descriptor claim_ = os::Descriptor::kNone;
  int64_t owner_ = 0;  // The id of the process that opened the file.
};

}  // namespace gleaner::base

#endif  // GLEANER_BASE_FILE_H_
