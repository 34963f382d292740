#ifndef GLEANER_TESTS_MODEL_C_ROOTS_H_
#define GLEANER_TESTS_MODEL_C_ROOTS_H_

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "gleaner/gleaner_c.h"
#include "tests/model/c_cells.h"
#include "tests/model/c_world.h"

namespace gleaner::test {

// One thread's roots of every kind, by number, and the ids that they should
// have. Nothing here is a safepoint.
class CRoots {
 public:
  CRoots(CWorld& world, gleaner_mutator* mutator, size_t thread);

  CCell* Get(size_t root) const;
  void Set(size_t root, CCell* cell);

  size_t size() const { return ids_.size(); }
  const std::vector<Id>& ids() const { return ids_; }
  bool IsOpen(const CCell* cell) const { return cell->id == ids_[kOpenRoot]; }

 private:
  // There are two of each of these, and then an open and a pinned local.
  enum Kind : uint8_t {
    kLocal,
    kTagged,
    kSlot,
    kByValue,
    kGlobal,
    kBoard,
    kLast
  };
  static constexpr size_t kOpenRoot = size_t{2} * kLast;
  static constexpr size_t kPinnedRoot = kOpenRoot + 1;

  using Registration =
      std::unique_ptr<gleaner_roots, CDeleter<gleaner_roots_destroy>>;

  void* Read(size_t root) const;
  void SetOpen(CCell* cell);

  CWorld& world_;
  gleaner_mutator* const mutator_;
  const size_t thread_;
  std::vector<Id> ids_ = std::vector<Id>(kPinnedRoot + 1);

  std::array<gleaner_local, 2> locals_{};
  std::array<gleaner_local, 2> tagged_{};
  gleaner_local open_{};
  gleaner_local pinned_{};
  CCell* pinned_at_ = nullptr;
  std::array<void*, 2> slots_{};
  std::array<void*, 2> by_value_{};
  std::array<CGlobal, 2> globals_;
  std::array<Registration, 2> registrations_;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_C_ROOTS_H_
