#ifndef GLEANER_TESTS_SUPPORT_FAKE_PAGES_H_
#define GLEANER_TESTS_SUPPORT_FAKE_PAGES_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "heap/page_source.h"

namespace gleaner::test {

// Real memory, in pages of any size, that a test can count and refuse. It fails
// the test if it is asked for part of a page.
class FakePages final : public heap::PageSource {
 public:
  explicit FakePages(size_t page_size = 0);
  ~FakePages() override;

  size_t page_size() const override { return page_size_; }
  std::span<std::byte> Map(size_t size, size_t alignment) override;
  bool Unmap(std::span<std::byte> pages) override;

  // Given the number of a request, from 0.
  std::function<bool(int)> refuses = [](int /*request*/) { return false; };
  int requests = 0;
  size_t mapped = 0;
  size_t peak_mapped = 0;

 private:
  const size_t page_size_;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_FAKE_PAGES_H_
