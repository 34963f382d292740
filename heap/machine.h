#ifndef GLEANER_HEAP_MACHINE_H_
#define GLEANER_HEAP_MACHINE_H_

#include <cstddef>
#include <string>

namespace gleaner::heap {

// What a process may use.
struct Machine {
  // This one, within its cgroups (as of the first call) and its CPU affinity.
  static Machine Current();

  // This, within the cgroup v1 and v2 limits of the groups that
  // /proc/self/cgroup names, at the mounts in /proc/self/mountinfo or else in
  // /sys/fs/cgroup. Every path is taken under `root`.
  Machine WithinCgroups(const std::string& root) const;

  size_t memory;
  int processors;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_MACHINE_H_
