#include <vector>

#include "gc/collectors/collector.h"

namespace gleaner::gc {

// Each is defined in the file of its name.
extern const CollectorEntry kGenerational, kMarkSweep, kCopying, kRefcount,
    kMarkCompact;

namespace {

// Never destroyed: a static Runtime may outlive any other static.
std::vector<CollectorEntry>& Table() {
  static auto* const table = new std::vector{kGenerational, kMarkSweep,
                                             kCopying, kRefcount, kMarkCompact};
  return *table;
}

}  // namespace

std::span<const CollectorEntry> AllCollectors() { return Table(); }

CollectorKind AddCollector(const CollectorEntry& entry) {
  Table().push_back(entry);
  return static_cast<CollectorKind>(Table().size() - 1);
}

}  // namespace gleaner::gc
