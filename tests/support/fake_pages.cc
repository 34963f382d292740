#include "tests/support/fake_pages.h"

#include <algorithm>

#include "gtest/gtest.h"
#include "heap/system_pages.h"

namespace gleaner::test {

using heap::SystemPages;

FakePages::FakePages(size_t page_size)
    : page_size_(std::max(page_size, SystemPages().page_size())) {}

FakePages::~FakePages() { EXPECT_EQ(mapped, size_t{0}) << "pages leaked"; }

std::span<std::byte> FakePages::Map(size_t size, size_t alignment) {
  EXPECT_EQ(size % page_size_, size_t{0});
  if (refuses(requests++)) return {};
  alignment = std::max(alignment, page_size_);
  const std::span<std::byte> padded = SystemPages().Map(size + alignment, 1);
  if (padded.empty()) return {};
  std::byte* const start =
      AlignUp(padded.data() + page_size_, alignment) - page_size_;
  SystemPages().Unmap({padded.data(), start});
  SystemPages().Unmap({start + size, padded.data() + padded.size()});
  mapped += size;
  peak_mapped = std::max(peak_mapped, mapped);
  return {start, size};
}

bool FakePages::Unmap(std::span<std::byte> pages) {
  EXPECT_EQ(AlignDown(pages.data(), page_size_), pages.data());
  EXPECT_EQ(pages.size() % page_size_, size_t{0});
  mapped -= pages.size();
  return SystemPages().Unmap(pages);
}

}  // namespace gleaner::test
