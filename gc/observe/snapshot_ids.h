#ifndef GLEANER_GC_OBSERVE_SNAPSHOT_IDS_H_
#define GLEANER_GC_OBSERVE_SNAPSHOT_IDS_H_

#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "gc/object/object_model.h"
#include "gleaner/object.h"

namespace gleaner::gc {

// The ids of the objects in snapshots, by identity hash. They are odd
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
    Entry& entry = entries_[hash];
    if (entry.id == 0 || !may_be_known) entry.id = next_ += 2;
    entry.missing_since = kSeen;
    return entry.id;
  }

  // An object that a snapshot lacks may come back, through a weak reference or
  // a finalizer. It is forgotten once it stays away past two full collections.
  void EndSnapshot(uint64_t full_collections) {
    for (auto it = entries_.begin(); it != entries_.end();) {
      uint64_t& since = it->second.missing_since;
      if (since >= kSeenBefore) {
        since = since == kSeen ? kSeenBefore : full_collections;
      }
      if (since < kSeenBefore && full_collections >= since + 2) {
        entries_.erase(it++);
      } else {
        ++it;
      }
    }
  }

 private:
  static constexpr uint64_t kSeen = UINT64_MAX;  // In this snapshot.
  static constexpr uint64_t kSeenBefore = kSeen - 1;

  struct Entry {
    uint64_t id = 0;
    uint64_t missing_since = kSeen;  // Or else a number of full collections.
  };

  absl::flat_hash_map<uint64_t, Entry> entries_;
  uint64_t next_ = 1;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_SNAPSHOT_IDS_H_
