#include "tests/model/c_world.h"

#include <algorithm>
#include <utility>

#include "tests/model/shadow.h"

namespace gleaner::test {

CWorld::CWorld(const std::string& options, size_t threads, Id last_id,
               bool reverses_finalizers)
    : runtime_(gleaner_runtime_create(options.c_str(), nullptr, 0)),
      may_run_out_(options.find("max_heap") != std::string::npos),
      is_marking_atomic_(options.find("marking=") == std::string::npos),
      reverses_finalizers_(reverses_finalizers),
      deaths_(static_cast<size_t>(last_id + 1) * threads),
      inboxes_(threads) {
  Expect(runtime_ != nullptr, "the options are valid");
  gleaner_runtime_set_context(runtime_, this);
  gleaner_set_listener(
      runtime_,
      [](void* world, const gleaner_event* event) {
        ++static_cast<CWorld*>(world)->events_[event->kind];
      },
      this);
  gleaner_set_near_limit_callback(
      runtime_,
      [](void* world, size_t max_heap, size_t /*request*/) {
        ++static_cast<CWorld*>(world)->near_limit_calls_;
        return max_heap;
      },
      this);
  if (reverses_finalizers) gleaner_reverse_finalizers(runtime_);
  const COwnedMutator mutator(gleaner_mutator_create(runtime_));
  const auto board = [&](size_t length) {
    return CGlobal(gleaner_global_create(
        mutator.get(),
        gleaner_new(mutator.get(), CBoardType(), length * sizeof(void*))));
  };
  boards_ = {board(threads), board(1100)};
}

std::unique_lock<std::mutex> CWorld::Lock(gleaner_mutator* mutator) {
  // Its holder may collect.
  gleaner_begin_blocking(mutator);
  std::unique_lock lock(mutex_);
  gleaner_end_blocking(mutator);
  return lock;
}

bool CWorld::AddFinalizer(gleaner_mutator* mutator, gleaner_local cell) {
  const std::unique_lock lock = Lock(mutator);
  auto* const object = static_cast<CCell*>(gleaner_get(mutator, cell));
  const Registered one = {object->thread, object->id};
  const bool once = one.id % 2 == 0;
  if (!(once ? gleaner_add_finalizer_once : gleaner_add_finalizer)(mutator,
                                                                   object)) {
    Expect(may_run_out_, "memory runs out only under a limit");
    return false;
  }
  if (once && std::ranges::count(registered_, one) > 0) return false;
  registered_.push_back(one);
  return true;
}

void CWorld::QueueAllFinalizers(gleaner_mutator* mutator) {
  const std::unique_lock lock = Lock(mutator);
  Deliver(mutator, /*is_one_batch=*/false, /*was_forced=*/false);
  gleaner_queue_all_finalizers(mutator);
  Deliver(mutator, /*is_one_batch=*/true, /*was_forced=*/true);
  Expect(registered_.empty(), "all finalizers are queued on request");
}

void CWorld::Collect(gleaner_mutator* mutator) {
  // Another thread's collection, or the end of a marking, could come first.
  if (!has_one_thread() || !is_marking_atomic_) return gleaner_collect(mutator);
  Deliver(mutator, /*is_one_batch=*/false, /*was_forced=*/false);
  gleaner_collect(mutator);
  Deliver(mutator, /*is_one_batch=*/true, /*was_forced=*/false);
}

std::vector<CWorld::Finalized> CWorld::TakeFinalized(gleaner_mutator* mutator,
                                                     size_t thread) {
  const std::unique_lock lock = Lock(mutator);
  Deliver(mutator, /*is_one_batch=*/false, /*was_forced=*/false);
  return std::exchange(inboxes_[thread], {});
}

void CWorld::Deliver(gleaner_mutator* mutator, bool is_one_batch,
                     bool was_forced) {
  std::vector<Registered> queued;
  while (auto* const cell =
             static_cast<CCell*>(gleaner_next_to_finalize(mutator))) {
    queued.push_back({cell->thread, cell->id});
    inboxes_.at(cell->thread)
        .push_back({CGlobal(gleaner_global_create(mutator, cell)), was_forced});
  }
  if (reverses_finalizers_) std::ranges::reverse(queued);
  auto previous = registered_.begin();
  for (const Registered& one : queued) {
    const auto found = std::ranges::find(registered_, one);
    Expect(found != registered_.end(), "a finalizer runs once");
    Expect(!is_one_batch || found >= previous, "finalizers keep their order");
    previous = registered_.erase(found);
  }
}

void CWorld::CheckEmpty() {
  boards_ = {};
  const COwnedMutator mutator(gleaner_mutator_create(runtime_));
  gleaner_collect(mutator.get());
  Expect(gleaner_next_to_finalize(mutator.get()) == nullptr,
         "no finalizer is left");
  Expect(gleaner_bytes_in_use(mutator.get()) == 0,
         "no object, side buffer or outside byte is left");
  gleaner_stats stats;
  gleaner_get_stats(runtime_, &stats, sizeof(stats));
  Expect(events_[GLEANER_MINOR_COLLECTION] == stats.minor_collections &&
             events_[GLEANER_FULL_COLLECTION] + events_[GLEANER_MARKING_END] ==
                 stats.full_collections &&
             events_[GLEANER_MARKING_START] == events_[GLEANER_MARKING_END],
         "the listener hears of each collection once");
  Expect(may_run_out_ || near_limit_calls_ == 0,
         "the near-limit callback waits for a limit");
}

}  // namespace gleaner::test
