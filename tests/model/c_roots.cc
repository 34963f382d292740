#include "tests/model/c_roots.h"

#include "tests/model/shadow.h"

namespace gleaner::test {

CRoots::CRoots(CWorld& world, gleaner_mutator* mutator, size_t thread)
    : world_(world), mutator_(mutator), thread_(thread) {
  for (size_t i = 0; i < 2; ++i) {
    locals_[i] = gleaner_push(mutator, nullptr);
    // Small numbers, like the marks that follow special locals.
    gleaner_push_value(mutator, i + 1, kCTagging);
    gleaner_push_value(mutator, i + 2, kCTagging);
    tagged_[i] = gleaner_push_value(mutator, CCell::Box(nullptr), kCTagging);
    globals_[i].reset(gleaner_global_create(mutator, nullptr));
  }
  open_ = gleaner_push_open(mutator, nullptr);
  pinned_ = gleaner_push_pinned(mutator, nullptr);
  registrations_[0].reset(gleaner_roots_create(
      world.runtime(),
      [](void* data, gleaner_tracer* tracer) {
        for (void*& slot : static_cast<CRoots*>(data)->slots_) {
          gleaner_trace(tracer, static_cast<void*>(&slot));
        }
      },
      this));
  registrations_[1].reset(gleaner_roots_create_by_value(
      world.runtime(),
      [](void* data, gleaner_tracer* tracer) {
        for (const void* object : static_cast<CRoots*>(data)->by_value_) {
          gleaner_trace_object(tracer, object);
        }
      },
      this));
}

CCell* CRoots::Get(size_t root) const {
  auto* const cell = static_cast<CCell*>(Read(root));
  Expect(IdOf(cell) == ids_[root], "a root keeps its cell");
  Expect(root != kPinnedRoot || cell == pinned_at_, "a pinned local stays put");
  return cell;
}

void* CRoots::Read(size_t root) const {
  const size_t i = root % 2;
  switch (root / 2) {
    case kLocal:
      return gleaner_get(mutator_, locals_[i]);
    case kTagged:
      return CCell::Unbox(gleaner_get_value(mutator_, tagged_[i]));
    case kSlot:
      return slots_[i];
    case kByValue:
      return by_value_[i];
    case kGlobal:
      return gleaner_global_get(mutator_, globals_[i].get());
    case kBoard:
      return world_.Board(mutator_, i)[thread_];
    default:
      return gleaner_get(mutator_, root == kOpenRoot ? open_ : pinned_);
  }
}

void CRoots::Set(size_t root, CCell* cell) {
  const size_t i = root % 2;
  ids_[root] = IdOf(cell);
  switch (root / 2) {
    case kLocal:
      return gleaner_replace(mutator_, locals_[i], cell);
    case kTagged:
      return gleaner_replace_value(mutator_, tagged_[i], CCell::Box(cell),
                                   kCTagging);
    case kSlot:
      slots_[i] = cell;
      return;
    case kByValue:
      by_value_[i] = cell;
      return;
    case kGlobal:
      return globals_[i].reset(gleaner_global_create(mutator_, cell));
    case kBoard: {
      CCell** const board = world_.Board(mutator_, i);
      gleaner_before_store(mutator_, static_cast<void*>(board),
                           static_cast<void*>(&board[thread_]));
      board[thread_] = cell;
      return;
    }
    default:
      if (root == kOpenRoot) return SetOpen(cell);
      gleaner_pop_to(mutator_, pinned_);
      pinned_ = gleaner_push_pinned(mutator_, cell);
      pinned_at_ = cell;
  }
}

void CRoots::SetOpen(CCell* cell) {
  if (IdOf(cell) % 2 != 0) {
    gleaner_before_change(mutator_, cell);
    return gleaner_replace(mutator_, open_, cell);
  }
  gleaner_pop_to(mutator_, open_);
  open_ = gleaner_push_open(mutator_, cell);
  pinned_ = gleaner_push_pinned(mutator_, pinned_at_);
}

}  // namespace gleaner::test
