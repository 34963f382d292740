#ifndef GLEANER_GC_TRACE_HELPERS_H_
#define GLEANER_GC_TRACE_HELPERS_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/lock.h"

namespace gleaner::gc {

// The threads that help a collection. They start on first need and sleep
// between jobs. The system may refuse some or all, so no job may depend on
// them.
class Helpers {
 public:
  explicit Helpers(int count) : count_(count) {}
  ~Helpers();

  int count() const { return count_; }

  // Runs job(0) here, and offers job(1) to job(count()) to the helpers while it
  // lasts. Returns when all that began have ended.
  void Run(absl::FunctionRef<void(int)> job);

  // Has the helpers call `step` while the program runs. Each calls it until it
  // returns false, and again after the next Wake().
  void StartBackground(std::function<bool()> step);
  void Wake();
  // Returns when no step is under way.
  void StopBackground();
  bool has_background() const { return has_background_; }

  // No step is under way between these two, which any thread may call.
  void Suspend();
  void Resume();

  // To be held across a fork(), while suspended.
  base::Lock& lock() { return lock_; }
  // In the child, where the threads do not exist. Ends the background work, and
  // lets the next job start new threads.
  void ForgetThreads();

 private:
  void StartThreads();
  void Serve(int index);

  const int count_;
  base::Lock lock_{base::LockRank::kHelpers};  // Guards the rest.
  base::Condition offered_;
  base::Condition ended_;
  std::vector<std::thread> threads_;
  bool is_closing_ = false;

  const absl::FunctionRef<void(int)>* job_ = nullptr;
  uint64_t jobs_offered_ = 0;
  int threads_in_job_ = 0;

  std::function<bool()> step_;
  std::atomic<bool> has_background_ = false;
  uint64_t wakes_ = 0;
  int threads_in_step_ = 0;
  int suspensions_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_TRACE_HELPERS_H_
