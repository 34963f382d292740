#ifndef GLEANER_RUNTIME_OPTIONS_H_
#define GLEANER_RUNTIME_OPTIONS_H_

#include <string_view>

#include "absl/status/status.h"
#include "gleaner/options.h"

namespace gleaner::internal {

// Names the first member that is out of range.
absl::Status Validate(const Options& options);

std::string_view NameOf(CollectorKind collector);

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_OPTIONS_H_
