// What the verifier and checked mode both need to find and word a mistake.

#ifndef GLEANER_GC_OBSERVE_DIAGNOSIS_H_
#define GLEANER_GC_OBSERVE_DIAGNOSIS_H_

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/lock.h"
#include "gc/object/object_model.h"
#include "gc/space/memory.h"
#include "gleaner/internal/checks.h"

namespace gleaner::gc {

using internal::Language;

// Each takes a message with the names of C++. The second is fatal.
std::string Reword(Language language, std::string_view message);
[[noreturn]] void Fail(Language language, std::string_view message);

inline constexpr const char* kStaleObject =
    "an object that has moved or died: "
    "keep a pointer across an allocation only in a Handle, a traced Field or "
    "registered Roots";

// What is wrong with a reference to `object`, going by its header, with the
// remedy. Empty if nothing is. It takes any address.
std::string DiagnoseReference(const Memory& memory, const Object* object);

// Such as "the Field at offset 8 of a Pair".
std::string DescribePlace(const Object* host, const void* place);

inline constexpr const char* kTracedTwice =
    "is traced twice: report it once from Trace()";

// Finds stores that bypassed the barrier, even under a collector that has no
// use for one: it remembers every reference as the last collection left it.
class StoreAudit {
 public:
  void Clear() {
    unchanged_.clear();
    targets_.clear();
    by_value_.clear();
  }
  // A C program that has no barriers yet is right under a collector that needs
  // none. So it is audited only from its first barrier on.
  void set_expects_barriers(bool expects) { expects_barriers_ = expects; }

  void Remember(const Object* host) { unchanged_.insert(host); }
  void Remember(Slot slot) { targets_[slot.address()] = slot.target(); }

  void Remember(const Object* host, const Object* by_value) {
    by_value_.emplace(host, by_value);
  }

  // Any mutator's barrier calls this.
  void NoteStore(const Object* host) {
    const std::lock_guard lock(mutex_);
    unchanged_.erase(host);
  }

  bool WasBypassed(const Object* host, Slot slot) const {
    if (!IsUnchanged(host)) return false;
    const auto before = targets_.find(slot.address());
    return before == targets_.end() || before->second != slot.target();
  }

  bool WasBypassed(const Object* host, const Object* by_value) const {
    return IsUnchanged(host) && !by_value_.contains({host, by_value});
  }

 private:
  bool IsUnchanged(const Object* host) const {
    return expects_barriers_ && unchanged_.contains(host);
  }

  std::atomic<bool> expects_barriers_ = true;
  absl::flat_hash_set<std::pair<const Object*, const Object*>> by_value_;
  base::Lock mutex_{base::LockRank::kWork};
  absl::flat_hash_set<const Object*> unchanged_;
  absl::flat_hash_map<const std::byte*, const Object*> targets_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_DIAGNOSIS_H_
