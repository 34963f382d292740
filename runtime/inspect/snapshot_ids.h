#ifndef GLEANER_RUNTIME_INSPECT_SNAPSHOT_IDS_H_
#define GLEANER_RUNTIME_INSPECT_SNAPSHOT_IDS_H_

#include <cstdint>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "gc/object_model.h"
#include "gleaner/object.h"

namespace gleaner::internal {

// The ids of the objects in the last snapshot, by identity hash. They are odd
// and rise with time, as DevTools expects of a script's objects.
class SnapshotIds {
 public:
  uint64_t IdOf(const Object* object) {
    // Without the flag, a newcomer would inherit the id of its address.
    const bool seen = Header::Of(object).HasAny(Header::kInSnapshot);
    if (!seen) {
      Header::Update(object,
                     [](Header now) { return now.With(Header::kInSnapshot); });
    }
    return IdOf(IdentityHash(object), seen);
  }

  uint64_t IdOf(uint64_t hash, bool may_be_known) {
    const auto known = may_be_known ? last_.find(hash) : last_.end();
    return current_[hash] = known != last_.end() ? known->second : next_ += 2;
  }

  // Forgets the objects that this snapshot did not ask about.
  void EndSnapshot() { last_ = std::exchange(current_, {}); }

 private:
  absl::flat_hash_map<uint64_t, uint64_t> last_;
  absl::flat_hash_map<uint64_t, uint64_t> current_;
  uint64_t next_ = 1;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_INSPECT_SNAPSHOT_IDS_H_
