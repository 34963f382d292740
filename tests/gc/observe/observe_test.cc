#include <chrono>

#include "gc/observe/diagnosis.h"
#include "gc/observe/json.h"
#include "gc/observe/pause_histogram.h"
#include "gmock/gmock.h"
#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

TEST(JsonTest, AnyBytesBecomeOneString) {
  EXPECT_EQ(JsonString("a\"\\\n\x7f"), R"("a\"\\\u000a\u007f")");
  EXPECT_EQ(JsonString("\xC3\xA9\xF0\x9F\x8C\xBE"), R"("\u00e9\ud83c\udf3e")");
  EXPECT_EQ(JsonString("\xFF\xC0\xAF\xE2\x82"),
            R"("\ufffd\ufffd\ufffd\ufffd\ufffd")");
  EXPECT_EQ(JsonString("\xED\xA0\x80"), R"("\ufffd\ufffd\ufffd")");
}

TEST(PauseHistogramTest, PercentilesAreAtMostAnEighthTooHigh) {
  PauseHistogram histogram;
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

using DiagnosisTest = BareHeapTest;

TEST_F(DiagnosisTest, ItTellsALiveObjectFromAMovedAndAForeignOne) {
  Node* const node = NewOldNode();
  EXPECT_EQ(DiagnoseReference(memory_, node), "");
  EXPECT_THAT(DescribePlace(node, &node->other),
              testing::HasSubstr("offset 16"));
  Header::Forwarding(NewOldNode()).StoreIn(node);
  EXPECT_THAT(DiagnoseReference(memory_, node),
              testing::HasSubstr("moved or died"));
  const Node foreign(0);
  EXPECT_THAT(DiagnoseReference(memory_, &foreign),
              testing::HasSubstr("outside this runtime's heap"));
}

}  // namespace
}  // namespace gleaner::gc
