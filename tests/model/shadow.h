#ifndef GLEANER_TESTS_MODEL_SHADOW_H_
#define GLEANER_TESTS_MODEL_SHADOW_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"
#include "tests/model/cells.h"

namespace gleaner::test {

inline void Expect(bool truth, const char* what) {
  if (!truth) throw std::logic_error(std::string("expected that ") + what);
}

template <typename C>
Id IdOf(const C* cell) {
  return cell != nullptr ? cell->id : 0;
}

// A reference that a collection may clear, once it has had cause to.
struct Clearable {
  Id target = 0;
  bool may_clear = false;
};

// Checks what was read from such a reference, and returns it.
template <typename C>
C* Observe(C* actual, Clearable& expected) {
  Expect(IdOf(actual) == expected.target ||
             (actual == nullptr && expected.may_clear),
         "a weak reference keeps a target that stayed reachable");
  expected = {.target = IdOf(actual),
              .may_clear = actual != nullptr && expected.may_clear};
  return actual;
}

// What a weak hook's table should hold. The value lasts as long as the key.
struct ShadowEntry {
  Clearable key;
  Id value = 0;
};

// What a Cell should hold.
struct ShadowCell {
  std::map<size_t, Id>
      strong;  // 0 is `first`, 1 `tagged`, and then the elements or items.
  std::vector<Id> list;
  Clearable weak;
  Clearable soft;
  Clearable key;
  Id value = 0;

  size_t places = 2;
  std::optional<uint64_t> hash;
  std::shared_ptr<std::atomic<int>> deaths;  // Of a NativeCell.
  bool awaits_finalizer = false;

  WeakGlobal<Cell> probe;
  bool lapsed =
      false;  // It was unreachable at some time since the probe was set.
};

// A plain graph that says what the heap should be.
class Shadow {
 public:
  // What is sure to be reachable from `roots`.
  std::set<Id> Reachable(std::vector<Id> pending) const {
    std::set<Id> reached;
    std::multimap<Id, Id> waiting;
    for (const auto& [key, value] : entries) {
      if (key.target != 0 && !key.may_clear) waiting.emplace(key.target, value);
    }
    while (!pending.empty()) {
      const Id id = pending.back();
      pending.pop_back();
      if (id == 0 || !reached.insert(id).second) continue;
      const ShadowCell& cell = cells.at(id);
      for (const auto& [place, target] : cell.strong) pending.push_back(target);
      pending.insert(pending.end(), cell.list.begin(), cell.list.end());
      if (!cell.soft.may_clear) pending.push_back(cell.soft.target);
      if (!cell.key.may_clear) waiting.emplace(cell.key.target, cell.value);
      if (!cell.key.may_clear && reached.contains(cell.key.target)) {
        pending.push_back(cell.value);
      }
      for (auto [entry, end] = waiting.equal_range(id); entry != end; ++entry) {
        pending.push_back(entry->second);
      }
    }
    return reached;
  }

  // Notes what a collection at this moment would be free to do.
  void AllowCollection(const std::vector<Id>& roots, bool may_run_out) {
    for (auto& [id, cell] : cells) cell.soft.may_clear |= may_run_out;
    const std::set<Id> reached = Reachable(roots);
    for (auto& [id, cell] : cells) {
      cell.lapsed |= !reached.contains(id);
      for (Clearable* edge : {&cell.weak, &cell.key}) {
        edge->may_clear |= !reached.contains(edge->target);
      }
    }
    for (ShadowEntry& entry : entries) {
      entry.key.may_clear |= !reached.contains(entry.key.target);
    }
  }

  std::map<Id, ShadowCell> cells;
  std::vector<ShadowEntry> entries;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_SHADOW_H_
