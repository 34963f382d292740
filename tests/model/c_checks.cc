// How a CProgram compares the heap with its shadow.

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "gtest/gtest.h"
#include "tests/model/c_program.h"
#include "tests/support/process.h"

namespace gleaner::test {

CCell* CProgram::GetStrong(CCell* host, size_t place) {
  const std::map<size_t, Id>& strong = ShadowOf(host).strong;
  const auto expected = strong.find(place);
  CCell* const target = host->Load(place);
  Expect(IdOf(target) == (expected != strong.end() ? expected->second : 0),
         "a reference keeps its target");
  return target;
}

CCell* CProgram::GetKey(CCell* host) {
  ShadowCell& shadow = ShadowOf(host);
  CCell* const key = Observe(
      static_cast<CCell*>(gleaner_ephemeron_key(&host->ephemeron)), shadow.key);
  if (key == nullptr) shadow.value = 0;
  return key;
}

CCell* CProgram::GetValue(CCell* host) {
  auto* const value =
      static_cast<CCell*>(gleaner_ephemeron_value(&host->ephemeron));
  if (value == nullptr) GetKey(host);
  Expect(IdOf(value) == ShadowOf(host).value,
         "a value lasts as long as its key");
  return value;
}

CCell* CProgram::GetTableKey(size_t index) {
  ShadowEntry& entry = shadow_.entries[index];
  CCell* const key = Observe(table_.key(index), entry.key);
  if (key == nullptr) entry.value = 0;
  return key;
}

CCell* CProgram::GetTableValue(size_t index) {
  CCell* const value = table_.value(index);
  if (value == nullptr) GetTableKey(index);
  Expect(IdOf(value) == shadow_.entries[index].value,
         "what a hook keeps lasts as long as its key");
  return value;
}

CCell* CProgram::Follow(CCell* cell) {
  ShadowCell& shadow = ShadowOf(cell);
  switch (Below(8)) {
    case 0:
      return Observe(static_cast<CCell*>(gleaner_weak_get(&cell->weak)),
                     shadow.weak);
    case 1:
      return Observe(static_cast<CCell*>(gleaner_soft_get(&cell->soft)),
                     shadow.soft);
    case 2:
      return GetKey(cell);
    case 3:
      return GetValue(cell);
    default:
      if (shadow.strong.empty()) return nullptr;
      const auto index = static_cast<ptrdiff_t>(Below(shadow.strong.size()));
      return GetStrong(cell, std::next(shadow.strong.begin(), index)->first);
  }
}

void CProgram::CheckIdentity(CCell* cell) {
  const ShadowCell& shadow = ShadowOf(cell);
  const Notes& notes = notes_.at(cell->id);
  Expect(
      gleaner_type_of(cell) == CCell::TypeOf(cell->kind) &&
          gleaner_size_of(cell) >=
              CCell::SizeOf(cell->kind, shadow.places - CCell::kFirstElement),
      "a cell keeps its type and size");
  Expect(world_.DeathsOf(thread_, cell->id) == 0,
         "a reachable cell is not destroyed");
  Expect(notes.fixed_at == nullptr || notes.fixed_at == cell,
         "a pinned cell stays put");
  Expect(cell->kind != CCell::Kind::kOwnerByValue ||
             reinterpret_cast<uintptr_t>(cell) % 16 == 0,
         "a cell has its type's alignment");
  Expect(!shadow.hash || shadow.hash == gleaner_identity_hash(cell),
         "a hash stays");
  const void* const probed = gleaner_global_get(mutator_, notes.probe.get());
  Expect(probed == cell || (probed == nullptr && shadow.lapsed),
         "a weak global follows its cell");
}

void CProgram::ReceiveFinalized() {
  for (const auto& [global, was_forced] :
       world_.TakeFinalized(mutator_, thread_)) {
    auto* const cell =
        static_cast<CCell*>(gleaner_global_get(mutator_, global.get()));
    CheckIdentity(cell);
    --notes_.at(cell->id).finalizers;
    Expect(was_forced || ShadowOf(cell).lapsed,
           "a finalizer waits until its cell is unreachable");
    if (Below(8) == 0) roots_.Set(Below(roots_.size()), cell);
  }
  AllowCollection();
}

gleaner_stats CProgram::Stats() const {
  gleaner_stats stats;
  gleaner_get_stats(world_.runtime(), &stats, sizeof(stats));
  return stats;
}

std::set<Id> CProgram::Walk() {
  std::map<Id, const CCell*> addresses;
  std::vector<CCell*> pending(roots_.size());
  std::multimap<Id, CCell*> waiting;  // Values, by their keys.
  for (size_t root = 0; root < roots_.size(); ++root) {
    pending[root] = roots_.Get(root);
  }
  for (size_t i = 0; i < CWeakTable::kSize; ++i) {
    waiting.emplace(IdOf(GetTableKey(i)), GetTableValue(i));
  }
  std::set<Id> reached;
  while (!pending.empty()) {
    CCell* const cell = pending.back();
    pending.pop_back();
    if (cell == nullptr) continue;
    // A reference by value would still lead to where the cell was.
    Expect(addresses.emplace(cell->id, cell).first->second == cell,
           "a cell is in one place");
    if (!reached.insert(cell->id).second) continue;
    CheckIdentity(cell);
    ShadowCell& shadow = ShadowOf(cell);
    for (size_t place = 0; place < shadow.places; ++place) {
      pending.push_back(GetStrong(cell, place));
    }
    pending.push_back(Observe(
        static_cast<CCell*>(gleaner_soft_get(&cell->soft)), shadow.soft));
    Observe(static_cast<CCell*>(gleaner_weak_get(&cell->weak)), shadow.weak);
    if (const Id key = IdOf(GetKey(cell)); reached.contains(key)) {
      pending.push_back(GetValue(cell));
    } else {
      waiting.emplace(key, GetValue(cell));
    }
    for (auto [one, end] = waiting.equal_range(cell->id); one != end; ++one) {
      pending.push_back(one->second);
    }
  }
  return reached;
}

std::map<Id, CCell*> CProgram::ListObjects() {
  struct Listing {
    size_t thread;
    std::map<Id, CCell*> cells{};
    bool has_repeats = false;
  } listing{thread_};
  const auto visit = [](void* data, void* object) {
    Listing& so_far = *static_cast<Listing*>(data);
    auto* const cell = static_cast<CCell*>(object);
    if (!CCell::IsOne(object) || cell->thread != so_far.thread) return;
    so_far.has_repeats |= !so_far.cells.emplace(cell->id, cell).second;
  };
  Expect(gleaner_for_each_object(mutator_, visit, &listing),
         "the walk succeeds");
  Expect(!listing.has_repeats, "the walk visits an object once");
  return std::move(listing.cells);
}

void CProgram::CheckListing() {
  const std::map<Id, CCell*> listed = ListObjects();
  if (Below(2) == 0) {
    for (const Id id : Walk()) {
      Expect(listed.contains(id), "the walk visits all that is reachable");
    }
  } else if (CCell* const host = Pick(); host != nullptr && !listed.empty()) {
    // The program may keep what it was shown.
    const auto index = static_cast<ptrdiff_t>(Below(listed.size()));
    SetStrong(host, CCell::kFirst, std::next(listed.begin(), index)->second);
  }
}

void CProgram::CheckInspection() {
  if (CCell* const cell = roots_.Get(Below(roots_.size()))) {
    char* const path = gleaner_path_from_root(mutator_, cell);
    const bool has_path = path != nullptr && *path != '\0';
    std::free(path);
    Expect(has_path, "a rooted cell has a path from a root");
  }

  size_t counted = 0;
  const auto add = [](void* sum, const char* /*type*/, size_t count,
                      size_t /*bytes*/) {
    *static_cast<size_t*>(sum) += count;
  };
  Expect(gleaner_take_census(mutator_, add, &counted), "the census succeeds");

  const std::string file =
      testing::TempDir() + "/model" + std::to_string(thread_) + ".heapsnapshot";
  Expect(gleaner_write_heap_snapshot(mutator_, file.c_str(), nullptr, 0),
         "the snapshot is written");
  const std::string snapshot = ReadFile(file);
  const std::string key = "\"node_count\":";
  const size_t nodes =
      std::stoul(snapshot.substr(snapshot.find(key) + key.size(), 20));

  // Both also have the boards, and the cells of other threads.
  const size_t reached = Walk().size();
  Expect(counted > reached && nodes > reached,
         "a census and a snapshot have all that is reachable");
}

void CProgram::CheckExactly() {
  std::set<Id> reached;
  for (int round = 0;; ++round) {
    world_.Collect(mutator_);
    reached = Walk();
    const bool settled = std::ranges::none_of(notes_, [&](const auto& entry) {
      return entry.second.finalizers > 0 && !reached.contains(entry.first);
    });
    if (settled) break;
    Expect(round < 100, "the finalizers of unreachable cells run");
    ReceiveFinalized();
  }
  const auto is_empty_or_alive = [&](const Clearable& edge) {
    return edge.target == 0 || reached.contains(edge.target);
  };
  for (const auto& [id, cell] : shadow_.cells) {
    if (reached.contains(id)) {
      Expect(is_empty_or_alive(cell.weak) && is_empty_or_alive(cell.key),
             "weak references to the dead are empty");
      continue;
    }
    const Notes& notes = notes_.at(id);
    Expect(world_.DeathsOf(thread_, id) == (notes.is_owner ? 1 : 0),
           "the unreachable are destroyed once");
    Expect(gleaner_global_get(mutator_, notes.probe.get()) == nullptr,
           "no unreachable cell survives");
    notes_.erase(id);
  }
  for (const ShadowEntry& entry : shadow_.entries) {
    Expect(is_empty_or_alive(entry.key), "a hook hears of the dead");
  }
  std::erase_if(shadow_.cells, [&](const auto& entry) {
    return !reached.contains(entry.first);
  });
  // Another thread may come first, and clear soft references.
  if (world_.may_run_out() && !world_.has_one_thread()) return;
  Expect(std::ranges::equal(ListObjects(), reached, {},
                            [](const auto& entry) { return entry.first; }),
         "the walk visits exactly the reachable");
}

}  // namespace gleaner::test
