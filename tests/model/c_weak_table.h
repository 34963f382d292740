#ifndef GLEANER_TESTS_MODEL_C_WEAK_TABLE_H_
#define GLEANER_TESTS_MODEL_C_WEAK_TABLE_H_

#include <array>
#include <cstddef>

#include "gleaner/gleaner_c.h"
#include "tests/model/c_cells.h"

namespace gleaner::test {

// Native entries that a weak hook looks after, as in Lua. One with a value has
// a weak key, which a finalizer may revive. One without stands for a weak
// value, and is cleared before that.
class CWeakTable {
 public:
  static constexpr size_t kSize = 12;

  explicit CWeakTable(gleaner_runtime* runtime)
      : hook_(gleaner_weak_hook_create(runtime, Hook, this)) {}
  CWeakTable(const CWeakTable&) = delete;
  CWeakTable& operator=(const CWeakTable&) = delete;
  ~CWeakTable() { gleaner_weak_hook_destroy(hook_); }

  void Set(size_t index, CCell* key, CCell* value) {
    entries_[index] = {key, key != nullptr ? value : nullptr};
  }
  CCell* key(size_t index) const {
    return static_cast<CCell*>(gleaner_read_weak(entries_[index].key));
  }
  CCell* value(size_t index) const {
    return static_cast<CCell*>(gleaner_read_weak(entries_[index].value));
  }

 private:
  struct Entry {
    void* key = nullptr;
    void* value = nullptr;
    bool is_old = false;
  };

  static void Hook(void* data, gleaner_weak_phase phase,
                   gleaner_liveness* liveness) {
    for (Entry& entry : static_cast<CWeakTable*>(data)->entries_) {
      if (entry.is_old && gleaner_is_minor(liveness)) continue;
      void* const key = gleaner_survivor(liveness, entry.key);
      if (phase == GLEANER_KEEP) {
        if (key != nullptr) gleaner_keep(liveness, entry.value);
      } else if (key == nullptr) {
        if (phase == GLEANER_CLEAR || entry.value == nullptr) entry = {};
      } else if (phase == GLEANER_CLEAR) {
        void* const value = gleaner_survivor(liveness, entry.value);
        entry = {key, value,
                 gleaner_is_old(liveness, key) &&
                     (value == nullptr || gleaner_is_old(liveness, value))};
      }
    }
  }

  std::array<Entry, kSize> entries_;
  gleaner_weak_hook* const hook_;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_C_WEAK_TABLE_H_
