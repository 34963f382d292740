#include "base/lock.h"

#include "absl/strings/str_cat.h"
#include "base/os.h"
#include "gleaner/fatal.h"

namespace gleaner::base {
namespace {

constinit thread_local Lock* innermost_lock = nullptr;

bool IsHeldForTheEmbedder(LockRank rank) {
  return rank == LockRank::kHeap || rank == LockRank::kHost ||
         rank == LockRank::kCallbacks;
}

}  // namespace

void Lock::Wait() {
  // Most holders are done sooner than a sleeping thread would wake.
  constexpr int kYieldsBeforeSleeping = 50;
  for (int tries = 0; tries < kYieldsBeforeSleeping; ++tries) {
    if (state_ == kLost) internal::Fatal(kForkedInUse);
    if (state_ == kFree && try_lock()) return;
    std::this_thread::yield();
  }
  while (state_.exchange(kWanted) != kFree) {
    os::SleepWhile(state_, kWanted);
  }
  if (kDcheckIsOn) NoteHeld();
}

void Lock::Wake() { os::WakeOne(state_); }

void Lock::ForgetHolder() {
  if (state_ != kFree) state_ = kLost;
}

void Lock::CheckOrder() const {
  bool in_order = innermost_lock == nullptr || innermost_lock->rank_ < rank_ ||
                  IsHeldForTheEmbedder(innermost_lock->rank_);
  for (const Lock* held = innermost_lock; held != nullptr;
       held = held->outer_) {
    in_order &= held != this;
  }
  if (in_order) return;
  internal::Fatal(absl::StrCat("a lock of rank ", static_cast<int>(rank_),
                               " was taken under one of rank ",
                               static_cast<int>(innermost_lock->rank_),
                               ", against the lock order"));
}

void Lock::NoteHeld() {
  outer_ = innermost_lock;
  innermost_lock = this;
}

void Lock::NoteReleased() {
  Lock** link = &innermost_lock;
  for (; *link != this; link = &(*link)->outer_) {
    GLEANER_DCHECK(*link != nullptr);
  }
  *link = outer_;
}

void Condition::NotifyAll() {
  ++changes_;
  os::WakeAll(changes_);
}

void Condition::WaitOnce(Lock& lock) {
  const uint32_t seen = changes_;
  lock.unlock();
  os::SleepWhile(changes_, seen);
  lock.lock();
}

}  // namespace gleaner::base
