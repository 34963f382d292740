#include "gleaner/mutator.h"

#include <algorithm>
#include <cstddef>
#include <optional>

#include "absl/strings/str_format.h"
#include "gc/memory.h"
#include "gc/weak/finalizers.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/argument.h"
#include "gleaner/internal/container.h"
#include "gleaner/internal/finalizer.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/type_info.h"
#include "gleaner/object.h"
#include "gleaner/runtime.h"
#include "gleaner/stats.h"
#include "runtime/core.h"
#include "runtime/supply.h"

namespace gleaner {

using internal::Request;

Mutator::Mutator(Runtime& runtime) {
  contents_.owner = this;
  internal::Access::Contents(runtime)->Attach(contents_);
}

Mutator::~Mutator() {
  if (contents_.runtime != nullptr) contents_.runtime->Detach(contents_);
}

internal::RuntimeCore& Mutator::runtime() const {
  if (contents_.runtime == nullptr) [[unlikely]] {
    internal::Fatal("a Mutator was used after its Runtime was destroyed");
  }
  return *contents_.runtime;
}

Object* Mutator::AllocateWithoutCollecting(const internal::TypeInfo& type,
                                           size_t length, bool fixed) {
  const std::optional<Request> request = Request::For(type, length, fixed);
  return request ? runtime().AllocateWithoutCollecting(contents_, *request)
                 : nullptr;
}

Object* Mutator::CollectAndAllocate(const internal::TypeInfo& type,
                                    size_t length, bool fixed) {
  const std::optional<Request> request = Request::For(type, length, fixed);
  if (!request) return nullptr;
  Object* object = nullptr;
  runtime().CollectUntil(request->size, [&] {
    object = runtime().supply().Allocate(contents_, *request);
    return object != nullptr;
  });
  return object;
}

void Mutator::Collect(CollectionKind kind) { runtime().Collect(kind); }

void Mutator::AddDestructor(Object* object) {
  runtime().context().destructors.Add(object);
}

std::byte* Mutator::AllocateFinalizer(size_t size) {
  runtime().CheckMayAllocate("AddFinalizer()");
  std::byte* memory = nullptr;
  const auto attempt = [&] {
    memory = runtime().context().memory.Allocate(gc::Memory::Purpose::kObjects,
                                                 size);
    return memory != nullptr;
  };
  if (attempt() || runtime().CollectUntil(size, attempt)) {
    runtime().Charge(size);
  }
  return memory;
}

void Mutator::Register(internal::Finalizer* finalizer, const Object* object) {
  if (object == nullptr) {
    internal::Fatal("AddFinalizer() was given an empty handle");
  }
  finalizer->word = internal::ToWord(object);
  runtime().context().finalizers.Add(finalizer);
}

size_t Mutator::RunFinalizers() {
  runtime().CheckMayAllocate("RunFinalizers()");
  size_t count = 0;
  while (const gc::Finalizers::Owned finalizer =
             runtime().context().finalizers.Dequeue()) {
    finalizer->Run(*this);
    ++count;
  }
  return count;
}

void Mutator::SetOutsideBytes(Object* object, size_t bytes) {
  if (object == nullptr) {
    internal::Fatal("SetOutsideBytes() was given an empty handle");
  }
  runtime().Charge(
      runtime().context().destructors.SetOutsideBytes(object, bytes));
}

namespace internal {

void MutatorState::LogStore(const Object* host, const void* place) const {
  runtime->CheckMayAllocate("Set() or Edit()");
  runtime->collector().LogStore(const_cast<Object*>(host), place);
}

void MutatorState::IndexOutOfRange(size_t index, size_t size) {
  Fatal(
      absl::StrFormat("index %d is out of range for %d elements", index, size));
}

bool CollectIfCheap(MutatorState& state, CollectionKind kind, size_t bytes) {
  const size_t live = state.runtime->context().stats.live_bytes;
  if (state.no_collection_depth > 0 ||
      bytes < std::max(512 * heap::kKiB, live / 4)) {
    return false;
  }
  state.runtime->Collect(kind);
  return true;
}

bool InHeap(const MutatorState& state, const void* address) {
  return state.runtime->context().memory.Contains(address);
}

}  // namespace internal
}  // namespace gleaner
