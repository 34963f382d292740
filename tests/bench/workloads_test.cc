#include "bench/workloads.h"

#include "bench/gleaner_backend.h"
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

}  // namespace
}  // namespace gleaner::test
