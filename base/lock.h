#ifndef GLEANER_BASE_LOCK_H_
#define GLEANER_BASE_LOCK_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <thread>

#include "base/check.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::base {

// The lock order: a thread takes locks from the top of this list down. The
// embedder's code, which runs under some, may start again from the top, with
// another runtime. Builds with GLEANER_DCHECK check this.
enum class LockRank : uint8_t {
  kProcess,    // The list of runtimes.
  kHeap,       // A runtime's spaces. The embedder's code runs under it.
  kHost,       // An object that is being logged. So does Trace().
  kVisitor,    // What a thread with no mutator needs to try the heap's lock.
  kCallbacks,  // Roots, the listener and the near-limit callback, which run
               // too.
  kWorld,      // The list of mutators, and their states.
  kGlobals,    // The list of Globals.
  kStacks,     // The list of registered stacks.
  kWork,       // Any one worklist that markers share.
  kHelpers,
  kStats,
  kTimeline,
  kMemory,  // A runtime's allocator.
  kPages,   // The process's mappings.
  kTypes,   // The process's managed types.
};

// A mutex that is two inline instructions when uncontended. Unlike the system's
// it keeps no record of its waiters, so the child of a fork() can go on with
// it.
class Lock {
 public:
  explicit constexpr Lock(LockRank rank) : rank_(rank) {}

  // It cannot deadlock, so the order does not bind it.
  bool try_lock() {
    uint32_t expected = kFree;
    if (!state_.compare_exchange_strong(expected, kHeld)) return false;
    if (kDcheckIsOn) NoteHeld();
    return true;
  }
  void lock() {
    if (kDcheckIsOn) CheckOrder();
    LockInAnyOrder();
  }
  void unlock() {
    if (kDcheckIsOn) NoteReleased();
    if (state_.exchange(kFree) == kWanted) [[unlikely]] {
      Wake();
    }
  }

  // For fork(), before which one thread takes the locks of all runtimes.
  void LockInAnyOrder() {
    if (!try_lock()) [[unlikely]] {
      Wait();
    }
  }
  // In the child of a fork(), for a lock that this thread does not hold. If
  // another did, waiting for it is fatal from now on.
  void ForgetHolder();
  bool is_lost() const { return state_ == kLost; }

 private:
  // NOLINTNEXTLINE(performance-enum-size): a futex has 32 bits.
  enum State : uint32_t { kFree, kHeld, kWanted, kLost };

  GLEANER_INTERNAL_COLD void Wait();
  GLEANER_INTERNAL_COLD void Wake();
  void CheckOrder() const;
  void NoteHeld();
  void NoteReleased();

  std::atomic<uint32_t> state_ = kFree;
  const LockRank rank_;
  Lock* outer_ = nullptr;  // The one that its holder took before it.
};

// A Lock that its holder may take again.
class RecursiveLock {
 public:
  explicit RecursiveLock(LockRank rank) : lock_(rank) {}

  void lock() {
    if (!is_held_here()) lock_.lock();
    Enter();
  }
  void unlock() {
    GLEANER_DCHECK(is_held_here());
    if (--depth_ > 0) return;
    holder_ = std::thread::id();
    lock_.unlock();
  }
  void LockInAnyOrder() {
    if (!is_held_here()) lock_.LockInAnyOrder();
    Enter();
  }
  void ForgetHolder() {
    if (!is_held_here()) lock_.ForgetHolder();
  }
  bool is_held_here() const { return holder_ == std::this_thread::get_id(); }

 private:
  void Enter() {
    if (depth_++ == 0) holder_ = std::this_thread::get_id();
  }

  Lock lock_;
  std::atomic<std::thread::id> holder_;
  int depth_ = 0;
};

// A condition variable for a Lock, which the caller of each function holds.
class Condition {
 public:
  template <typename Done>
  void Wait(Lock& lock, Done done) {
    while (!done()) WaitOnce(lock);
  }
  // Polls, and so needs no notice. Returns done().
  template <typename Done>
  static bool WaitFor(Lock& lock, std::chrono::milliseconds most, Done done) {
    constexpr std::chrono::microseconds kInterval{100};
    const auto deadline = std::chrono::steady_clock::now() + most;
    while (!done() && std::chrono::steady_clock::now() < deadline) {
      lock.unlock();
      std::this_thread::sleep_for(kInterval);
      lock.lock();
    }
    return done();
  }
  void NotifyAll();

 private:
  void WaitOnce(Lock& lock);

  std::atomic<uint32_t> changes_ = 0;
};

// What the child of a fork() says when it needs a thread that it lacks.
inline constexpr const char* kForkedInUse =
    "another thread was using this runtime when the process forked: a child "
    "can use a runtime only if all other mutators were in a BlockingScope";

}  // namespace gleaner::base

#endif  // GLEANER_BASE_LOCK_H_
