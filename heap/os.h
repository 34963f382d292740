// The operating system's calls for memory. Sizes are whole pages.

#ifndef GLEANER_HEAP_OS_H_
#define GLEANER_HEAP_OS_H_

#include <cstddef>
#include <cstdint>
#include <span>

namespace gleaner::heap {

enum class HugePages : uint8_t { kWanted, kUnwanted };

size_t PageSize();
size_t PhysicalMemory();

// Empty when refused.
std::span<std::byte> MapPages(size_t size);
// False when refused: the pages then stay.
bool UnmapPages(std::span<std::byte> pages);
// Frees the memory behind `pages`, which stay mapped.
bool DiscardPages(std::span<std::byte> pages);
void Advise(std::span<std::byte> pages, HugePages huge_pages);

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_OS_H_
