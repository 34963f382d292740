#include <string>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string ErrorOf(std::string_view text) {
  const absl::Status status = Runtime::Create(text).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << text;
  return std::string(status.message());
}

TEST(OptionsTest, EveryPartIsOptional) {
  for (const char* text : {"", " ", ",", "gc_threads=1,"}) {
    EXPECT_EQ(Options::Parse(text)->collector, CollectorKind::kGenerational);
    EXPECT_EQ(Options::Parse(text)->max_heap, std::nullopt);
  }
}

TEST(OptionsTest, ReadsKeysInAnyCaseAndSpacing) {
  const Options options =
      Options::Parse(
          " Mark-Sweep , MAX_HEAP = 96m,gc_threads=2,nursery=64K,tenure_age=3,"
          "heap=segregated,marking=atomic,stress=7,verify=TRUE,log=true")
          .value();
  EXPECT_EQ(options.collector, CollectorKind::kMarkSweep);
  EXPECT_EQ(options.max_heap, 96 * kMiB);
  EXPECT_EQ(options.gc_threads, 2);
  EXPECT_EQ(options.nursery, 64 * kKiB);
  EXPECT_EQ(options.tenure_age, 3);
  EXPECT_EQ(options.stress, 7);
  EXPECT_TRUE(options.verify && options.log);
}

TEST(OptionsTest, SizesArePowersOf1024) {
  for (const std::string size :
       {"256M", "256MB", "256MiB", "256 mb", "262144k", "0.25G", "268435456"}) {
    EXPECT_EQ(Options::Parse("max_heap=" + size)->max_heap, 256 * kMiB) << size;
  }
}

TEST(OptionsTest, AnErrorNamesThePartAndListsTheChoices) {
  EXPECT_THAT(ErrorOf("marksweep"), AllOf(HasSubstr("'marksweep'"),
                                          HasSubstr("mark-sweep, copying")));
  EXPECT_THAT(ErrorOf("maxheap=1M"),
              AllOf(HasSubstr("'maxheap'"), HasSubstr("max_heap, gc_threads")));
  EXPECT_THAT(ErrorOf("verify=yes"),
              AllOf(HasSubstr("'yes' for verify"), HasSubstr("true, false")));
  EXPECT_THAT(ErrorOf("gc_threads=0"), HasSubstr("from 1 to 256"));
  EXPECT_THAT(ErrorOf("heap=none"), HasSubstr("segregated"));
  for (const std::string size : {"", "M", "-1M", "96", "1e9", "nan", "12Q",
                                 "99999999999999999999G", "1.2.3M"}) {
    EXPECT_THAT(ErrorOf("max_heap=" + size),
                HasSubstr("'" + size + "' for max_heap"));
  }
}

TEST(OptionsTest, AStructIsCheckedToo) {
  Options options;
  options.tenure_age = 16;
  EXPECT_THAT(std::string(Runtime::Create(options).status().message()),
              HasSubstr("tenure_age"));
}

GLEANER_SUITE(OptionEffectsTest, Collectors());

TEST_P(OptionEffectsTest, StressCollectsAtEveryNthAllocation) {
  Restart("stress=10");
  MakeGarbage(mutator(), 1000 * kNodeSize);
  EXPECT_EQ(collections(), 100);
}

}  // namespace
}  // namespace gleaner::test
