#ifndef GLEANER_GC_VERIFY_STORE_AUDIT_H_
#define GLEANER_GC_VERIFY_STORE_AUDIT_H_

#include <mutex>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "gc/object_model.h"

namespace gleaner::gc {

// Finds stores that bypassed the barrier, even under a collector that has no
// use for one: it remembers every reference as the last collection left it.
class StoreAudit {
 public:
  void Clear() {
    unchanged_.clear();
    targets_.clear();
  }

  void Remember(const Object* host) { unchanged_.insert(host); }
  void Remember(Slot slot) { targets_[slot.address()] = slot.target(); }

  // Any mutator's barrier calls this.
  void NoteStore(const Object* host) {
    const std::lock_guard lock(mutex_);
    unchanged_.erase(host);
  }

  bool WasBypassed(const Object* host, Slot slot) const {
    if (!unchanged_.contains(host)) return false;
    const auto before = targets_.find(slot.address());
    return before == targets_.end() || before->second != slot.target();
  }

 private:
  std::mutex mutex_;
  absl::flat_hash_set<const Object*> unchanged_;
  absl::flat_hash_map<const std::byte*, const Object*> targets_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_VERIFY_STORE_AUDIT_H_
