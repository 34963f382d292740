#include "gc/trace/helpers.h"

#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <optional>
#include <utility>

#include "base/check.h"
#include "base/os.h"

namespace gleaner::gc {

Helpers::~Helpers() {
  {
    const std::lock_guard guard(lock_);
    is_closing_ = true;
    offered_.NotifyAll();
  }
  for (std::thread& thread : threads_) thread.join();
}

void Helpers::Run(absl::FunctionRef<void(int)> job) {
  std::unique_lock guard(lock_);
  StartThreads();
  GLEANER_DCHECK(job_ == nullptr && threads_in_job_ == 0);
  job_ = &job;
  ++jobs_offered_;
  offered_.NotifyAll();
  guard.unlock();
  job(0);
  guard.lock();
  job_ = nullptr;
  ended_.Wait(lock_, [&] { return threads_in_job_ == 0; });
}

void Helpers::StartBackground(std::function<bool()> step) {
  const std::lock_guard guard(lock_);
  GLEANER_DCHECK(threads_in_step_ == 0);
  StartThreads();
  step_ = std::move(step);
  has_background_ = !threads_.empty();
  ++wakes_;
  offered_.NotifyAll();
}

void Helpers::Wake() {
  if (!has_background_) return;
  const std::lock_guard guard(lock_);
  ++wakes_;
  offered_.NotifyAll();
}

void Helpers::StopBackground() {
  const std::lock_guard guard(lock_);
  has_background_ = false;
  ended_.Wait(lock_, [&] { return threads_in_step_ == 0; });
}

void Helpers::Suspend() {
  const std::lock_guard guard(lock_);
  ++suspensions_;
  // A crash handler may fork on a helper, in the middle of a step.
  for (const std::thread& thread : threads_) {
    if (thread.get_id() == std::this_thread::get_id()) return;
  }
  ended_.Wait(lock_, [&] { return threads_in_step_ == 0; });
}

void Helpers::Resume() {
  const std::lock_guard guard(lock_);
  GLEANER_DCHECK(suspensions_ > 0);
  --suspensions_;
  offered_.NotifyAll();
}

void Helpers::ForgetThreads() {
  // Neither join() nor detach() is defined for a thread of another process.
  for (std::thread& thread : threads_) std::construct_at(&thread);
  threads_.clear();
  has_background_ = false;
}

void Helpers::StartThreads() try {
  if (!threads_.empty()) return;
  threads_.reserve(static_cast<size_t>(count_));
  for (int index = 1; index <= count_; ++index) {
    std::optional<std::thread> thread =
        os::StartBackgroundThread(count_ + 1, [this, index] { Serve(index); });
    if (!thread) return;
    threads_.push_back(*std::move(thread));
  }
} catch (const std::bad_alloc&) {
  return;
}

void Helpers::Serve(int index) {
  std::unique_lock guard(lock_);
  uint64_t last_job = 0;
  uint64_t last_wake = 0;  // The latest after which it ran out of work.
  const auto has_job = [&] {
    return job_ != nullptr && last_job != jobs_offered_;
  };
  const auto has_step = [&] {
    return has_background_ && suspensions_ == 0 && last_wake != wakes_;
  };
  const auto work = [&](int& threads_at_work, const auto& task) {
    ++threads_at_work;
    guard.unlock();
    task();
    guard.lock();
    if (--threads_at_work == 0) ended_.NotifyAll();
  };
  for (;;) {
    offered_.Wait(lock_,
                  [&] { return is_closing_ || has_job() || has_step(); });
    if (is_closing_) return;
    if (has_job()) {
      last_job = jobs_offered_;
      work(threads_in_job_, [index, job = *job_] { job(index); });
    } else {
      work(threads_in_step_, [&, wake = wakes_] {
        if (!step_()) last_wake = wake;
      });
    }
  }
}

}  // namespace gleaner::gc
