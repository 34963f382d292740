// What the files that POSIX systems share need from each system's own.

#ifndef GLEANER_BASE_OS_POSIX_H_
#define GLEANER_BASE_OS_POSIX_H_

#include <cerrno>
#include <system_error>

#include "absl/functional/function_ref.h"

namespace gleaner::os {

// Calls `write`, and keeps the host from the signal that its failure raises.
std::error_code WithoutWriteSignals(int descriptor,
                                    absl::FunctionRef<std::error_code()> write);

// The first thing that a thread from StartBackgroundThread() does.
void SetUpBackgroundThread(int team_size, const char* name);

template <typename Call>
auto RetryIfInterrupted(Call call) {
  for (;;) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

}  // namespace gleaner::os

#endif  // GLEANER_BASE_OS_POSIX_H_
