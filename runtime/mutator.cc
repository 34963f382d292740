#include "gleaner/mutator.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <optional>
#include <string>

#include "absl/hash/hash.h"
#include "absl/strings/str_format.h"
#include "gc/pacing/sizes.h"
#include "gleaner/cast.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/bucket_table.h"
#include "gleaner/internal/container.h"
#include "gleaner/runtime.h"
#include "runtime/allocation.h"

namespace gleaner {

using internal::MutatorRecord;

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
  const std::optional request = gc::Request::For(type, length, fixed);
  return request ? internal::AllocateWithoutCollecting(
                       runtime(), *contents_.record, *request)
                 : nullptr;
}

internal::Storage Mutator::CollectAndAllocate(const internal::TypeInfo& type,
                                              size_t length, bool fixed) {
  const std::optional request = gc::Request::For(type, length, fixed);
  return request ? internal::CollectAndAllocate(runtime(), *contents_.record,
                                                *request)
                 : internal::Storage();
}

void Mutator::TenureIfHuge(Object* object) {
  internal::TenureIfHuge(runtime(), *contents_.record, object);
}

void Mutator::Adopt() {
  if (contents_.runtime == nullptr) runtime();
  contents_.runtime->world.Adopt(*contents_.record);
  contents_.runtime->native_resource.StartCaching();
}

void Mutator::Park() {
  if (contents_.no_collection_depth == 0 &&
      contents_.record->busy_with == nullptr) {
    runtime().world.Park(*contents_.record);
  }
}

std::byte* Mutator::AllocateFinalizer(size_t size) {
  RuntimeCore& core = runtime();
  contents_.record->CheckIdle("AddFinalizer()");
  std::byte* memory = nullptr;
  const auto attempt = [&] {
    memory = core.memory.Allocate(gc::Memory::Purpose::kNative, size);
    return memory != nullptr;
  };
  if (!attempt()) CollectUntil(core, *contents_.record, size, attempt);
  return memory;
}

void Mutator::Register(internal::Finalizer* finalizer, size_t size,
                       const Object* object, bool once) {
  if (object == nullptr) {
    internal::Fatal("AddFinalizer() was given an empty handle");
  }
  finalizer->word = internal::ToWord(object);
  RuntimeCore& core = runtime();
  const std::lock_guard guard(core.heap_lock.lock());
  gc::Finalizers& finalizers = core.reachability.finalizers();
  if (once) {
    finalizers.AddOnce(finalizer);
  } else {
    finalizers.Add(finalizer);
  }
  core.allocator.Charge(&contents_.record->local, size);
}

void Mutator::QueueAllFinalizers() {
  RuntimeCore& core = runtime();
  contents_.record->CheckIdle("QueueAllFinalizers()");
  const std::lock_guard guard(core.heap_lock.lock());
  core.reachability.finalizers().QueueAll();
}

size_t Mutator::RunFinalizers() {
  for (size_t count = 0;; ++count) {
    const gc::Finalizers::Owned finalizer =
        runtime().NextFinalizer(*contents_.record);
    if (finalizer == nullptr) return count;
    finalizer->Run(*this);
  }
}

BlockingScope::BlockingScope(Mutator& mutator)
    : state_(internal::Access::Contents(mutator)) {
  RuntimeCore& core = internal::RuntimeOf(state_);
  state_.record->CheckMayPause("a BlockingScope");
  state_.record->busy_with = MutatorRecord::kBlocking;
  core.world.Leave(*state_.record);
}

BlockingScope::~BlockingScope() {
  if (state_.runtime == nullptr) return;
  state_.runtime->world.Rejoin(*state_.record);
  state_.record->busy_with = nullptr;
}

namespace internal {

void MutatorState::IndexOutOfRange(size_t index, size_t size) {
  Fatal(
      absl::StrFormat("index %d is out of range for %d elements", index, size));
}

void MutatorState::RangeOutOfRange(size_t index, size_t count, size_t size) {
  Fatal(absl::StrFormat("%d elements from index %d are out of range for %d",
                        count, index, size));
}

bool CollectIfCheap(MutatorState& state, CollectionKind kind, size_t bytes) {
  // Only a pause changes this figure.
  const size_t live = state.runtime->meter.totals.live_bytes;
  if (state.no_collection_depth > 0 || !gc::IsCollectingCheap(bytes, live)) {
    return false;
  }
  {
    const std::lock_guard guard(state.runtime->heap_lock.lock());
    if (state.runtime->pacing.budget.is_suspended()) return false;
  }
  state.owner->Collect(kind);
  return true;
}

bool HasRoomFor(MutatorState& state, size_t bytes) {
  return state.record->busy_with == nullptr &&
         state.runtime->memory.room() > 2 * (bytes + gc::Block::kSize);
}

uint64_t CountFullCollections(const MutatorState& state) {
  // Only a pause changes this figure.
  return state.runtime->meter.totals.full_collections;
}

void KeepElements(const Object* object) {
  gc::LargeObject::Of(object)->keeps_elements = true;
}

bool DisownElements(const Object* object, size_t length) {
  const TypeInfo& type = gc::TypeOf(object);
  gc::LargeObject& large = *gc::LargeObject::Of(object);
  if (large.keeps_elements) return false;
  const size_t unused =
      large.size - type.base_size - RoundUpToWord(length * type.element_size);
  large.unused_kibibytes =
      static_cast<uint32_t>(std::min<size_t>(unused / kKiB, UINT32_MAX));
  return true;
}

PinOnThisThread::PinOnThisThread(RuntimeCore& runtime, const Object* object)
    : node_(ToWord(object)) {
  if (const MutatorRecord* const record = runtime.world.Current()) {
    record->state.pins.PushBack(&node_);
  }
}

void ThrowPointerTo(const Object* object) {
  const TypeInfo& type = gc::TypeOf(object);
  if (type.throw_pointer != nullptr) {
    type.throw_pointer(const_cast<Object*>(object));
  }
  if (type.identity != nullptr) {
    Fatal(
        absl::StrFormat("a %s cannot be tested for a base class: compile the "
                        "code that allocates it with exceptions",
                        std::string(type.name)));
  }
}

uint64_t NewTableSeed() {
  static constinit std::atomic<uint64_t> tables = 0;
  return absl::HashOf(++tables);
}

}  // namespace internal
}  // namespace gleaner
