#include "bench/workloads.h"

#include "bench/c_backend.h"
#include "bench/gleaner_backend.h"
#include "bench/pinned.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

std::optional<uint64_t> ChecksumOf(std::string_view workload,
                                   const std::string& options) {
  const auto runtime = Runtime::Create(options).value();
  bench::GleanerBackend heap(*runtime);
  bench::Report report;
  return bench::Workloads(heap, report).Run(workload);
}

GLEANER_SUITE(WorkloadsTest, Collectors());

TEST_P(WorkloadsTest, ChecksumsAreRight) {
  const std::string options = GetParam() + ",max_heap=96M";
  EXPECT_EQ(ChecksumOf("trees", options), 68332206);
  EXPECT_EQ(ChecksumOf("gcbench", options), 60026236);
  EXPECT_EQ(ChecksumOf("cache", options), 196319778404256);
  EXPECT_EQ(ChecksumOf("rings", options), 17445152743664);
  EXPECT_EQ(ChecksumOf("mark", GetParam()), 3999999);
}

// Boehm's collector and malloc give the same sums.
GLEANER_SUITE(ShapesTest, {"generational"});

TEST_P(ShapesTest, ChecksumsAreRight) {
  EXPECT_EQ(ChecksumOf("sort", GetParam()), 28618380209);
  EXPECT_EQ(ChecksumOf("queue", GetParam()), 43530104066347471);
  EXPECT_EQ(ChecksumOf("values", GetParam()), 773922527456954);
  EXPECT_EQ(ChecksumOf("document", GetParam()), 7156159796424974);
  EXPECT_EQ(ChecksumOf("buffers", GetParam()), 125253747962);
  EXPECT_EQ(ChecksumOf("persistent", GetParam()), 162214498928920);
  bench::CBackend heap(GetParam());
  EXPECT_EQ(bench::Pinned(heap).Run(), 26929930492670518);
}

}  // namespace
}  // namespace gleaner::test
