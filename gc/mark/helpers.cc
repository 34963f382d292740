#include "gc/mark/helpers.h"

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <new>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "heap/os.h"

namespace gleaner::gc {

class Helpers::Crew {
 public:
  // Makes do with as many threads as the system grants.
  explicit Crew(int count) {
    threads_.reserve(static_cast<size_t>(count));
    for (int index = 1; index <= count; ++index) {
      std::optional<std::thread> thread =
          heap::StartBackgroundThread([this, index] { Serve(index); });
      if (!thread) break;
      threads_.push_back(*std::move(thread));
    }
  }

  ~Crew() {
    {
      const std::lock_guard lock(mutex_);
      dismissed_ = true;
    }
    offered_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  void Offer(std::function<void(int)> job) {
    {
      const std::lock_guard lock(mutex_);
      job_ = std::move(job);
      is_offered_ = true;
      ++job_number_;
    }
    offered_.notify_all();
  }

  void Withdraw() {
    std::unique_lock lock(mutex_);
    is_offered_ = false;
    ended_.wait(lock, [&] { return working_ == 0; });
  }

 private:
  void Serve(int index) {
    std::unique_lock lock(mutex_);
    for (uint64_t done = 0;;) {
      offered_.wait(lock, [&] {
        return dismissed_ || (is_offered_ && job_number_ != done);
      });
      if (dismissed_) return;
      done = job_number_;

      ++working_;
      lock.unlock();
      job_(index);
      lock.lock();
      if (--working_ == 0) ended_.notify_one();
    }
  }

  std::mutex mutex_;
  std::condition_variable offered_;
  std::condition_variable ended_;
  std::function<void(int)> job_;
  bool is_offered_ = false;
  uint64_t job_number_ = 0;
  int working_ = 0;
  bool dismissed_ = false;
  std::vector<std::thread> threads_;
};

Helpers::Helpers(int count) : count_(count) {}

Helpers::~Helpers() { ForgetCrewIfForked(); }

void Helpers::Run(absl::FunctionRef<void(int)> job) {
  Offer(std::ref(job));
  job(0);
  Withdraw();
}

void Helpers::Offer(std::function<void(int)> job) {
  ForgetCrewIfForked();
  if (crew_ == nullptr) {
    try {
      crew_ = std::make_unique<Crew>(count_);
    } catch (const std::bad_alloc&) {
      return;  // Every job can do without them.
    }
    process_ = heap::ProcessId();
  }
  crew_->Offer(std::move(job));
}

void Helpers::Withdraw() {
  if (crew_ != nullptr) crew_->Withdraw();
}

bool Helpers::are_lost() const {
  return crew_ != nullptr && process_ != heap::ProcessId();
}

void Helpers::ForgetCrewIfForked() {
  // Its threads do not exist here, and one may have held its lock: the only
  // safe thing to do with it is nothing.
  if (are_lost()) std::ignore = crew_.release();
}

}  // namespace gleaner::gc
