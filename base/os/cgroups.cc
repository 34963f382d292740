// Reads the limits of Linux's control groups.

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <optional>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "base/os.h"

namespace gleaner::os {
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
  for (const char* name :
       {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
    machine.memory = std::min<uint64_t>(
        machine.memory, ReadLimit(group + name).value_or(machine.memory));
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

// Applies the group at `path` under `mount`, and its ancestors, whose limits
// bind too. In a container, the mount may be the only one that is visible.
void TightenUpward(Machine& machine, const std::string& mount,
                   std::string path) {
  for (;; path.resize(path.rfind('/'))) {
    Tighten(machine, mount + path);
    if (path.find('/') == std::string::npos) break;
  }
}

struct CgroupMount {
  // The path of `group` under this mount, if the mount shows that group. An
  // empty `controller` stands for version 2.
  std::optional<std::string> Find(absl::string_view controller,
                                  const std::string& group) const {
    if (std::ranges::find(controllers, controller) == controllers.end()) {
      return std::nullopt;
    }
    const std::string prefix = top == "/" ? "" : top;
    if (!(group + "/").starts_with(prefix + "/")) return std::nullopt;
    std::string path = group.substr(prefix.size());
    // A group outside the process's cgroup namespace starts with "/..".
    if ((path + "/").starts_with("/../")) return std::nullopt;
    return path;
  }

  std::string top;  // The group that appears at `point`.
  std::string point;
  std::vector<std::string> controllers;  // Among other options.
};

// The kernel writes these characters of a mount's paths in octal.
std::string UnescapeMountPath(absl::string_view path) {
  return absl::StrReplaceAll(path, {{R"(\040)", " "},
                                    {R"(\011)", "\t"},
                                    {R"(\012)", "\n"},
                                    {R"(\134)", "\\"}});
}

// A line of mountinfo, as proc_pid_mountinfo(5) gives it:
//   ID PARENT DEVICE ROOT POINT OPTIONS [TAG...] - TYPE SOURCE SUPER_OPTIONS
std::vector<CgroupMount> ReadCgroupMounts(const std::string& mountinfo) {
  constexpr ptrdiff_t kFieldsBeforeTags = 6;
  std::vector<CgroupMount> mounts;
  std::ifstream file(mountinfo);
  for (std::string line; std::getline(file, line);) {
    const std::vector<absl::string_view> fields = absl::StrSplit(line, ' ');
    if (std::ssize(fields) < kFieldsBeforeTags) continue;
    const auto dash =
        std::find(fields.begin() + kFieldsBeforeTags, fields.end(), "-");
    if (fields.end() - dash < 4) continue;
    const absl::string_view type = dash[1];
    if (type != "cgroup" && type != "cgroup2") continue;
    mounts.push_back(
        {.top = UnescapeMountPath(fields[3]),
         .point = UnescapeMountPath(fields[4]),
         .controllers = absl::StrSplit(type == "cgroup" ? dash[3] : "", ',')});
  }
  return mounts;
}

}  // namespace

Machine Machine::WithinCgroups(const std::string& root) const {
  Machine machine = *this;
  const std::vector<CgroupMount> mounts =
      ReadCgroupMounts(root + "/proc/self/mountinfo");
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
      bool mounted = false;
      for (const CgroupMount& mount : mounts) {
        if (const auto path = mount.Find(controller, parts[2])) {
          TightenUpward(machine, root + mount.point, *path);
          mounted = true;
        }
      }
      if (!mounted) {
        TightenUpward(machine,
                      root + "/sys/fs/cgroup/" + std::string(controller),
                      parts[2]);
      }
    }
  }
  return machine;
}

}  // namespace gleaner::os
