#include "heap/create.h"

#include <utility>

#include "heap/free_list_heap.h"
#include "heap/index/cartesian_tree.h"
#include "heap/index/explicit_list.h"
#include "heap/index/implicit_list.h"
#include "heap/index/segregated_fit.h"
#include "heap/sizes.h"

namespace gleaner::heap {

std::unique_ptr<SearchableAllocator> CreateAllocator(AllocatorOptions options,
                                                     PageSource& pages) {
  const auto create = [&]<typename Index, typename Sizes = AnySize> {
    return std::make_unique<FreeListHeap<Index, Sizes>>(std::move(options),
                                                        pages);
  };
  switch (options.policy) {
    case Policy::kSegregated:
      break;
    case Policy::kFirstFit:
    case Policy::kNextFit:
    case Policy::kBestFit:
    case Policy::kWorstFit:
      return create.operator()<ExplicitList>();
    case Policy::kBetterFit:
      return create.operator()<CartesianTree>();
    case Policy::kImplicit:
      return create.operator()<ImplicitList>();
    case Policy::kBuddy:
      // With sizes that are powers of two, each bin is one order's free list.
      return create.operator()<SegregatedFit, Buddies>();
  }
  return create.operator()<SegregatedFit>();
}

}  // namespace gleaner::heap
