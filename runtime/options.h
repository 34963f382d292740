#ifndef GLEANER_RUNTIME_OPTIONS_H_
#define GLEANER_RUNTIME_OPTIONS_H_

#include "absl/status/status.h"
#include "gleaner/options.h"

namespace gleaner::internal {

// Names the first member that is out of range.
absl::Status Validate(const Options& options);

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_OPTIONS_H_
