#include "gleaner/roots.h"

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>

#include "gleaner/fatal.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/reference.h"
#include "gleaner/runtime.h"
#include "gleaner/stack_range.h"
#include "gleaner/tracer.h"
#include "runtime/core.h"

namespace gleaner {
Roots::Roots(Runtime& runtime, std::function<void(RootTracer&)> trace,
             std::function<void(Describer&)> describe)
    : runtime_(internal::Access::Contents(runtime).get()),
      trace_(std::move(trace)),
      describe_(std::move(describe)) {
  if (!trace_) internal::Fatal("Roots needs a callback");
  const std::lock_guard guard(runtime_->callbacks_lock);
  runtime_->roots.Add(this);
}

void internal::RootRegistry::SetDescribe(
    Roots& roots, std::function<void(Describer&)> describe) {
  if (roots.runtime_ == nullptr) return;
  const std::lock_guard guard(roots.runtime_->callbacks_lock);
  roots.describe_ = std::move(describe);
}

Roots::~Roots() {
  if (runtime_ == nullptr) return;
  const std::lock_guard guard(runtime_->callbacks_lock);
  Unlink();
}

WeakHook::WeakHook(Runtime& runtime, std::function<void(Liveness&)> hook)
    : runtime_(internal::Access::Contents(runtime).get()),
      hook_(std::move(hook)) {
  if (!hook_) internal::Fatal("a WeakHook needs a callback");
  const std::lock_guard guard(runtime_->callbacks_lock);
  runtime_->roots.Add(this);
}

WeakHook::~WeakHook() {
  if (runtime_ == nullptr) return;
  const std::lock_guard guard(runtime_->callbacks_lock);
  Unlink();
}

StackRange::StackRange(Runtime& runtime, std::span<const std::byte> range)
    : runtime_(internal::Access::Contents(runtime).get()), range_(range) {
  runtime_->stacks.Add(range_);
  const std::lock_guard guard(runtime_->callbacks_lock);
  runtime_->roots.Add(this);
}

StackRange::~StackRange() {
  if (runtime_ == nullptr) return;
  runtime_->stacks.Remove(range_);
  const std::lock_guard guard(runtime_->callbacks_lock);
  Unlink();
}

namespace internal {

void MakePermanent(MutatorState& state, Object* object) {
  state.runtime->roots.AddPermanent(
      {state.runtime, ToWord(object), GlobalNode::Strength::kStrong});
}

GlobalNode::GlobalNode(RuntimeCore* runtime, uint64_t word, Strength strength)
    : word_(word) {
  if (runtime == nullptr) return;
  auto cell = std::make_unique<GlobalCell>();
  cell->word = word;
  cell->runtime = runtime;
  cell->strength = strength;
  // A pause may have the places of dropped ones in hand.
  if (!runtime->heap_lock.is_exclusive_here()) {
    runtime->roots.ForgetDroppedYoungGlobalsIfMany();
  }
  runtime->roots.Add(cell.get());
  Share(cell.release(), word);
}

GlobalNode::GlobalNode(const GlobalNode& other) { *this = other; }

// NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the count rises first.
GlobalNode& GlobalNode::operator=(const GlobalNode& other) {
  if (other.cell_ != nullptr) ++other.cell_->owners;
  Share(other.cell_, other.word_);
  return *this;
}

GlobalNode::~GlobalNode() {
  Share(nullptr, 0);
  // Or else the compiler may leave the seal behind.
  *static_cast<volatile uint64_t*>(&word_) = 0;
}

void GlobalNode::Share(GlobalCell* cell, uint64_t word) {
  word_ = cell != nullptr ? reinterpret_cast<uintptr_t>(cell) ^ kSeal : word;
  if (GlobalCell* const before = std::exchange(cell_, cell)) before->Release();
}

uint64_t GlobalNode::Read(const RuntimeCore* reader) const {
  if (cell_ == nullptr) return word_;
  if (cell_->runtime != nullptr && cell_->runtime != reader) {
    gc::Fail(cell_->runtime->language,
             "Global::Get was given a Mutator of another runtime");
  }
  return cell_->word;
}

}  // namespace internal
}  // namespace gleaner
