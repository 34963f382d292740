#include <sys/resource.h>

#include <cstddef>

#include "absl/cleanup/cleanup.h"
#include "gleaner/heap/arenas.h"
#include "gtest/gtest.h"

namespace gleaner::heap {
namespace {

TEST(ArenaRefusalTest, ARefusedRequestGetsWhatOthersHaveFreed) {
  constexpr size_t kSize = 4000;
  Arenas arenas;
  Arena owner(arenas);
  Arena other(arenas);
  std::byte* const first = owner.Allocate(kSize);

  bool refused = false;
  std::byte* reused = nullptr;
  {
    rlimit usual{};
    ASSERT_EQ(getrlimit(RLIMIT_AS, &usual), 0);
    const rlimit nothing = {.rlim_cur = 0, .rlim_max = usual.rlim_max};
    ASSERT_EQ(setrlimit(RLIMIT_AS, &nothing), 0);
    const absl::Cleanup restore = [&] { setrlimit(RLIMIT_AS, &usual); };

    for (int i = 0; i < 10'000 && !refused; ++i) {
      refused = owner.Allocate(kSize) == nullptr;
    }
    owner.allocator();  // The next routine look at the queue is now far off.
    other.Free(first);
    reused = owner.Allocate(kSize);
  }
  EXPECT_TRUE(refused);
  EXPECT_EQ(reused, first);
}

}  // namespace
}  // namespace gleaner::heap
