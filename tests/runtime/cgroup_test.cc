// Finding a cgroup's limits, in made-up /proc and /sys trees.

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>

#include "base/os.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

os::Machine LimitsIn(const std::map<std::string, std::string>& files) {
  const std::filesystem::path root = testing::TempDir() + "mounts";
  std::filesystem::remove_all(root);
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  return os::Machine{.memory = 9000, .processors = 32}.WithinCgroups(
      root.string());
}

TEST(CgroupFilesTest, TheLowerOfHighAndMaxBinds) {
  const auto memory = [](const char* high, const char* max) {
    return LimitsIn({{"proc/self/cgroup", "0::/a/b"},
                     {"sys/fs/cgroup/a/memory.high", high},
                     {"sys/fs/cgroup/a/b/memory.max", max}})
        .memory;
  };
  EXPECT_EQ(memory("100", "max"), 100);
  EXPECT_EQ(memory("100", "200"), 100);
  EXPECT_EQ(memory("300", "200"), 200);
  EXPECT_EQ(memory("max", "200"), 200);
}

TEST(CgroupFilesTest, AMountMayBeAnywhereAndShowOnlyASubtree) {
  EXPECT_EQ(
      LimitsIn({{"proc/self/cgroup", "0::/my pod/app"},
                {"proc/self/mountinfo",
                 "1 0 0:1 / /disk rw - ext4 /dev/a rw\n"
                 "2 1 0:2 /my /other rw - cgroup2 none rw\n"
                 R"(3 1 0:2 /my\040pod /c\040g\134 rw shared:1 master:2 - )"
                 "cgroup2  rw"},
                {"disk/memory.max", "1"},
                {"other/memory.max", "2"},
                {"memory.max", "3"},
                {"sys/fs/cgroup/memory.max", "4"},
                {"c g\\/app/memory.max", "100"}})
          .memory,
      100);
}

TEST(CgroupFilesTest, EveryMountOfTheHierarchyIsRead) {
  EXPECT_EQ(LimitsIn({{"proc/self/cgroup", "0::/a/b"},
                      {"proc/self/mountinfo",
                       "2 1 0:2 /a/b /own rw - cgroup2 none rw\n"
                       "3 1 0:2 / /all rw - cgroup2 none rw"},
                      {"own/memory.max", "200"},
                      {"all/a/memory.max", "100"}})
                .memory,
            100);
}

TEST(CgroupFilesTest, Version1ControllersMayShareAMount) {
  const os::Machine machine =
      LimitsIn({{"proc/self/cgroup", "3:cpuset:/\n2:cpuacct,cpu,memory:/a/b"},
                {"proc/self/mountinfo",
                 "2 1 0:2 / /set rw - cgroup cgroup rw,cpuset\n"
                 "3 1 0:3 /a /all rw - cgroup cgroup rw,cpu,cpuacct,memory"},
                {"set/cpu.cfs_quota_us", "100"},
                {"set/cpu.cfs_period_us", "100"},
                {"all/memory.limit_in_bytes", "100"},
                {"all/b/cpu.cfs_quota_us", "300"},
                {"all/b/cpu.cfs_period_us", "100"}});
  EXPECT_EQ(machine.memory, 100);
  EXPECT_EQ(machine.processors, 3);
}

TEST(CgroupFilesTest, WithoutAMatchingMountTheUsualPlaceIsRead) {
  for (const char* mounts : {"junk", "1 2 3 / /x rw - cgroup2", "- - - -",
                             "2 1 0:2 /.. /x rw - cgroup2 none rw"}) {
    EXPECT_EQ(LimitsIn({{"proc/self/cgroup", "0::/"},
                        {"proc/self/mountinfo", mounts},
                        {"x/memory.max", "1"},
                        {"sys/fs/cgroup/memory.high", "100"}})
                  .memory,
              100)
        << mounts;
  }
}

}  // namespace
}  // namespace gleaner::test
