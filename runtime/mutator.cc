#include "gleaner/mutator.h"

#include <algorithm>
#include <mutex>
#include <optional>

#include "absl/strings/str_format.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/container.h"
#include "gleaner/runtime.h"
#include "runtime/core.h"
#include "runtime/supply.h"

namespace gleaner {

using internal::MutatorRecord;
using internal::Request;
using internal::RuntimeCore;

Mutator::Mutator(Runtime& runtime) {
  contents_.owner = this;
  internal::Access::Contents(runtime)->Attach(contents_);
}

Mutator::~Mutator() {
  if (contents_.runtime != nullptr) runtime().Detach(*contents_.record);
}

RuntimeCore& Mutator::runtime() const { return internal::RuntimeOf(contents_); }

Object* Mutator::AllocateWithoutCollecting(const internal::TypeInfo& type,
                                           size_t length, bool fixed) {
  const std::optional<Request> request = Request::For(type, length, fixed);
  return request ? runtime().scheduler().AllocateWithoutCollecting(
                       *contents_.record, *request)
                 : nullptr;
}

Object* Mutator::CollectAndAllocate(const internal::TypeInfo& type,
                                    size_t length, bool fixed) {
  const std::optional<Request> request = Request::For(type, length, fixed);
  return request ? runtime().scheduler().CollectAndAllocate(*contents_.record,
                                                            *request)
                 : nullptr;
}

void Mutator::Collect(CollectionKind kind) {
  runtime().scheduler().Collect(*contents_.record, kind);
}

void Mutator::ReleaseMemory() {
  runtime().scheduler().ReleaseMemory(*contents_.record);
}

bool Mutator::CollectFor(std::chrono::nanoseconds budget) {
  return runtime().scheduler().CollectFor(*contents_.record, budget);
}

void Mutator::Park() {
  if (contents_.no_collection_depth == 0 &&
      contents_.record->busy_with == nullptr) {
    const BlockingScope parked(*this);
  }
}

void Mutator::AddDestructor(Object* object) { runtime().AddDestructor(object); }

std::byte* Mutator::AllocateFinalizer(size_t size) {
  RuntimeCore& core = runtime();
  contents_.record->CheckIdle("AddFinalizer()");
  std::byte* memory = nullptr;
  const auto attempt = [&] {
    memory = core.context().memory.Allocate(gc::Memory::Purpose::kNative, size);
    return memory != nullptr;
  };
  if (!attempt()) {
    core.scheduler().CollectUntil(*contents_.record, size, attempt);
  }
  return memory;
}

void Mutator::Register(internal::Finalizer* finalizer, size_t size,
                       const Object* object) {
  if (object == nullptr) {
    internal::Fatal("AddFinalizer() was given an empty handle");
  }
  finalizer->word = internal::ToWord(object);
  const std::lock_guard lock(runtime().heap_lock());
  runtime().context().finalizers.Add(finalizer);
  runtime().scheduler().Charge(contents_.record, size);
}

size_t Mutator::RunFinalizers() {
  for (size_t count = 0;; ++count) {
    const gc::Finalizers::Owned finalizer =
        runtime().NextFinalizer(*contents_.record);
    if (finalizer == nullptr) return count;
    finalizer->Run(*this);
  }
}

void Mutator::SetOutsideBytes(Object* object, size_t bytes) {
  if (object == nullptr) {
    internal::Fatal("SetOutsideBytes() was given an empty handle");
  }
  const RuntimeCore::HeapLock lock(runtime());
  runtime().scheduler().Charge(
      contents_.record,
      runtime().context().destructors.SetOutsideBytes(object, bytes));
}

BlockingScope::BlockingScope(Mutator& mutator)
    : state_(internal::Access::Contents(mutator)) {
  RuntimeCore& core = internal::RuntimeOf(state_);
  MutatorRecord& record = *state_.record;
  record.CheckIdle("a BlockingScope");
  if (state_.no_collection_depth > 0) {
    MutatorRecord::Refuse("a BlockingScope", "a NoCollectionScope or Edit()");
  }
  record.busy_with = MutatorRecord::kBlocking;
  core.world().Leave(record);
}

BlockingScope::~BlockingScope() {
  if (state_.runtime == nullptr) return;
  state_.runtime->world().Rejoin(*state_.record);
  state_.record->busy_with = nullptr;
}

namespace internal {

void MutatorState::LogStore(const Object* host, const void* place) const {
  runtime->LogStore(*record, const_cast<Object*>(host), place);
}

void MutatorState::IndexOutOfRange(size_t index, size_t size) {
  Fatal(
      absl::StrFormat("index %d is out of range for %d elements", index, size));
}

bool CollectIfCheap(MutatorState& state, CollectionKind kind, size_t bytes) {
  // Only a pause changes this figure.
  const size_t live = state.runtime->context().stats.live_bytes;
  if (state.no_collection_depth > 0 ||
      bytes < std::max(512 * heap::kKiB, live / 4)) {
    return false;
  }
  state.owner->Collect(kind);
  return true;
}

bool InHeap(const MutatorState& state, const void* address) {
  return state.runtime->context().memory.Contains(address);
}

}  // namespace internal
}  // namespace gleaner
