// The log, the listener, the timeline and options from the environment.

#include <cstdlib>
#include <memory_resource>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/objects.h"
#include "tests/support/patterns.h"
#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

using testing::HasSubstr;

GLEANER_SUITE(ObservingTest, CollectorsAndCycleModes());

TEST_P(ObservingTest, TheLogHasALineForEachCollection) {
  Restart("log=true");
  New<Blob>(100 * kKiB);
  testing::internal::CaptureStderr();
  Collect();
  EXPECT_THAT(
      testing::internal::GetCapturedStderr(),
      HasPattern(
          "^gleaner: full collection \\(requested\\):( [a-z01-]+ 0K->0K,)+ "
          "large 100K->0K, [0-9.]+ ms\n$"));
}

TEST_P(ObservingTest, TheLogSaysWhatHoldsMemoryAfterAnAutomaticCollection) {
  Restart("log=true");
  const std::pmr::vector<char> buffer(2 * kMiB, runtime().memory_resource());
  std::vector<Handle<Blob>> kept;
  testing::internal::CaptureStderr();
  while (stats().full_collections == 0) kept.push_back(New<Blob>(kKiB));
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              HasPattern("gleaner: heap [0-9]+K: live [0-9]+K, holes [0-9]+K, "
                         "native 2048K, tables [0-9]+K, spare [0-9]+K\n"));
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
      HasPattern(
          R"("name":"full collection","ph":"X",.*"cause":"requested"\})"));
  EXPECT_THAT(ReadFile(path),
              HasPattern(R"json("name":"(mark|scavenge)","ph":"X")json"));
  EXPECT_THAT(ReadFile(path), HasSubstr(R"("name":"large","ph":"C")"));
  runtime_.reset();
  EXPECT_THAT(ReadFile(path), testing::EndsWith("}\n]\n"));
}

TEST(TimelineTest, AFileThatCannotBeWrittenIsAnError) {
  for (const std::string path : {kFailingDevice, "/no/such/folder/file"}) {
    EXPECT_THAT(
        std::string(Runtime::Create("trace=" + path).status().message()),
        HasSubstr("cannot write the trace '" + path));
  }
}

TEST(EnvironmentTest, ItChangesOptionsButLiftsNoLimit) {
  const Options base =
      Options::Parse("max_heap=8M,gc_threads=2,stress=5").value();
  EXPECT_EQ(base.WithEnvironment("GLEANER_UNSET")->stress, 5);
  SetEnvironment("GLEANER_SET", "copying,max_heap=1G,gc_threads=9,log=true");
  const Options changed = base.WithEnvironment("GLEANER_SET").value();
  EXPECT_EQ(changed.collector, CollectorKind::kCopying);
  EXPECT_TRUE(changed.log);
  EXPECT_EQ(changed.max_heap, 8 * kMiB);
  EXPECT_EQ(changed.gc_threads, 2);
  SetEnvironment("GLEANER_SET", "max_heap=1M");
  EXPECT_EQ(base.WithEnvironment("GLEANER_SET")->max_heap, kMiB);
  SetEnvironment("GLEANER_SET", "max_heap=");
  EXPECT_THAT(
      std::string(base.WithEnvironment("GLEANER_SET").status().message()),
      HasSubstr("$GLEANER_SET: bad value"));
}

}  // namespace
}  // namespace gleaner::test
