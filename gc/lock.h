#ifndef GLEANER_GC_LOCK_H_
#define GLEANER_GC_LOCK_H_

#include <atomic>
#include <cstdint>
#include <thread>

namespace gleaner::gc {

// A mutex for slow paths, which mostly one thread takes. Uncontended,
// it is two inline instructions where std::mutex is two calls.
class Lock {
 public:
  bool try_lock() {
    State expected = State::kFree;
    return state_.compare_exchange_strong(expected, State::kHeld);
  }

  void lock() {
    if (!try_lock()) [[unlikely]] {
      Wait();
    }
  }

  void unlock() {
    if (state_.exchange(State::kFree) == State::kWanted) [[unlikely]] {
      Wake();
    }
  }

 private:
  static constexpr int kYieldsBeforeSleeping = 50;

  // NOLINTNEXTLINE(performance-enum-size): a futex has 32 bits.
  enum class State : int32_t { kFree, kHeld, kWanted };

  [[gnu::noinline, gnu::cold]] void Wait() {
    // Most holders are done sooner than a sleeping thread would wake.
    for (int tries = 0; tries < kYieldsBeforeSleeping; ++tries) {
      if (state_ == State::kFree && try_lock()) return;
      std::this_thread::yield();
    }
    while (state_.exchange(State::kWanted) != State::kFree) {
      state_.wait(State::kWanted);
    }
  }
  [[gnu::noinline, gnu::cold]] void Wake() { state_.notify_one(); }

  std::atomic<State> state_ = State::kFree;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_LOCK_H_
