#ifndef GLEANER_GC_SPACE_SWEEPER_H_
#define GLEANER_GC_SPACE_SWEEPER_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/free_runs.h"

namespace gleaner::gc {

// One thread's share of the free runs of a SweptSpace, and of its blocks to
// sweep. They stay with it until the space settles or takes them back.
//
// Between pauses, its thread needs no lock for it: two sweepers have runs in
// one block only if that is kChanged already.
class Sweeper : public Link {
 public:
  static constexpr size_t kMaxBlocks = 8;

  // A shorter rest is not worth the trip through the slow path that using it
  // would take.
  static constexpr size_t kLeastRest = 128;

  // A free run of at least `size` bytes, or none.
  [[gnu::always_inline]] Bytes Take(size_t size) {
    const Bytes run = runs_.Take(size);
    return Claim(run.empty() && unswept_count_ > 0 ? SweepUntil(size) : run);
  }

  // Takes back the unused end of a run.
  void GiveBack(Bytes rest) {
    taken_ -= static_cast<ptrdiff_t>(rest.size());
    if (mode_ == Mode::kMarksNew && !rest.empty()) [[unlikely]] {
      Block::Unmark<Sharing::kShared>(rest);
    }
    if (rest.size() >= kLeastRest) runs_.Add(rest);
  }

  // The bytes that it has handed out since SweptSpace::Account(), less those
  // given back.
  ptrdiff_t taken() const { return taken_; }

  size_t unswept_count() const { return unswept_count_; }

 private:
  friend class SweptSpace;

  enum class Mode : uint8_t {
    kPlain,
    kScrubbed,  // Free runs may be poisoned.
    kInCycle,   // Also, the marks do not show where they are.
    kMarksNew,  // Also, they are marked as they are taken.
  };

  [[gnu::always_inline]] Bytes Claim(Bytes run) {
    if (run.empty()) return run;
    Block::Of(run.data())->NoteChange();
    taken_ += static_cast<ptrdiff_t>(run.size());
    if (mode_ != Mode::kPlain) [[unlikely]] {
      Prepare(run);
    }
    return run;
  }
  void Prepare(Bytes run) const;

  // Adds the free runs of a block that is new, or has settled since its last
  // sweep.
  void Sweep(Block* block);
  Bytes SweepUntil(size_t size);

  FreeRuns runs_;
  std::array<Block*, kMaxBlocks> unswept_{};
  size_t unswept_count_ = 0;
  ptrdiff_t taken_ = 0;
  ptrdiff_t kept_ = 0;  // Less taken_, it is no less than the bytes in runs_.
  Mode mode_ = Mode::kPlain;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_SWEEPER_H_
