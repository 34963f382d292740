#include "tests/model/program.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "tests/support/runtime_test.h"

namespace gleaner::test {

Program::Program(Runtime& runtime, const Boards& boards, size_t index,
                 uint64_t seed, bool may_run_out)
    : mutator_(runtime),
      index_(index),
      may_run_out_(may_run_out),
      random_(seed),
      boards_{boards[0].Get(mutator_), boards[1].Get(mutator_)},
      registration_(
          runtime, [this](RootTracer& tracer) { tracer(slots_, slots_[0]); }) {}

Program::~Program() { DropRoots(); }

void Program::DropRoots() {
  for (size_t root = 0; root < roots_.size(); ++root) SetRoot(root, nullptr);
  shadow_.AllowCollection(roots_, may_run_out_);
}

Cell* Program::GetRoot(size_t root) {
  const size_t i = root % kEachKind;
  Cell* const cell = root < kEachKind       ? handles_[i].get()
                     : root < 2 * kEachKind ? slots_[i]
                     : root < 3 * kEachKind ? globals_[i].Get(mutator_).get()
                     : root < kFirstBoard   ? rooted_[i]
                     : root < kPin          ? boards_[i]->at(index_)
                     : pin_                 ? pin_->get()
                                            : nullptr;
  Expect(IdOf(cell) == roots_[root], "a root keeps its cell");
  Expect(root != kPin || cell == pinned_at_, "a pinned cell stays put");
  return cell;
}

void Program::SetRoot(size_t root, const Handle<Cell>& cell) {
  const size_t i = root % kEachKind;
  roots_[root] = IdOf(cell.get());
  if (root < kEachKind) {
    handles_[i] = cell;
  } else if (root < 2 * kEachKind) {
    slots_[i] = cell.get();
  } else if (root < 3 * kEachKind) {
    globals_[i] = Global<Cell>(cell);
  } else if (root < kFirstBoard) {
    rooted_[i] = cell.get();
  } else if (root < kPin) {
    boards_[i].Set(index_, cell);
  } else {
    pinned_at_ = pin_.emplace(cell).get();
  }
}

Cell* Program::GetStrong(Cell* host, size_t place) {
  if (place == 0) return host->first;
  if (place == 1 && host->id % 2 != 0) return As<OrDerived<Cell>>(host->wide);
  if (place == 1) {
    return host->tagged->is_object()
               ? static_cast<Cell*>(host->tagged->as_object())
               : nullptr;
  }
  if (auto* const cell = As<LongCell>(host)) return cell->elements()[place - 2];
  const std::vector<Cell*>& items = *As<NativeCell>(host)->items;
  return place - 2 < items.size() ? items[place - 2] : nullptr;
}

void Program::SetStrong(const Handle<Cell>& host, size_t place,
                        const Handle<Cell>& target) {
  ShadowOf(host.get()).strong[place] = IdOf(target.get());
  if (place == 0) {
    host.Set(&Cell::first, target);
  } else if (place == 1 && host->id % 2 != 0) {
    target ? host.Set(&Cell::wide, target) : host.Set(&Cell::wide, 0.5);
  } else if (place == 1) {
    host.Set(&Cell::tagged,
             target ? NanBoxed(target.get()) : NanBoxed::FromDouble(0.5));
  } else if (auto* const cell = As<LongCell>(host.get())) {
    mutator_.Set(cell, place - 2, target);
  } else {
    mutator_.Edit(As<NativeCell>(host.get()), &NativeCell::items,
                  [&](std::vector<Cell*>& items) {
                    items.resize(std::max(items.size(), place - 1));
                    items.shrink_to_fit();
                    items[place - 2] = target.get();
                  });
  }
}

Handle<Cell> Program::Allocate() {
  const Id id = ++last_id_;
  ShadowCell shadow;
  Handle<Cell> cell;
  if (Below(5) == 0) {
    shadow.deaths = std::make_shared<std::atomic<int>>(0);
    shadow.places += 6;
    cell = mutator_.New<NativeCell>(id, shadow.deaths);
  } else {
    const size_t length = Below(25) == 0 ? 900 + Below(300) : Below(8);
    shadow.places += length;
    cell = Below(20) == 0 ? mutator_.NewPinned<LongCell>(length, id)
                          : mutator_.New<LongCell>(length, id);
  }
  shadow.probe = WeakGlobal<Cell>(cell);
  shadow_.cells[id] = shadow;
  return cell;
}

Cell* Program::Follow(Cell* cell) {
  ShadowCell& shadow = ShadowOf(cell);
  switch (Below(8)) {
    case 0:
      return Observe(cell->weak.get(), shadow.weak);
    case 1:
      return Observe(cell->soft.get(), shadow.soft);
    case 2:
      return Observe(cell->ephemeron.key(), shadow.key);
    case 3: {
      Cell* const value = cell->ephemeron.value();
      Expect(IdOf(value) == (cell->ephemeron.empty() ? 0 : shadow.value),
             "a value lasts as long as its key");
      return value;
    }
    case 4:
      return shadow.list.empty() ? nullptr
                                 : cell->list->at(Below(shadow.list.size()));
    default:
      if (shadow.strong.empty()) return nullptr;
      const auto [place, id] =
          *std::next(shadow.strong.begin(),
                     static_cast<ptrdiff_t>(Below(shadow.strong.size())));
      Expect(IdOf(GetStrong(cell, place)) == id, "a Field keeps its target");
      return GetStrong(cell, place);
  }
}

Handle<Cell> Program::Pick() {
  Cell* cell = GetRoot(Below(roots_.size()));
  for (size_t steps = Below(12); cell != nullptr && steps > 0; --steps) {
    if (Cell* const next = Follow(cell)) cell = next;
  }
  return mutator_.Root(cell);
}

void Program::Change(const Handle<Cell>& host, const Handle<Cell>& target) {
  ShadowCell& shadow = ShadowOf(host.get());
  const Id id = IdOf(target.get());
  switch (Below(14)) {
    case 0:
    case 1:
      host.Set(&Cell::weak, target);
      shadow.weak = {id};
      break;
    case 2:
      host.Set(&Cell::soft, target);
      shadow.soft = {id};
      break;
    case 3:
    case 4: {
      const Handle<Cell> key = Pick();
      host.Set(&Cell::ephemeron, key, target);
      shadow.key = {IdOf(key.get())};
      shadow.value = key ? id : 0;
      break;
    }
    case 5:
    case 6:
      if (host->list == nullptr) {
        host.Set(&Cell::list, mutator_.New<Vector<Cell>>());
      }
      if (const size_t index = Below((2 * shadow.list.size()) + 1);
          index >= shadow.list.size()) {
        mutator_.Root(host->list).Push(target);
        shadow.list.push_back(id);
      } else if (const auto at =
                     shadow.list.begin() + static_cast<ptrdiff_t>(index);
                 Below(3) == 0) {
        mutator_.Root(host->list).Erase(index);
        shadow.list.erase(at);
      } else if (Below(4) == 0) {
        mutator_.Root(host->list).Sort([](const Cell* a, const Cell* b) {
          return IdOf(a) < IdOf(b);
        });
        std::ranges::sort(shadow.list);
      } else {
        mutator_.Root(host->list).Insert(index, target);
        shadow.list.insert(at, id);
      }
      break;
    case 7:
      Expect(shadow.hash.value_or(IdentityHash(host.get())) ==
                 IdentityHash(host.get()),
             "a hash stays");
      shadow.hash = IdentityHash(host.get());
      break;
    case 8:
      if (shadow.awaits_finalizer) break;
      mutator_.AddFinalizer(host, [inbox = inbox_](const Handle<Cell>& dying) {
        const std::lock_guard lock(inbox->mutex);
        inbox->finalized.emplace_back(dying);
      });
      shadow.awaits_finalizer = true;
      break;
    default:
      SetStrong(host, Below(shadow.places), target);
  }
}

void Program::Disturb() {
  switch (Below(16)) {
    case 0:
      if (Below(4) == 0) CheckExactly();
      break;
    case 1:
      if (Below(8) == 0) mutator_.ReleaseMemory();
      break;
    case 2:
      if (Below(4) == 0) mutator_.Collect(CollectionKind::kMinor);
      break;
    case 3:
      mutator_.CollectFor(std::chrono::microseconds(Below(50)));
      break;
    case 4:
      ReceiveFinalized();
      break;
    case 5: {
      const BlockingScope blocking(mutator_);
      std::this_thread::yield();
      break;
    }
    case 6:
      if (may_run_out_ && Below(4) == 0) {
        std::vector<Handle<Array<char>>> ballast;
        for (const size_t size = 500 + Below(20'000);;) {
          ballast.push_back(mutator_.New<Array<char>>(size));
        }
      }
      break;
    case 7:
    case 8:
      // Otherwise only stress starts cycles here, and it leaves stocks empty.
      ToggleCycle(mutator_);
      [[fallthrough]];
    default:
      for (size_t i = Below(20); i > 0; --i) {
        mutator_.NewRaw<Array<char>>(Below(size_t{64} << Below(10)));
      }
  }
}

void Program::Step() {
  try {
    mutator_.Safepoint();
    const size_t action = Below(20);
    if (action == 0) {
      Disturb();
    } else {
      const Handle<Cell> host = Pick();
      const Handle<Cell> target = Below(2) == 0   ? Allocate()
                                  : Below(6) == 0 ? nullptr
                                                  : Pick();
      if (host && action > 1) {
        Change(host, target);
      } else {
        SetRoot(Below(roots_.size()), target);
      }
    }
  } catch (const OutOfMemory&) {
    Expect(may_run_out_, "memory runs out only under a limit");
  }
  shadow_.AllowCollection(roots_, may_run_out_);
}

void Program::ReceiveFinalized() {
  mutator_.RunFinalizers();
  std::unique_lock lock(inbox_->mutex);
  const std::vector<Global<Cell>> finalized =
      std::exchange(inbox_->finalized, {});
  lock.unlock();
  for (const Global<Cell>& global : finalized) {
    const Handle<Cell> cell = global.Get(mutator_);
    ShadowCell& shadow = ShadowOf(cell.get());
    Expect(std::exchange(shadow.awaits_finalizer, false),
           "a finalizer runs once");
    Expect(shadow.lapsed, "a finalizer waits until its cell is unreachable");
    if (Below(8) == 0) SetRoot(Below(roots_.size()), cell);
  }
  shadow_.AllowCollection(roots_, may_run_out_);
}

std::set<Id> Program::Walk() {
  std::set<Id> reached;
  std::vector<Cell*> pending(roots_.size());
  std::vector<Cell*> with_keys;
  for (size_t root = 0; root < roots_.size(); ++root) {
    pending[root] = GetRoot(root);
  }
  while (!pending.empty()) {
    Cell* const cell = pending.back();
    pending.pop_back();
    if (cell != nullptr && reached.insert(cell->id).second) {
      ShadowCell& shadow = ShadowOf(cell);
      for (size_t place = 0; place < shadow.places; ++place) {
        pending.push_back(GetStrong(cell, place));
        Expect(IdOf(pending.back()) ==
                   (shadow.strong.contains(place) ? shadow.strong[place] : 0),
               "a Field keeps its target");
      }
      for (size_t i = 0; i < shadow.list.size(); ++i) {
        pending.push_back(cell->list->at(i));
        Expect(IdOf(pending.back()) == shadow.list[i],
               "a Vector keeps its items");
      }
      pending.push_back(Observe(cell->soft.get(), shadow.soft));
      Observe(cell->weak.get(), shadow.weak);
      if (Observe(cell->ephemeron.key(), shadow.key) != nullptr) {
        Expect(IdOf(cell->ephemeron.value()) == shadow.value,
               "a value lasts as long as its key");
        with_keys.push_back(cell);
      }
      Expect(!shadow.hash || shadow.hash == IdentityHash(cell), "a hash stays");
      Expect(shadow.lapsed || shadow.probe.Get(mutator_).get() == cell,
             "a WeakGlobal follows its cell");
    }
    if (!pending.empty()) continue;
    std::erase_if(with_keys, [&](Cell* host) {
      if (!reached.contains(host->ephemeron.key()->id)) return false;
      pending.push_back(host->ephemeron.value());
      return true;
    });
  }
  return reached;
}

void Program::CheckExactly() {
  std::set<Id> reached;
  for (int round = 0;; ++round) {
    mutator_.Collect();
    reached = Walk();
    const bool settled =
        std::ranges::none_of(shadow_.cells, [&](const auto& entry) {
          return entry.second.awaits_finalizer &&
                 !reached.contains(entry.first);
        });
    if (settled) break;
    Expect(round < 100, "the finalizers of unreachable cells run");
    ReceiveFinalized();
  }
  for (const auto& [id, cell] : shadow_.cells) {
    const bool alive = reached.contains(id);
    Expect(!cell.deaths || *cell.deaths == (alive ? 0 : 1),
           "exactly the unreachable are destroyed");
    Expect(alive || !cell.probe.Get(mutator_), "no unreachable cell survives");
    for (const Id target : {cell.weak.target, cell.key.target}) {
      Expect(!alive || target == 0 || reached.contains(target),
             "weak references to the dead are empty");
    }
  }
  std::erase_if(shadow_.cells, [&](const auto& entry) {
    return !reached.contains(entry.first);
  });
}

}  // namespace gleaner::test
