#include "tests/model/c_program.h"

#include <algorithm>
#include <cstring>
#include <future>
#include <iterator>
#include <thread>
#include <utility>

#include "runtime/c/bridge.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

const gleaner_type* BytesType() {
  static const gleaner_type* const kType = [] {
    gleaner_type_spec spec{};
    spec.name = "bytes";
    return gleaner_type_register(&spec);
  }();
  return kType;
}

}  // namespace

CProgram::CProgram(CWorld& world, size_t thread, uint64_t seed)
    : world_(world),
      thread_(thread),
      owned_mutator_(gleaner_mutator_create(world.runtime())),
      random_(seed) {
  shadow_.entries.resize(CWeakTable::kSize);
}

void CProgram::DropRoots() {
  for (size_t root = 0; root < roots_.size(); ++root) roots_.Set(root, nullptr);
  AllowCollection();
}

bool CProgram::Got(const void* memory) const {
  Expect(memory != nullptr || world_.may_run_out(),
         "memory runs out only under a limit");
  return memory != nullptr;
}

size_t CProgram::PickLength(CCell::Kind kind) {
  if (Below(12) != 0) return Below(8);
  // Some are just small, and some have several slices.
  return (7000 + Below(Below(2) == 0 ? 2000 : 20'000)) / CCell::StrideOf(kind);
}

CCell* CProgram::Allocate() {
  const auto kind = static_cast<CCell::Kind>(Below(Below(2) == 0 ? 2 : 6));
  const size_t length = PickLength(kind);
  const bool pins = Below(16) == 0;
  auto* const cell =
      static_cast<CCell*>((pins ? gleaner_new_pinned : gleaner_new)(
          mutator_, CCell::TypeOf(kind), CCell::SizeOf(kind, length)));
  if (!Got(cell)) return nullptr;
  cell->thread = static_cast<uint8_t>(thread_);
  cell->kind = kind;
  ShadowCell shadow;
  if (Below(4) == 0) {
    const CCell* const target = Pick();
    cell->Store(CCell::kFirst, target);  // It is new, so it needs no barrier.
    shadow.strong[CCell::kFirst] = IdOf(target);
  }
  return Enroll(cell, shadow, length, pins);
}

CCell* CProgram::Resize() {
  CCell* const old = Pick();
  if (old == nullptr || old->is_owner()) return nullptr;
  ShadowCell shadow = ShadowOf(old);
  const bool is_fixed = notes_.at(old->id).fixed_at != nullptr;
  const size_t length = PickLength(old->kind);
  auto* const cell = static_cast<CCell*>(
      gleaner_resize(mutator_, old, CCell::SizeOf(old->kind, length)));
  if (!Got(cell)) return nullptr;
  shadow.strong.erase(shadow.strong.lower_bound(CCell::kFirstElement + length),
                      shadow.strong.end());
  shadow.hash.reset();
  shadow.lapsed = false;
  return Enroll(cell, shadow, length, is_fixed);
}

CCell* CProgram::Enroll(CCell* cell, ShadowCell shadow, size_t length,
                        bool is_fixed) {
  cell->id = ++last_id_;
  shadow.places = CCell::kFirstElement + length;
  shadow_.cells[cell->id] = std::move(shadow);
  notes_[cell->id] = {
      .probe = CGlobal(gleaner_weak_global_create(mutator_, cell)),
      .fixed_at = is_fixed || cell->is_pinned() ? cell : nullptr,
      .is_owner = cell->is_owner()};
  return cell;
}

CCell* CProgram::Pick() {
  const size_t entry = Below(CWeakTable::kSize);
  CCell* cell = Below(8) != 0   ? roots_.Get(Below(roots_.size()))
                : Below(2) == 0 ? GetTableKey(entry)
                                : GetTableValue(entry);
  for (size_t steps = Below(12); cell != nullptr && steps > 0; --steps) {
    if (CCell* const next = Follow(cell)) cell = next;
  }
  return cell;
}

// A null `first` stands for any change at all.
void CProgram::WithBarrier(CCell* host, const void* first, size_t size,
                           const std::function<void()>& change) {
  if (roots_.IsOpen(host)) return change();
  const bool is_after = world_.is_marking_atomic() && Below(3) == 0;
  if (is_after) change();
  if (first == nullptr || Below(8) == 0) {
    (is_after ? gleaner_after_change : gleaner_before_change)(mutator_, host);
  } else if (size != sizeof(uint64_t) || Below(4) == 0) {
    (is_after ? gleaner_after_store_range : gleaner_before_store_range)(
        mutator_, host, first, size);
  } else {
    (is_after ? gleaner_after_store : gleaner_before_store)(mutator_, host,
                                                            first);
  }
  if (!is_after) change();
}

void CProgram::SetStrong(CCell* host, size_t place, CCell* target) {
  const bool is_item =
      place >= CCell::kFirstItem && place < CCell::kFirstElement;
  if ((is_item && !host->is_owner()) ||
      (place == CCell::kToPinned && target != nullptr &&
       !target->is_pinned())) {
    place = Below(2);
  }
  if (host->WordAt(place) == nullptr &&
      !ResizeItems(host, place + 1 - CCell::kFirstItem)) {
    return;
  }
  WithBarrier(host, host->WordAt(place), sizeof(uint64_t),
              [&] { host->Store(place, target); });
  ShadowOf(host).strong[place] = IdOf(target);
}

bool CProgram::ResizeItems(CCell* host, size_t count) {
  WithBarrier(host, nullptr, 0, [&] {
    // With room to spare, so that it often moves.
    const size_t size = count * sizeof(uint64_t) * (1 + Below(40));
    auto* const items = static_cast<uint64_t*>(
        gleaner_realloc(world_.runtime(), host->items, size));
    if (count > 0 && !Got(items)) return;
    for (size_t i = host->item_count; i < count; ++i) items[i] = 0;
    host->items = items;
    host->item_count = count;
  });
  std::map<size_t, Id>& strong = ShadowOf(host).strong;
  strong.erase(strong.lower_bound(CCell::kFirstItem + host->item_count),
               strong.lower_bound(CCell::kFirstElement));
  return host->item_count == count;
}

void CProgram::MoveElements(CCell* host) {
  ShadowCell& shadow = ShadowOf(host);
  const size_t length = shadow.places - CCell::kFirstElement;
  const size_t from = Below(length + 1);
  const size_t to = Below(length + 1);
  const size_t count = Below(length + 1 - std::max(from, to));
  const size_t size = count * CCell::StrideOf(host->kind);
  WithBarrier(host, host->ElementAt(to), size, [&] {
    std::memmove(host->ElementAt(to), host->ElementAt(from), size);
  });
  const auto at = [&](size_t index) {
    return shadow.strong.lower_bound(CCell::kFirstElement + index);
  };
  const std::map<size_t, Id> moved(at(from), at(from + count));
  shadow.strong.erase(at(to), at(to + count));
  for (const auto& [place, id] : moved) shadow.strong[place - from + to] = id;
}

void CProgram::Change(CCell* host, CCell* target) {
  ShadowCell& shadow = ShadowOf(host);
  const Id id = IdOf(target);
  switch (Below(24)) {
    case 0:
      gleaner_weak_set(mutator_, host, &host->weak, target);
      shadow.weak = {id};
      break;
    case 1:
      gleaner_soft_set(mutator_, host, &host->soft, target);
      shadow.soft = {id};
      break;
    case 2:
    case 3: {
      CCell* const key = Pick();
      gleaner_ephemeron_set(mutator_, host, &host->ephemeron, key, target);
      shadow.key = {IdOf(key)};
      shadow.value = key != nullptr ? id : 0;
      break;
    }
    case 4:
    case 5: {
      const size_t index = Below(CWeakTable::kSize);
      const bool has_value = Below(3) != 0;
      table_.Set(index, has_value ? host : target,
                 has_value ? target : nullptr);
      shadow_.entries[index] = {{has_value ? host->id : id},
                                has_value ? id : 0};
      break;
    }
    case 6:
      CheckIdentity(host);
      shadow.hash = gleaner_identity_hash(host);
      break;
    case 7:
    case 8: {
      int& finalizers = notes_.at(host->id).finalizers;
      if (world_.AddFinalizer(mutator_, host_)) ++finalizers;
      break;
    }
    case 9:
      if (!host->is_owner()) break;
      if (const size_t bytes = Below(size_t{1} << Below(22)); Below(2) == 0) {
        gleaner_set_outside_bytes(mutator_, host, bytes);
        Expect(gleaner_bytes_in_use(mutator_) > bytes, "outside bytes count");
      } else {
        ResizeItems(host, Below(host->item_count + 1));
      }
      break;
    case 10:
      MoveElements(host);
      break;
    case 11:
    case 12: {
      // Moves a reference, which hides it from a marker that hears nothing.
      if (target == nullptr || ShadowOf(target).strong.empty()) break;
      const std::map<size_t, Id>& strong = ShadowOf(target).strong;
      const size_t place =
          std::next(strong.begin(),
                    static_cast<ptrdiff_t>(Below(strong.size())))
              ->first;
      CCell* const moved = GetStrong(target, place);
      SetStrong(target, place, nullptr);
      SetStrong(host, Below(shadow.places), moved);
      break;
    }
    default:
      SetStrong(host,
                Below(Below(4) == 0 ? CCell::kFirstElement : shadow.places),
                target);
  }
}

void CProgram::MakeGarbage() {
  const bool forbids = Below(8) == 0;
  gleaner_set_no_collection(mutator_, forbids);
  const gleaner_stats before = Stats();
  for (size_t i = Below(20); i > 0; --i) {
    const size_t size = Below(size_t{64} << Below(10));
    void* const bytes = gleaner_new(mutator_, BytesType(), size);
    if (Got(bytes)) std::memset(bytes, 0xAB, size);
  }
  const gleaner_stats after = Stats();
  gleaner_set_no_collection(mutator_, false);
  const bool is_stopped =
      !is_automatic_ && world_.has_one_thread() && !world_.may_run_out();
  if (!forbids && !is_stopped) return;
  Expect(after.minor_collections == before.minor_collections &&
             after.full_collections == before.full_collections,
         "nothing collects while that is stopped or forbidden");
}

void CProgram::RunOutOfMemory() {
  const gleaner_local first = gleaner_next_local(mutator_);
  const size_t size = 500 + Below(20'000);
  const size_t calls = world_.near_limit_calls();
  while (void* const ballast = gleaner_new(mutator_, BytesType(), size)) {
    gleaner_push(mutator_, ballast);
  }
  gleaner_pop_to(mutator_, first);
  Expect(world_.near_limit_calls() > calls,
         "the near-limit callback comes before a failure");
}

// Another thread allocates with the mutator, and hands it back.
void CProgram::LendMutator() {
  const auto take_over = [&] {
    gleaner_mutator_adopt(mutator_);
    gleaner_end_blocking(mutator_);
  };
  gleaner_begin_blocking(mutator_);
  std::async(std::launch::async, [&] {
    take_over();
    MakeGarbage();
    gleaner_begin_blocking(mutator_);
  }).get();
  take_over();
}

void CProgram::Disturb() {
  switch (Below(20)) {
    case 0:
      if (Below(4) == 0) CheckExactly();
      break;
    case 1:
      if (Below(4) == 0) gleaner_release_memory(mutator_);
      break;
    case 2:
    case 3:
      if (Below(2) == 0) gleaner_collect_minor(mutator_);
      break;
    case 4:
      gleaner_collect_for(mutator_, Below(50'000));
      break;
    case 5: {
      const uint64_t before = Stats().full_collections;
      if (gleaner_collect_step(mutator_, Below(size_t{1} << Below(20)))) {
        Expect(Stats().full_collections > before, "a last step has collected");
      }
      break;
    }
    case 6:
      if (Below(4) == 0) world_.QueueAllFinalizers(mutator_);
      if (Below(4) != 0) ReceiveFinalized();
      break;
    case 7:
      gleaner_begin_blocking(mutator_);
      std::this_thread::yield();
      gleaner_end_blocking(mutator_);
      break;
    case 8:
      if (world_.may_run_out() && Below(4) == 0) RunOutOfMemory();
      break;
    case 9: {
      const bool expected = std::exchange(is_automatic_, Below(4) != 0);
      const bool was_on =
          gleaner_set_automatic_collection(mutator_, is_automatic_);
      Expect(was_on == expected || !world_.has_one_thread(),
             "the setting is kept");
      break;
    }
    case 10:
      if (Below(2) == 0) CheckListing();
      break;
    case 13:
      if (Below(4) == 0) CheckInspection();
      break;
    case 14:
      if (Below(4) == 0) LendMutator();
      break;
    case 11:
    case 12:
      // The C API cannot start a marking without doing most of it, in so small
      // a heap.
      ToggleCycle(internal::FromC(mutator_));
      [[fallthrough]];
    default:
      MakeGarbage();
  }
}

void CProgram::Step() {
  gleaner_safepoint(mutator_);
  const size_t action = Below(20);
  if (action == 0) {
    Disturb();
  } else {
    gleaner_replace(mutator_, host_, Pick());
    CCell* const target = Below(2) == 0
                              ? (Below(8) == 0 ? Resize() : Allocate())
                          : Below(6) == 0 ? nullptr
                                          : Pick();
    if (Get(host_) != nullptr && action > 1) {
      Change(Get(host_), target);
    } else {
      roots_.Set(Below(roots_.size()), target);
    }
    gleaner_replace(mutator_, host_, nullptr);
  }
  AllowCollection();
}

}  // namespace gleaner::test
