#include <string>

#include "base/os.h"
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

TEST(OptionsTest, SizesMayBeSpelledAsInKubernetes) {
  for (const std::string size : {"512Mi", "512 mi", "524288Ki", "0.5Gi"}) {
    EXPECT_EQ(Options::Parse("max_heap=" + size).value().max_heap, 512 * kMiB);
  }
  EXPECT_THAT(ErrorOf("max_heap=999999i"), HasSubstr("for max_heap"));
}

TEST(OptionsTest, APercentageIsOfTheMemoryThatTheProcessMayUse) {
  const size_t memory = os::Machine::Current().memory;
  EXPECT_EQ(Options::Parse("max_heap=50%").value().max_heap, memory / 2);
  EXPECT_EQ(Options::Parse("max_heap=100 %").value().max_heap, memory);
  EXPECT_EQ(Options::Parse("nursery=12.5%").value().nursery, memory / 8);
  for (const std::string size : {"%", "0%", "101%", "-5%", "5M%", "5%%"}) {
    EXPECT_THAT(ErrorOf("max_heap=" + size), HasSubstr("up to 100%"));
  }
}

TEST(OptionsTest, HyphensAndUnderscoresAreAlikeInNames) {
  const Options options =
      Options::Parse("mark_sweep,gc-threads=2,heap=First_Fit,trace=a_b-c")
          .value();
  EXPECT_EQ(options.collector, CollectorKind::kMarkSweep);
  EXPECT_EQ(options.gc_threads, 2);
  EXPECT_EQ(options.heap, heap::Policy::kFirstFit);
  EXPECT_EQ(options.trace, "a_b-c");
}

TEST(OptionsTest, ASwitchHasManySpellings) {
  for (const std::string on : {"", "=true", "=1", "=ON", "= yes"}) {
    EXPECT_TRUE(Options::Parse("verify" + on).value().verify) << on;
    EXPECT_TRUE(Options::Parse("log" + on).value().log) << on;
  }
  for (const std::string off : {"=false", "=0", "=Off", "=no"}) {
    EXPECT_FALSE(Options::Parse("verify,verify" + off).value().verify) << off;
    EXPECT_EQ(Options::Parse("trace=a,trace" + off).value().trace, "");
    EXPECT_EQ(Options::Parse("stress=5,stress" + off).value().stress, 0);
  }
  EXPECT_EQ(Options::Parse("trace=none").value().trace, "");
  EXPECT_EQ(Options::Parse("trace=./false").value().trace, "./false");
  EXPECT_THAT(ErrorOf("verify="), HasSubstr("'' for verify"));
}

TEST(OptionsTest, HugePagesAreOnUnlessRefused) {
  EXPECT_TRUE(Options::Parse("").value().huge_pages);
  EXPECT_FALSE(Options::Parse("huge_pages=false").value().huge_pages);
  EXPECT_TRUE(Options::Parse("huge-pages=0,huge_pages").value().huge_pages);
}

TEST(OptionsTest, StacksArePreciseUnlessAskedFor) {
  EXPECT_EQ(Options::Parse("").value().stack, StackMode::kPrecise);
  EXPECT_EQ(Options::Parse("stack=conservative").value().stack,
            StackMode::kConservative);
  EXPECT_THAT(ErrorOf("stack=exact"), HasSubstr("precise"));
}

TEST(OptionsTest, OtherKeysNeedAValue) {
  EXPECT_THAT(ErrorOf("stress"), HasSubstr("stress needs a value after '='"));
  EXPECT_THAT(ErrorOf("max-heap"), HasSubstr("such as 96M"));
}

TEST(OptionsTest, SemicolonsSeparatePartsToo) {
  const Options options =
      Options::Parse(";copying; max_heap=8M;;log,stress=3;").value();
  EXPECT_EQ(options.collector, CollectorKind::kCopying);
  EXPECT_EQ(options.max_heap, 8 * kMiB);
  EXPECT_TRUE(options.log);
  EXPECT_EQ(options.stress, 3);
  EXPECT_THAT(ErrorOf("log;fastest"), HasSubstr("'fastest'"));
}

TEST(OptionsTest, AFileNameKeepsASemicolonThatNoOptionFollows) {
  for (const std::string name :
       {"a;b.json", "a;;b", "a; b=c;d", "a;log.json", "a;heap"}) {
    for (const std::string rest : {"", ";", ";log", "; stress=1", ";copying"}) {
      const Options options = Options::Parse("trace=" + (name + rest)).value();
      EXPECT_EQ(options.trace, name);
      EXPECT_EQ(options.log, rest == ";log");
    }
  }
  EXPECT_THAT(ErrorOf("trace=a;stress=x"), HasSubstr("'x' for stress"));
  EXPECT_THAT(ErrorOf("trace=off;verfy"), HasSubstr("'verfy'"));
}

TEST(OptionsTest, AnErrorNamesThePartAndListsTheChoices) {
  EXPECT_THAT(ErrorOf("marksweep"), AllOf(HasSubstr("'marksweep'"),
                                          HasSubstr("mark-sweep, copying")));
  EXPECT_THAT(ErrorOf("maxheap=1M"),
              AllOf(HasSubstr("'maxheap'"), HasSubstr("max_heap, gc_threads")));
  EXPECT_THAT(ErrorOf("verify=maybe"),
              AllOf(HasSubstr("'maybe' for verify"), HasSubstr("true, false")));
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
