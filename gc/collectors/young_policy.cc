#include "gc/collectors/young_policy.h"

#include "heap/align.h"

namespace gleaner::gc {

void YoungPolicy::Learn(const Survival& survival) {
  if (survival.eden_survived > eden_size_ / 32 && eden_size_ < 4 * heap::kMiB) {
    eden_size_ *= 2;
  }
}

}  // namespace gleaner::gc
