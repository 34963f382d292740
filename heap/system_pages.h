#ifndef GLEANER_HEAP_SYSTEM_PAGES_H_
#define GLEANER_HEAP_SYSTEM_PAGES_H_

#include "base/os.h"
#include "heap/page_source.h"

namespace gleaner::heap {

// Anonymous memory, for any thread. If huge pages are wanted, requests aligned
// to kHugePageSize ask for them.
//
// The system limits a process's mappings (vm.max_map_count), and each hole that
// munmap makes costs one. So once a source has 1,024, it keeps holes mapped,
// without their memory, and uses them again. From 2,048 on, each new mapping
// adds at least 1/64 to its total size, which bounds them at about 3,000.
PageSource& SystemPages(os::HugePages huge_pages = os::HugePages::kWanted);

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_SYSTEM_PAGES_H_
