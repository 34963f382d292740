#include "heap/machine.h"

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <limits>
#include <optional>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "heap/os.h"

namespace gleaner::heap {
namespace {

// The positive number that is word `index` of a file. Anything else, such as
// "max" or -1, stands for no limit.
std::optional<uint64_t> ReadLimit(const std::string& path, int index = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= index; ++i) file >> word;
  uint64_t limit = 0;
  if (!file || !absl::SimpleAtoi(word, &limit) || limit == 0) {
    return std::nullopt;
  }
  return limit;
}

// Applies the files of either version that `group` has.
void Tighten(Machine& machine, const std::string& group) {
  for (const char* name : {"/memory.max", "/memory.limit_in_bytes"}) {
    machine.memory = std::min(machine.memory,
                              ReadLimit(group + name).value_or(machine.memory));
  }
  const auto share = [&](std::optional<uint64_t> quota,
                         std::optional<uint64_t> period) {
    if (!quota || !period) return;
    machine.processors =
        static_cast<int>(std::min(((*quota - 1) / *period) + 1,
                                  static_cast<uint64_t>(machine.processors)));
  };
  share(ReadLimit(group + "/cpu.max"), ReadLimit(group + "/cpu.max", 1));
  share(ReadLimit(group + "/cpu.cfs_quota_us"),
        ReadLimit(group + "/cpu.cfs_period_us"));
}

}  // namespace

Machine Machine::Current() {
  static const Machine kLimits =
      Machine{PhysicalMemory(), std::numeric_limits<int>::max()}.WithinCgroups(
          "");
  return {kLimits.memory, std::min(kLimits.processors, AllowedProcessors())};
}

Machine Machine::WithinCgroups(const std::string& root) const {
  Machine machine = *this;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // ID:CONTROLLERS:PATH, where version 2 has no controllers.
    const std::vector<std::string> parts =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    for (const absl::string_view controller : absl::StrSplit(parts[1], ',')) {
      if (!controller.empty() && controller != "memory" &&
          controller != "cpu") {
        continue;
      }
      // Every ancestor's limit binds. In a container, the mount itself may be
      // the only one of them that is visible.
      const std::string mount =
          root + "/sys/fs/cgroup/" + std::string(controller);
      for (std::string path = parts[2];; path.resize(path.rfind('/'))) {
        Tighten(machine, mount + path);
        if (path.find('/') == std::string::npos) break;
      }
    }
  }
  return machine;
}

}  // namespace gleaner::heap
