// Conservative scanning of stacks, after Bartlett (1988): what a word may point
// to stays in place, and all else may move.

#ifndef GLEANER_RUNTIME_STACK_ROOTS_H_
#define GLEANER_RUNTIME_STACK_ROOTS_H_

#include <cstddef>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "base/lock.h"
#include "base/stack.h"
#include "gc/observe/diagnosis.h"
#include "gc/space/mark_space.h"
#include "gleaner/options.h"

namespace gleaner::internal {

// The objects that some words may refer to. They are alive, and pinned.
class AmbiguousRoots {
 public:
  void Clear();
  // Notes the words in `bytes` that point into `heap`, tags aside.
  void Scan(std::span<const std::byte> bytes, gc::Bytes heap);
  // Finds their objects, which it then keeps until Clear().
  void Resolve(gc::MarkSpace& space);

  std::span<Object*> objects() { return objects_; }
  size_t words_scanned() const { return words_scanned_; }

 private:
  std::vector<const std::byte*> addresses_;  // Not resolved yet.
  std::vector<Object*> objects_;
  size_t words_scanned_ = 0;
};

// Each mutator scans its own stack and registers whenever it stops running, so
// no thread reads a stack that is in use by a blocked one. A pause scans the
// registered ranges. With stack=precise, none of this does anything.
class StackScanner {
 public:
  StackScanner(StackMode mode, gc::MarkSpace& space)
      : is_on_(mode == StackMode::kConservative), space_(space) {}

  // Any thread may call these. After Remove(), no pause reads the range.
  void Add(std::span<const std::byte> range);
  void Remove(std::span<const std::byte> range);

  // Call on a mutator's thread before it switches to a fiber, after which some
  // systems no longer say where the thread's own stack is.
  void NoteThisThread() const {
    if (is_on_) base::ThreadStack();
  }

  // Replaces `roots` with those of the calling thread.
  void ScanThisThread(AmbiguousRoots& roots, gc::Language language) {
    if (is_on_) [[unlikely]] {
      ScanStack(roots, language);
    }
  }

  // For the start of a pause, once the mutators' buffers are retired.
  void ScanRanges();
  AmbiguousRoots& in_ranges() { return in_ranges_; }

  // To be held across a fork().
  base::Lock& lock() { return lock_; }

 private:
  void ScanStack(AmbiguousRoots& roots, gc::Language language);
  // The registered range that holds `address`, or none.
  std::span<const std::byte> RangeAt(const std::byte* address);

  const bool is_on_;
  gc::MarkSpace& space_;
  base::Lock lock_{base::LockRank::kStacks};  // Guards ranges_.
  std::multiset<std::pair<const std::byte*, size_t>> ranges_;
  AmbiguousRoots in_ranges_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_STACK_ROOTS_H_
