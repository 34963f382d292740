#ifndef GLEANER_TESTS_MODEL_C_WORLD_H_
#define GLEANER_TESTS_MODEL_C_WORLD_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "gleaner/gleaner_c.h"
#include "tests/model/c_cells.h"

namespace gleaner::test {

template <auto kDestroy>
struct CDeleter {
  void operator()(auto* resource) const { kDestroy(resource); }
};
using CGlobal =
    std::unique_ptr<gleaner_global, CDeleter<gleaner_global_destroy>>;
using COwnedMutator =
    std::unique_ptr<gleaner_mutator, CDeleter<gleaner_mutator_destroy>>;

// A runtime, and what its threads' programs share. It is the runtime's context.
class CWorld {
 public:
  // A cell that came off the queue of finalizers.
  struct Finalized {
    CGlobal cell;
    bool was_forced;
  };

  // No cell's id may be above `last_id`.
  CWorld(const std::string& options, size_t threads, Id last_id,
         bool reverses_finalizers);
  ~CWorld() { gleaner_runtime_destroy(runtime_); }

  gleaner_runtime* runtime() const { return runtime_; }
  bool has_one_thread() const { return inboxes_.size() == 1; }
  bool may_run_out() const { return may_run_out_; }
  bool is_marking_atomic() const { return is_marking_atomic_; }

  // Arrays that all threads store into, each thread at its own index.
  CCell** Board(gleaner_mutator* mutator, size_t which) const {
    return static_cast<CCell**>(
        gleaner_global_get(mutator, boards_[which].get()));
  }
  std::atomic<int>& DeathsOf(size_t thread, Id id) {
    return deaths_[(static_cast<size_t>(id) * inboxes_.size()) + thread];
  }

  // All threads share the queue of finalizers. These are safepoints.

  // True if the cell is now due to be finalized one more time.
  bool AddFinalizer(gleaner_mutator* mutator, gleaner_local cell);
  void QueueAllFinalizers(gleaner_mutator* mutator);
  // A full collection. It checks the order of what that queues.
  void Collect(gleaner_mutator* mutator);
  std::vector<Finalized> TakeFinalized(gleaner_mutator* mutator, size_t thread);

  // How often the near-limit callback has been called, on any thread.
  size_t near_limit_calls() const { return near_limit_calls_; }

  // For when the programs have ended, and dropped all that they had.
  void CheckEmpty();

 private:
  struct Registered {
    bool operator==(const Registered&) const = default;
    size_t thread;
    Id id;
  };

  std::unique_lock<std::mutex> Lock(gleaner_mutator* mutator);
  // Empties the queue into the inboxes. `is_one_batch` promises an order.
  void Deliver(gleaner_mutator* mutator, bool is_one_batch, bool was_forced);

  gleaner_runtime* const runtime_;
  const bool may_run_out_;
  const bool is_marking_atomic_;
  const bool reverses_finalizers_;
  std::array<CGlobal, 2> boards_;
  std::vector<std::atomic<int>> deaths_;
  std::atomic<size_t> near_limit_calls_ = 0;
  // By gleaner_event_kind. Pauses order the listener's calls.
  std::array<uint64_t, GLEANER_MARKING_END + 1> events_{};

  std::mutex mutex_;
  std::vector<Registered> registered_;  // In order, until they are delivered.
  std::vector<std::vector<Finalized>> inboxes_;
};

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_MODEL_C_WORLD_H_
