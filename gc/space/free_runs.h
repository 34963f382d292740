#ifndef GLEANER_GC_SPACE_FREE_RUNS_H_
#define GLEANER_GC_SPACE_FREE_RUNS_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <new>

#include "base/check.h"
#include "gc/object/object_model.h"
#include "heap/poison.h"

namespace gleaner::gc {

// Free lists of runs inside blocks, threaded through the runs: one for each
// size up to 256 bytes, and one for each power of two above.
class FreeRuns {
 public:
  // It reads as a filler, so a walk of its block can step over it.
  struct Run {
    size_t size;
    Run* next;
  };

  // Makes free memory read as a filler, without listing it.
  static void Fill(Bytes run) {
    GLEANER_DCHECK(run.size() % kWordSize == 0 && run.size() <= UINT16_MAX);
    if (run.empty()) return;
    heap::Unpoison(run.first(Header::kSize));
    *reinterpret_cast<size_t*>(run.data()) = run.size();
  }

  // Puts `run` at the head of a list that is kept elsewhere, unless it is too
  // small for any object.
  static void Chain(Bytes run, Run*& chain) {
    if (run.size() < sizeof(Run)) return Fill(run);
    heap::Unpoison(run.first(sizeof(Run)));
    chain = new (run.data()) Run{run.size(), chain};
  }

  void AddAll(Run* chain) {
    while (Run* const run = chain) {
      chain = run->next;
      Add({reinterpret_cast<std::byte*>(run), run->size});
    }
  }

  void TakeAll(FreeRuns& other) {
    if (empty()) {
      *this = other;
    } else {
      for (Run* const chain : other.lists_) AddAll(chain);
    }
    other.Clear();
  }

  bool empty() const { return occupied_ == 0; }

  // False if Take(size) would find none.
  bool MayHave(size_t size) const { return (occupied_ >> ListOf(size)) != 0; }

  // Leaves out a run too small for any object.
  void Add(Bytes run) {
    if (run.size() < sizeof(Run)) return Fill(run);
    Push(ListOf(run.size()), run);
  }

  // A run of at least `size` bytes from the lowest list that has one, or none.
  Bytes Take(size_t size) {
    GLEANER_DCHECK(size > 0 && size % kWordSize == 0);
    size_t list = ListOf(size);
    // A run that is too short steps down a list, so it is passed over once.
    while (size > kMaxExactSize && lists_[list] != nullptr &&
           lists_[list]->size < size) {
      Push(list - 1, Pop(list));
    }
    const uint64_t candidates = occupied_ >> list;
    if (candidates == 0) return {};
    return Pop(list + static_cast<size_t>(std::countr_zero(candidates)));
  }

  // Fatal, in builds with GLEANER_DCHECK, if it is inconsistent.
  void CheckInvariants() const;

  void Clear() { *this = FreeRuns(); }

 private:
  static constexpr size_t kMaxExactSize = 256;

  static size_t ListOf(size_t size) {
    constexpr size_t kFirstInexact = (kMaxExactSize / kWordSize) + 1;
    if (size <= kMaxExactSize) return size / kWordSize;
    return kFirstInexact + static_cast<size_t>(std::countl_zero(kMaxExactSize) -
                                               std::countl_zero(size));
  }

  void Push(size_t list, Bytes run) {
    Chain(run, lists_[list]);
    occupied_ |= uint64_t{1} << list;
  }

  Bytes Pop(size_t list) {
    Run* const run = lists_[list];
    GLEANER_DCHECK(run != nullptr);
    lists_[list] = run->next;
    occupied_ &= ~(static_cast<uint64_t>(run->next == nullptr) << list);
    return {reinterpret_cast<std::byte*>(run), run->size};
  }

  std::array<Run*, 48> lists_{};
  uint64_t occupied_ = 0;  // A bit for each list that is not empty.
};

inline void FreeRuns::CheckInvariants() const {
  for (size_t list = 0; list < lists_.size(); ++list) {
    GLEANER_DCHECK((lists_[list] != nullptr) ==
                   (((occupied_ >> list) & 1) != 0));
    for (const Run* run = lists_[list]; run != nullptr; run = run->next) {
      GLEANER_DCHECK(run->size >= sizeof(Run) && run->size % kWordSize == 0);
      GLEANER_DCHECK(ListOf(run->size) >= list);
    }
  }
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_FREE_RUNS_H_
