// The log, the listener, the timeline and options from the environment.

#include <cstdlib>
#include <string>
#include <vector>

#include "gc/report/json.h"
#include "gleaner/gleaner.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "runtime/pause_histogram.h"
#include "tests/support/objects.h"
#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

GLEANER_SUITE(ObservingTest, CollectorsAndCycleModes());

TEST_P(ObservingTest, TheLogHasALineForEachCollection) {
  Restart("log=true");
  New<Blob>(100 * kKiB);
  testing::internal::CaptureStderr();
  Collect();
  EXPECT_THAT(
      testing::internal::GetCapturedStderr(),
      testing::MatchesRegex(
          "gleaner: full collection \\(requested\\):( [a-z01-]+ 0K->0K,)+ "
          "large 100K->0K, [0-9.]+ ms\n"));
}

TEST_P(ObservingTest, AListenerHearsOfEveryCollection) {
  std::vector<CollectionEvent> events;
  runtime().SetListener([&](const CollectionEvent& event) {
    events.push_back(event);
    EXPECT_EQ(runtime().GetStats().spaces.size(), event.after.size());
  });
  MakeGarbage(mutator(), 8 * kMiB);
  New<Blob>(100 * kKiB);
  Collect();
  EXPECT_EQ(events.size(), collections() + stats().marking_cycles);
  EXPECT_EQ(events.front().cause, "allocation");
  EXPECT_EQ(events.back().kind, CollectionEvent::Kind::kFull);
  EXPECT_EQ(events.back().after.back().used_bytes, 0);
  EXPECT_LE(stats().median_pause, stats().p99_pause);
  EXPECT_LE(stats().p99_pause, stats().longest_pause);
}

TEST_P(ObservingTest, TheTimelineIsWrittenAsItHappens) {
  const std::string path = WriteFile("Timeline.json", "");
  Restart("trace=" + path);
  Collect();
  EXPECT_THAT(
      ReadFile(path),
      ContainsRegex(
          R"("name":"full collection","ph":"X",.*"cause":"requested"\})"));
  EXPECT_THAT(ReadFile(path),
              ContainsRegex(R"json("name":"(mark|scavenge)","ph":"X")json"));
  EXPECT_THAT(ReadFile(path), HasSubstr(R"("name":"large","ph":"C")"));
  runtime_.reset();
  EXPECT_THAT(ReadFile(path), testing::EndsWith("}\n]\n"));
}

TEST(TimelineTest, AFileThatCannotBeWrittenIsAnError) {
  for (const std::string path : {"/dev/full", "/no/such/folder/file"}) {
    EXPECT_THAT(
        std::string(Runtime::Create("trace=" + path).status().message()),
        HasSubstr("cannot write the trace '" + path));
  }
}

TEST(JsonTest, AnyBytesBecomeOneString) {
  EXPECT_EQ(gc::JsonString("a\"\\\n\x7f"), R"("a\"\\\u000a\u007f")");
  EXPECT_EQ(gc::JsonString("\xC3\xA9\xF0\x9F\x8C\xBE"),
            R"("\u00e9\ud83c\udf3e")");
  EXPECT_EQ(gc::JsonString("\xFF\xC0\xAF\xE2\x82"),
            R"("\ufffd\ufffd\ufffd\ufffd\ufffd")");
  EXPECT_EQ(gc::JsonString("\xED\xA0\x80"), R"("\ufffd\ufffd\ufffd")");
}

TEST(PauseHistogramTest, PercentilesAreAtMostAnEighthTooHigh) {
  internal::PauseHistogram histogram;
  Stats stats;
  histogram.CopyTo(stats);
  EXPECT_EQ(stats.p99_pause.count(), 0);
  for (int i = 1; i <= 1000; ++i) histogram.Add(std::chrono::microseconds(i));
  histogram.CopyTo(stats);
  EXPECT_THAT(stats.median_pause.count(),
              testing::AllOf(testing::Ge(500'000), testing::Le(562'500)));
  EXPECT_THAT(stats.p90_pause.count(),
              testing::AllOf(testing::Ge(900'000), testing::Le(1'000'000)));
}

TEST(EnvironmentTest, ItChangesOptionsButLiftsNoLimit) {
  const Options base =
      Options::Parse("max_heap=8M,gc_threads=2,stress=5").value();
  EXPECT_EQ(base.WithEnvironment("GLEANER_UNSET")->stress, 5);
  setenv("GLEANER_SET", "copying,max_heap=1G,gc_threads=9,log=true", 1);
  const Options changed = base.WithEnvironment("GLEANER_SET").value();
  EXPECT_EQ(changed.collector, CollectorKind::kCopying);
  EXPECT_TRUE(changed.log);
  EXPECT_EQ(changed.max_heap, 8 * kMiB);
  EXPECT_EQ(changed.gc_threads, 2);
  setenv("GLEANER_SET", "max_heap=1M", 1);
  EXPECT_EQ(base.WithEnvironment("GLEANER_SET")->max_heap, kMiB);
  setenv("GLEANER_SET", "max_heap=", 1);
  EXPECT_THAT(
      std::string(base.WithEnvironment("GLEANER_SET").status().message()),
      HasSubstr("$GLEANER_SET: bad value"));
}

}  // namespace
}  // namespace gleaner::test
