#ifndef GLEANER_RUNTIME_HEAP_LOCK_H_
#define GLEANER_RUNTIME_HEAP_LOCK_H_

#include <atomic>
#include <mutex>
#include <thread>

#include "absl/functional/function_ref.h"
#include "base/lock.h"

namespace gleaner::internal {

// Guards a runtime's spaces, its pacing, and its lists of destructors and
// finalizers. Nobody waits for a safepoint while holding it.
//
// A holder that calls the embedder's code is *exclusive*. That code may wait
// for a thread that has no mutator, so such a thread takes the lock only in
// Visit().
class HeapLock {
 public:
  // For a mutator's thread that is not exclusive.
  base::Lock& lock() { return lock_; }

  // For any mutator's thread.
  std::unique_lock<base::Lock> LockUnlessExclusive() {
    return is_exclusive_here() ? std::unique_lock<base::Lock>()
                               : std::unique_lock(lock_);
  }

  // Holds the lock exclusively. It calls `first` with the lock, before visitors
  // are turned away.
  class Exclusive {
   public:
    Exclusive(HeapLock& lock, absl::FunctionRef<void()> first);
    Exclusive(const Exclusive&) = delete;
    Exclusive& operator=(const Exclusive&) = delete;
    ~Exclusive();

   private:
    HeapLock& lock_;
  };

  // Calls `use` with the lock, unless another thread is exclusive. Returns
  // whether it did.
  bool Visit(absl::FunctionRef<void()> use);

  bool is_exclusive_here() const {
    // Relaxed: a thread only ever finds its own id here by its own store.
    const std::thread::id holder = exclusive_.load(std::memory_order_relaxed);
    return holder != std::thread::id() && holder == std::this_thread::get_id();
  }

  // No thread visits, or becomes or stops being exclusive, while this is held.
  base::Lock& visitor_lock() { return visitor_lock_; }
  bool is_exclusive_elsewhere() const {
    return exclusive_ != std::thread::id() && !is_exclusive_here();
  }

  // For the child of a fork(). True if the lock is free.
  bool ForgetOtherThreads();

 private:
  base::Lock lock_{base::LockRank::kHeap};
  base::Lock visitor_lock_{base::LockRank::kVisitor};
  std::atomic<std::thread::id> exclusive_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_HEAP_LOCK_H_
