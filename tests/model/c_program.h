#ifndef GLEANER_TESTS_MODEL_C_PROGRAM_H_
#define GLEANER_TESTS_MODEL_C_PROGRAM_H_

#include <functional>
#include <map>
#include <random>
#include <set>

#include "gleaner/gleaner_c.h"
#include "tests/model/c_cells.h"
#include "tests/model/c_roots.h"
#include "tests/model/c_weak_table.h"
#include "tests/model/c_world.h"
#include "tests/model/shadow.h"

namespace gleaner::test {

// One thread's random program for the C API, run on the heap and on a Shadow at
// once. It throws std::logic_error when they disagree.
class CProgram {
 public:
  CProgram(CWorld& world, size_t thread, uint64_t seed);

  // It makes at most one cell.
  void Step();

  // Collects, and expects exactly the reachable cells to be alive and right.
  void CheckExactly();

  void DropRoots();
  bool is_empty() const { return shadow_.cells.empty(); }

 private:
  // What a ShadowCell lacks.
  struct Notes {
    CGlobal probe;  // Weak.
    const CCell* fixed_at = nullptr;
    bool is_owner = false;
    int finalizers = 0;  // That are still to be received.
  };

  size_t Below(size_t bound) { return random_() % bound; }
  ShadowCell& ShadowOf(const CCell* cell) { return shadow_.cells.at(cell->id); }
  CCell* Get(gleaner_local local) const {
    return static_cast<CCell*>(gleaner_get(mutator_, local));
  }
  void AllowCollection() {
    shadow_.AllowCollection(roots_.ids(), world_.may_run_out());
  }
  // Returns whether an allocation succeeded.
  bool Got(const void* memory) const;

  // In c_program.cc: what changes the heap.
  size_t PickLength(CCell::Kind kind);
  CCell* Allocate();
  CCell* Resize();
  CCell* Enroll(CCell* cell, ShadowCell shadow, size_t length, bool is_fixed);
  CCell* Pick();
  void WithBarrier(CCell* host, const void* first, size_t size,
                   const std::function<void()>& change);
  void SetStrong(CCell* host, size_t place, CCell* target);
  bool ResizeItems(CCell* host, size_t count);
  void MoveElements(CCell* host);
  void Change(CCell* host, CCell* target);
  void Disturb();
  void MakeGarbage();
  void RunOutOfMemory();
  void LendMutator();

  // In c_checks.cc: what compares it with the shadow.
  CCell* GetStrong(CCell* host, size_t place);
  CCell* GetKey(CCell* host);
  CCell* GetValue(CCell* host);
  CCell* GetTableKey(size_t index);
  CCell* GetTableValue(size_t index);
  CCell* Follow(CCell* cell);
  void CheckIdentity(CCell* cell);
  void ReceiveFinalized();
  gleaner_stats Stats() const;
  // Compares all that the roots lead to, and returns it.
  std::set<Id> Walk();
  // This thread's share of gleaner_for_each_object().
  std::map<Id, CCell*> ListObjects();
  void CheckListing();
  void CheckInspection();

  CWorld& world_;
  const size_t thread_;
  const COwnedMutator owned_mutator_;
  gleaner_mutator* const mutator_ = owned_mutator_.get();
  std::mt19937_64 random_;
  Shadow shadow_;
  std::map<Id, Notes> notes_;
  Id last_id_ = 0;
  bool is_automatic_ = true;  // Unless another thread has changed it.

  // It is null between steps.
  const gleaner_local host_ = gleaner_push(mutator_, nullptr);
  CRoots roots_{world_, mutator_, thread_};
  CWeakTable table_{world_.runtime()};
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_C_PROGRAM_H_
