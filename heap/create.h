#ifndef GLEANER_HEAP_CREATE_H_
#define GLEANER_HEAP_CREATE_H_

#include <memory>

#include "gleaner/heap/allocator.h"
#include "heap/page_source.h"

namespace gleaner::heap {

// Allocator::Create(), on any source of pages.
std::unique_ptr<Allocator> CreateAllocator(AllocatorOptions options,
                                           PageSource& pages);

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_CREATE_H_
