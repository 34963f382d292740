// What LeakSanitizer makes of memory that managed objects own.

#include <sanitizer/lsan_interface.h>

#include <string>

#include "tests/support/runtime_test.h"

#pragma weak __lsan_do_recoverable_leak_check

namespace gleaner::test {
namespace {

GLEANER_SUITE(LeaksTest, Collectors());

struct Text : Object {
  std::string text = std::string(1000, 'x');
};

TEST_P(LeaksTest, MemoryThatOnlyAnObjectPointsToIsNoLeak) {
  if (&__lsan_do_recoverable_leak_check == nullptr) {
    GTEST_SKIP() << "it needs LeakSanitizer";
  }
  const auto texts = New<Vector<Text>>();
  for (int i = 0; i < 20'000; ++i) texts.Push(New<Text>());
  texts.Resize(5000);
  mutator().ReleaseMemory();
  EXPECT_EQ(__lsan_do_recoverable_leak_check(), 0);
}

}  // namespace
}  // namespace gleaner::test
