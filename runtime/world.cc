#include "runtime/world.h"

#include <chrono>
#include <cstdio>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "gleaner/fatal.h"

namespace gleaner::internal {
namespace {

// Most waits are shorter than a sleeping thread takes to wake.
constexpr int kYieldsBeforeWaiting = 200;
constexpr std::chrono::seconds kPatience{1};

}  // namespace

void MutatorRecord::Refuse(const char* action, const char* place) {
  Fatal(absl::StrCat(action, " is not allowed inside ", place,
                     ": do it before or afterwards, or in a finalizer"));
}

template <typename Done>
void World::Await(Guard& lock, Done done) {
  for (int i = 0; i < kYieldsBeforeWaiting && !done(); ++i) {
    lock.unlock();
    std::this_thread::yield();
    lock.lock();
  }
  changed_.wait(lock, done);
}

void World::Attach(MutatorRecord& record) {
  if (Current() != nullptr) {
    Fatal(
        "a thread can have only one Mutator for a Runtime: pass the first by "
        "reference, or destroy it");
  }
  Guard lock(mutex_);
  Join(lock, record);
  mutators_.PushBack(&record);
  ++size_;
  record.state.stop_requested = stopping_;
}

void World::Detach(MutatorRecord& record) {
  const Guard lock(mutex_);
  record.Unlink();
  --size_;
  if (record.is_running) SetRunning(record, false);
}

void World::Leave(MutatorRecord& record) {
  const Guard lock(mutex_);
  SetRunning(record, false);
}

void World::Rejoin(MutatorRecord& record) {
  Guard lock(mutex_);
  Join(lock, record);
}

void World::Join(Guard& lock, MutatorRecord& record) {
  if (!stopping_) return SetRunning(record, true);
  ++joining_;
  Await(lock, [&, turn = stops_ended_] { return stops_ended_ != turn; });
  record.is_running = true;
}

gc::Clock::time_point World::Stop(MutatorRecord& stopper) {
  Guard lock(mutex_);
  SetRunning(stopper, false);
  Await(lock, [&, turn = stops_asked_++] { return stops_ended_ == turn; });
  const gc::Clock::time_point start = gc::Clock::now();
  RequestStops(true);
  const auto stopped = [&] { return running_ == 0; };
  if (kChecked && !changed_.wait_for(lock, kPatience, stopped)) {
    NameStragglers();
  }
  Await(lock, stopped);
  return start;
}

void World::Resume(MutatorRecord& stopper) {
  const Guard lock(mutex_);
  RequestStops(false);
  ++stops_ended_;
  running_ += std::exchange(joining_, 0);
  SetRunning(stopper, true);
}

bool World::has_several_mutators() {
  const Guard lock(mutex_);
  return size_ > 1;
}

MutatorRecord* World::Current() {
  const Guard lock(mutex_);
  MutatorRecord* current = nullptr;
  mutators_.ForEach([&](MutatorRecord* record) {
    if (record->thread == std::this_thread::get_id()) current = record;
  });
  return current;
}

void World::SetRunning(MutatorRecord& record, bool running) {
  record.is_running = running;
  running_ += running ? 1 : -1;
  changed_.notify_all();
}

void World::RequestStops(bool requested) {
  stopping_ = requested;
  mutators_.ForEach(
      [&](MutatorRecord* record) { record->state.stop_requested = requested; });
}

void World::NameStragglers() const {
  mutators_.ForEach([](const MutatorRecord* record) {
    if (!record->is_running) return;
    absl::FPrintF(stderr,
                  "gleaner: thread %d (%s) keeps a collection waiting: call "
                  "Safepoint() in "
                  "long loops, and put blocking calls in a BlockingScope\n",
                  record->system_thread, record->thread_name);
  });
}

}  // namespace gleaner::internal
