#include "heap/os.h"

#include <sys/mman.h>
#include <unistd.h>

namespace gleaner::heap {

size_t PageSize() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

size_t PhysicalMemory() {
  return static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * PageSize();
}

std::span<std::byte> MapPages(size_t size) {
  void* const mapping = mmap(nullptr, size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return {};
  return {static_cast<std::byte*>(mapping), size};
}

bool UnmapPages(std::span<std::byte> pages) {
  return pages.empty() || munmap(pages.data(), pages.size()) == 0;
}

bool DiscardPages(std::span<std::byte> pages) {
  return madvise(pages.data(), pages.size(), MADV_DONTNEED) == 0;
}

void Advise(std::span<std::byte> pages, HugePages huge_pages) {
  madvise(pages.data(), pages.size(),
          huge_pages == HugePages::kWanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

}  // namespace gleaner::heap
