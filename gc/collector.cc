#include "gc/collector.h"

#include <memory>

#include "gc/collectors/copying.h"
#include "gc/collectors/generational.h"
#include "gc/collectors/mark_compact.h"
#include "gc/collectors/mark_sweep.h"
#include "gc/collectors/refcount.h"
#include "gc/context.h"
#include "gleaner/options.h"

namespace gleaner::gc {

std::unique_ptr<Collector> Collector::Create(Context& context) {
  switch (context.options.collector) {
    case CollectorKind::kGenerational:
      return std::make_unique<Generational>(context);
    case CollectorKind::kMarkSweep:
      return std::make_unique<MarkSweep>(context);
    case CollectorKind::kCopying:
      return std::make_unique<Copying>(context);
    case CollectorKind::kMarkCompact:
      return std::make_unique<MarkCompact>(context);
    case CollectorKind::kRefcount:
      return std::make_unique<Refcount>(context);
  }
  return nullptr;
}

}  // namespace gleaner::gc
