// What each system's file under base/os/ has to provide.

#include "base/os.h"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <span>
#include <string>
#include <thread>

#include "base/align.h"
#include "base/file.h"
#include "base/stack.h"
#include "gtest/gtest.h"
#include "tests/support/process.h"

namespace gleaner::os {
namespace {

TEST(PagesTest, AMappingGoesBackInAnyPartsAndTheRestKeepsItsBytes) {
  const size_t page = PageSize();
  const std::span<std::byte> pages = MapPages(5 * page);
  ASSERT_EQ(pages.size(), 5 * page);
  std::ranges::fill(pages, std::byte{7});
  const auto nth = [&](size_t n) { return pages.subspan(n * page, page); };
  for (const size_t n : {2, 0, 4}) EXPECT_TRUE(UnmapPages(nth(n)));
  DiscardPages(nth(1));
  nth(1).back() = std::byte{1};
  EXPECT_TRUE(UnmapPages(nth(1)));
  EXPECT_EQ(std::ranges::count(nth(3), std::byte{7}), page);
  EXPECT_TRUE(UnmapPages(nth(3)));
}

TEST(PagesTest, AddressesAreReleasedWithTheLastPart) {
  constexpr size_t kSize = 1024 * kMiB;
  std::byte* lowest = nullptr;
  std::byte* highest = nullptr;
  for (int round = 0; round < 50; ++round) {
    const std::span<std::byte> pages = MapPages(kSize);
    ASSERT_FALSE(pages.empty());
    lowest = round == 0 ? pages.data() : std::min(lowest, pages.data());
    highest = std::max(highest, pages.data());
    UnmapPages(pages.first(kSize / 2));
    UnmapPages(pages.last(kSize / 2));
  }
  EXPECT_LT(Distance(lowest, highest), 10 * kSize);
}

TEST(PagesTest, AnImpossibleSizeIsRefused) {
  EXPECT_TRUE(MapPages(size_t{1} << 60).empty());
}

TEST(OsProcessTest, StaticsAreInTheMainProgramAndPagesAreNot) {
  static int variable = 0;
  EXPECT_TRUE(IsInMainProgram(&variable));
  const std::span<std::byte> pages = MapPages(PageSize());
  EXPECT_FALSE(IsInMainProgram(pages.data()));
  UnmapPages(pages);
}

TEST(OsThreadTest, TheHookAtItsEndRunsOnceUnlessTakenBack) {
  static std::atomic<int> calls = 0;
  const auto count = [] { ++calls; };
  std::thread([&] { AtThreadEnd(count); }).join();
  EXPECT_EQ(calls, 1);
  std::thread([&] {
    AtThreadEnd(count);
    AtThreadEnd(nullptr);
  }).join();
  EXPECT_EQ(calls.exchange(0), 1);
}

TEST(OsThreadTest, ItsUsedStackHoldsItsFramesAndNoOtherThreads) {
  base::WithRegistersOnStack([](const std::byte* outer) {
    EXPECT_TRUE(Holds(base::UsedThreadStack(), outer));
    std::thread([&] {
      base::WithRegistersOnStack([&](const std::byte* own) {
        EXPECT_TRUE(Holds(base::UsedThreadStack(), own));
        EXPECT_FALSE(Holds(base::ThreadStack(), outer));
      });
    }).join();
  });
}

TEST(FileTest, OneHoldsTheClaimAtATimeAndOthersCanStillRead) {
  const std::string path = test::WriteFile("claimed", "0123456789");
  base::File first;
  base::File second;
  ASSERT_FALSE(first.Open(path));
  ASSERT_FALSE(second.Open(path));
  EXPECT_TRUE(first.TryClaim());
  EXPECT_FALSE(second.TryClaim());
  EXPECT_FALSE(first.WriteAt(2, "a\nb"));
  EXPECT_FALSE(first.Truncate(6));
  EXPECT_EQ(test::ReadFile(path), "01a\nb5");
  EXPECT_FALSE(first.Close());
  EXPECT_TRUE(second.TryClaim());
}

TEST(FileTest, ANewFileMustNotExistAndOnlyDevicesAreStreams) {
  const std::string path = test::WriteFile("new", "");
  Descriptor file = Descriptor::kNone;
  EXPECT_EQ(Open(path, IfExists::kFail, file), std::errc::file_exists);
  EXPECT_EQ(FromPath(ToPath(path)), path);
  EXPECT_FALSE(IsStream(path));
  EXPECT_TRUE(IsStream(test::kNullDevice));
  EXPECT_TRUE(IsStream("/dev/stdout"));
}

}  // namespace
}  // namespace gleaner::os
