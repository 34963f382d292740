// Stand-ins for std::latch and std::barrier, which under MinGW's g++ 12 can
// miss a notification.

#ifndef GLEANER_TESTS_SUPPORT_WAITING_H_
#define GLEANER_TESTS_SUPPORT_WAITING_H_

#include <condition_variable>
#include <cstddef>
#include <mutex>

namespace gleaner::test {

class Latch {
 public:
  explicit Latch(ptrdiff_t count) : count_(count) {}

  void count_down() {
    const std::lock_guard guard(mutex_);
    if (--count_ == 0) opened_.notify_all();
  }
  void wait() {
    std::unique_lock guard(mutex_);
    opened_.wait(guard, [&] { return count_ <= 0; });
  }
  void arrive_and_wait() {
    count_down();
    wait();
  }

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  ptrdiff_t count_;
};

class Barrier {
 public:
  explicit Barrier(size_t threads) : threads_(threads) {}

  void arrive_and_wait() {
    std::unique_lock guard(mutex_);
    const size_t round = arrivals_++ / threads_;
    arrived_.notify_all();
    arrived_.wait(guard, [&] { return arrivals_ / threads_ > round; });
  }

 private:
  const size_t threads_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  size_t arrivals_ = 0;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_WAITING_H_
