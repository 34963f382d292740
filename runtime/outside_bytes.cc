// How mutators account for the native memory that their objects own.

#include <cstddef>
#include <cstdlib>
#include <utility>

#include "gc/weak/destructors.h"
#include "gleaner/fatal.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/native_bytes.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

// Smaller changes wait, so that most need no lock.
constexpr ptrdiff_t kLeastReported = 16 * kKiB;

void NoteChange(MutatorState& state, ptrdiff_t change) {
  state.record->unreported_outside_bytes += change;
  if (std::abs(state.record->unreported_outside_bytes) < kLeastReported) return;
  const auto guard = state.runtime->heap_lock.LockUnlessExclusive();
  state.runtime->ReportOutsideBytes(*state.record);
}

}  // namespace

constinit thread_local size_t native_field_bytes = 0;

void SetOutsideBytes(MutatorState& state, Object* object, size_t bytes) {
  if (object == nullptr) Fatal("SetOutsideBytes() was given an empty handle");
  RuntimeCore& core = RuntimeOf(state);
  const auto guard = core.heap_lock.LockUnlessExclusive();
  core.ReportOutsideBytes(*state.record);
  state.record->unreported_outside_bytes =
      gc::Destructors::Declare(object, bytes);
  core.ReportOutsideBytes(*state.record);
}

void AddOutsideBytes(MutatorState& state, const Object* host, size_t change) {
  if (gc::TypeOf(host).destroy == nullptr) return;
  NoteChange(state,
             gc::Destructors::Adjust(host, static_cast<ptrdiff_t>(change)));
}

void MeasureOutsideBytes(MutatorState& state, const Object* object) {
  if (gc::TypeOf(object).outside_bytes != nullptr &&
      !state.runtime->world.has_several_mutators()) {
    NoteChange(state, gc::Destructors::Measure(object));
  }
}

void MeasureNewObject(MutatorState& state, const Object* object) {
  const TypeInfo& type = gc::TypeOf(object);
  if (type.outside_bytes == nullptr) return;
  gc::Destructors::StartMeasuring(object);
  // A C object is all zeros for now.
  if (type.identity != nullptr) {
    NoteChange(state, gc::Destructors::Measure(object));
  }
  // A program often fills an object after making it, and drops it before any
  // collection has seen it.
  if (const Object* const last =
          std::exchange(state.record->last_measured, object)) {
    MeasureOutsideBytes(state, last);
  }
}

}  // namespace gleaner::internal
