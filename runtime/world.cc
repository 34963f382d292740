#include "runtime/world.h"

#include <chrono>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/align.h"
#include "base/check.h"
#include "base/os.h"
#include "base/stack.h"
#include "runtime/process.h"

namespace gleaner::internal {
namespace {

// Most waits are shorter than a sleeping thread takes to wake.
constexpr int kYieldsBeforeWaiting = 200;
constexpr std::chrono::seconds kPatience{1};
constexpr std::chrono::milliseconds kPatienceAtClose{250};

constexpr const char* kThreadEnded =
    "a thread ended without destroying its Mutator, so no collection can "
    "start: destroy it before the thread ends";

constexpr const char* kDestroyedInUse =
    "a Runtime was destroyed while another thread was using it: join that "
    "thread first";

bool IsOwn(const MutatorRecord* record) {
  return record->thread == std::this_thread::get_id();
}

bool IsForeign(const MutatorRecord* record) {
  return !IsOwn(record) && !record->is_orphan();
}

}  // namespace

void MutatorRecord::Refuse(gc::Language language, const char* action,
                           const char* place) {
  gc::Fail(language,
           absl::StrCat(action, " is not allowed inside ", place,
                        ": do it before or afterwards, or in a finalizer"));
}

template <typename Done>
void World::Await(Guard& lock, MutatorRecord& waiter, Done done) {
  uint64_t last_job = 0;
  const auto is_wanted = [&] {
    return helpers_wanted_ > 0 && last_job != jobs_offered_;
  };
  for (int yields = 0; !done(); ++yields) {
    if (is_wanted()) {
      last_job = jobs_offered_;
      Help(lock, waiter);
      yields = 0;
    } else if (yields < kYieldsBeforeWaiting) {
      lock.unlock();
      std::this_thread::yield();
      lock.lock();
    } else {
      changed_.Wait(mutex_, [&] { return done() || is_wanted(); });
    }
  }
}

void World::Help(Guard& lock, MutatorRecord& helper) {
  const Job job = *job_;
  --helpers_wanted_;
  ++helpers_at_work_;
  lock.unlock();
  {
    const BusyScope busy(helper);
    job(helper.lane, /*is_helper=*/true);
  }
  lock.lock();
  if (--helpers_at_work_ == 0) changed_.NotifyAll();
}

void World::Share(Job job, int most) {
  Guard lock(mutex_);
  GLEANER_DCHECK(stopping_ && running_ == 0 && job_ == nullptr);
  MutatorRecord& stopper = *stopper_;
  job_ = &job;
  ++jobs_offered_;
  helpers_wanted_ = most;
  changed_.NotifyAll();
  lock.unlock();
  job(stopper.lane, /*is_helper=*/false);
  lock.lock();
  job_ = nullptr;
  helpers_wanted_ = 0;
  Await(lock, stopper, [&] { return helpers_at_work_ == 0; });
}

gc::Lane World::ChooseLane() {
  const Guard lock(mutex_);
  gc::LaneSet taken = 0;
  mutators_.ForEach(
      [&](const MutatorRecord* record) { taken |= SetOf(record->lane); });
  for (;;) {
    const auto lane = static_cast<gc::Lane>(lanes_chosen_++ % gc::kLanes);
    if ((taken & SetOf(lane)) == 0 || ~taken == 0) return lane;
  }
}

void World::CheckHasNone() {
  if (Current() == nullptr) return;
  gc::Fail(
      language_,
      "a thread can have only one Mutator for a Runtime: pass the first by "
      "reference, or destroy it");
}

void World::Adopt(MutatorRecord& record) {
  if (IsOwn(&record)) return;
  CheckHasNone();
  const Guard lock(mutex_);
  record.thread = std::this_thread::get_id();
  if constexpr (kChecked) {
    record.system_thread = os::ThreadId();
    record.thread_name = os::ThreadName();
  }
  WatchThisThread();
}

void World::Attach(MutatorRecord& record) {
  CheckHasNone();
  Guard lock(mutex_);
  Join(lock, record);
  mutators_.PushBack(&record);
  ++attached_;

  record.state.stop_requested = stopping_;
}

void World::Remove(MutatorRecord& record) {
  GLEANER_DCHECK(!mutators_.empty());
  if (record.next() != &record) --attached_;
  record.Unlink();
  if (record.is_running) SetRunning(record, false);
}

void World::Park(MutatorRecord& record) {
  ScanStackOf(record);
  Guard lock(mutex_);
  SetRunning(record, false);
  Join(lock, record);
}

void World::CheckUsable(MutatorRecord& record) const {
  if (is_closed_) gc::Fail(language_, kDestroyedInUse);
  if (!record.is_orphan()) return;
  record.thread = std::this_thread::get_id();
  WatchThisThread();
}

void World::Join(Guard& lock, MutatorRecord& record) {
  CheckUsable(record);
  if (!stopping_) return SetRunning(record, true);
  ++joining_;
  Await(lock, record,
        [&, turn = stops_ended_] { return stops_ended_ != turn; });
  record.is_running = true;
}

gc::Clock::time_point World::Stop(MutatorRecord& stopper) {
  ScanStackOf(stopper);
  Guard lock(mutex_);
  CheckUsable(stopper);
  if (is_broken()) gc::Fail(language_, why_broken_.load());
  SetRunning(stopper, false);
  Await(lock, stopper,
        [&, turn = stops_asked_++] { return stops_ended_ == turn; });
  const gc::Clock::time_point start = gc::Clock::now();
  stopper_ = &stopper;
  RequestStops(true);
  const auto stopped = [&] { return running_ == 0; };
  if (kChecked && !base::Condition::WaitFor(mutex_, kPatience, stopped)) {
    NameStragglers();
  }
  while (!stopped()) {
    Await(lock, stopper, [&] { return stopped() || has_running_orphan(); });
    // Whoever has taken one over soon reaches a safepoint with it.
    if (!base::Condition::WaitFor(mutex_, kPatience,
                                  [&] { return !has_running_orphan(); })) {
      gc::Fail(language_, kThreadEnded);
    }
  }
  if (is_broken()) gc::Fail(language_, why_broken_.load());
  return start;
}

bool World::has_running_orphan() const {
  return mutators_.Find([](const auto* one) {
    return one->is_running && one->is_orphan();
  }) != nullptr;
}

bool World::has_other_threads() {
  const Guard lock(mutex_);
  return mutators_.Find(IsForeign) != nullptr;
}

void World::Close() {
  const Guard lock(mutex_);
  if (stops_asked_ != stops_ended_ || joining_ > 0) {
    gc::Fail(language_, kDestroyedInUse);
  }
  is_closed_ = true;
  // A thread that is allocating answers the request, and finds the world
  // closed.
  RequestStops(true);
  const auto is_busy = [](const auto* one) {
    return IsForeign(one) && one->is_running;
  };
  base::Condition::WaitFor(mutex_, kPatienceAtClose,
                           [&] { return !mutators_.Find(is_busy); });
  RequestStops(false);
}

void World::OrphanCurrent() {
  const Guard lock(mutex_);
  mutators_.ForEach([&](MutatorRecord* record) {
    if (!IsOwn(record)) return;
    record->thread = std::thread::id();
    // Without unwinding, as under -fno-exceptions, it has gone with its frame.
    if (Holds(base::ThreadStack(), &record->state)) {
      why_broken_ = kThreadEnded;
      Remove(*record);
    }
  });
  changed_.NotifyAll();
}

std::vector<MutatorRecord*> World::ForgetOtherThreads(bool is_consistent) {
  const Guard lock(mutex_);
  std::vector<MutatorRecord*> others;
  mutators_.ForEach([&](MutatorRecord* record) {
    if (IsOwn(record)) return;
    others.push_back(record);
    is_consistent &= !record->is_running;
  });
  joining_ = helpers_wanted_ = helpers_at_work_ = 0;
  if (others.empty()) return others;
  // Their stops, made or asked for, never end.
  stops_asked_ = stops_ended_;
  RequestStops(false);
  if (is_consistent) return others;
  why_broken_ = base::kForkedInUse;
  for (MutatorRecord* const record : others) Remove(*record);
  return {};
}

void World::Resume(MutatorRecord& stopper) {
  const Guard lock(mutex_);
  RequestStops(false);
  ++stops_ended_;
  running_ += std::exchange(joining_, 0);
  SetRunning(stopper, true);
}

MutatorRecord* World::Current() {
  const Guard lock(mutex_);
  return mutators_.Find(IsOwn);
}

void World::SetRunning(MutatorRecord& record, bool running) {
  GLEANER_DCHECK(record.is_running != running && (running || running_ > 0));
  record.is_running = running;
  running_ += running ? 1 : -1;
  changed_.NotifyAll();
}

void World::RequestStops(bool requested) {
  stopping_ = requested;
  mutators_.ForEach(
      [&](MutatorRecord* record) { record->state.stop_requested = requested; });
}

void World::NameStragglers() const {
  mutators_.ForEach([&](const MutatorRecord* record) {
    if (!record->is_running) return;
    os::PrintLine(gc::Reword(
        language_,
        absl::StrFormat(
            "gleaner: thread %d (%s) keeps a collection waiting: call "
            "Safepoint() in long loops, and put blocking calls in a "
            "BlockingScope",
            record->system_thread, record->thread_name)));
  });
}

}  // namespace gleaner::internal
