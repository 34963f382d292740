#include "base/check.h"

#include "absl/strings/str_cat.h"
#include "gleaner/fatal.h"

namespace gleaner::base {

void FailDcheck(const char* file, int line, const char* condition) {
  internal::Fatal(
      absl::StrCat(file, ":", line, ": an internal check failed: ", condition));
}

}  // namespace gleaner::base
