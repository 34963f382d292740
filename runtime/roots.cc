#include "gleaner/roots.h"

#include <cstdint>
#include <functional>
#include <mutex>
#include <utility>

#include "gleaner/fatal.h"
#include "gleaner/internal/global_node.h"
#include "gleaner/internal/reference.h"
#include "gleaner/runtime.h"
#include "gleaner/tracer.h"
#include "runtime/core.h"

namespace gleaner {
namespace {

// No lock without a runtime.
std::unique_lock<std::recursive_mutex> LockRoots(
    internal::RuntimeCore* runtime) {
  if (runtime == nullptr) return {};
  return std::unique_lock(runtime->roots().mutex());
}

}  // namespace

Roots::Roots(Runtime& runtime, std::function<void(RootTracer&)> trace,
             std::function<void(Describer&)> describe)
    : runtime_(internal::Access::Contents(runtime).get()),
      trace_(std::move(trace)),
      describe_(std::move(describe)) {
  if (!trace_) internal::Fatal("Roots needs a callback");
  const auto lock = LockRoots(runtime_);
  runtime_->roots().Add(this);
}

Roots::~Roots() {
  const auto lock = LockRoots(runtime_);
  Unlink();
}

namespace internal {

GlobalNode::GlobalNode(RuntimeCore* runtime, uint64_t word, Strength strength)
    : cell_{.word = word}, runtime_(runtime), strength_(strength) {
  const auto lock = LockRoots(runtime_);
  if (runtime_ != nullptr) runtime_->roots().Add(this);
}

GlobalNode& GlobalNode::operator=(const GlobalNode& other) {
  if (this == &other) return *this;
  Leave();
  const auto lock = LockRoots(other.runtime_);
  runtime_ = other.runtime_;
  cell_.word = other.cell_.word;
  strength_ = other.strength_;
  if (runtime_ != nullptr) runtime_->roots().Add(this);
  return *this;
}

uint64_t GlobalNode::Read(const RuntimeCore* reader) const {
  if (runtime_ != nullptr && runtime_ != reader) {
    Fatal("Global::Get was given a Mutator of another runtime");
  }
  return cell_.word;
}

void GlobalNode::Leave() {
  const auto lock = LockRoots(std::exchange(runtime_, nullptr));
  Unlink();
}

}  // namespace internal
}  // namespace gleaner
