#include "gleaner/internal/checks.h"

#include <algorithm>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/os.h"
#include "gc/observe/diagnosis.h"
#include "gc/trace/slot_visitor.h"
#include "gleaner/fatal.h"
#include "runtime/core.h"

namespace gleaner::internal {
namespace {

// Of the constructors that are running on this thread, and of nothing else.
thread_local std::vector<const void*> fields_born;
thread_local int constructors_running = 0;

// The places that something reports to a Tracer, in order.
class PlaceList final : public gc::ImmediateTracer {
 public:
  explicit PlaceList(absl::FunctionRef<void(Tracer&)> trace) { trace(*this); }

  const std::vector<const void*>& places() const { return places_; }

  void CheckHasOnce(gc::Language language, const Object* host,
                    const void* place) const {
    const ptrdiff_t count = std::ranges::count(places_, place);
    if (count == 1) return;
    gc::Fail(
        language,
        absl::StrCat(gc::DescribePlace(host, place), " ",
                     count == 0
                         ? "is left out of Trace(): report it there, every time"
                         : gc::kTracedTwice));
  }

 private:
  void OnSlot(Slot slot) override { places_.push_back(slot.address()); }
  void Discover(WeakCell& cell, CellKind /*kind*/) override {
    places_.push_back(&cell);
  }

  std::vector<const void*> places_;
};

}  // namespace

void CheckThread(const MutatorState& state, const char* what) {
  if (state.runtime == nullptr) return;
  const bool at_home = state.record->thread == std::this_thread::get_id() ||
                       state.record->is_orphan();
  if (at_home && state.record->busy_with != MutatorRecord::kBlocking) return;
  // A pause may run destructors and callbacks that belong to any mutator.
  if (state.runtime->heap_lock.is_exclusive_here()) return;
  if (at_home) {
    MutatorRecord::Refuse(state.language, absl::StrCat("using ", what).c_str(),
                          MutatorRecord::kBlocking);
  }
  gc::Fail(
      state.language,
      absl::StrCat(what, " of thread ", state.record->system_thread,
                   " was used on thread ", os::ThreadId(),
                   ": give each thread its own Mutator or call Adopt(), "
                   "pass objects in a Global, and never allocate in Trace()"));
}

void CheckAllocation(const MutatorState& state) {
  RuntimeOf(state);
  state.record->CheckIdle("allocating");
  if (state.record->is_constructing) {
    MutatorRecord::Refuse(state.language, "allocating", "a constructor");
  }
}

void CheckReference(const MutatorState& state, const Object* object,
                    const char* call, std::string_view type) {
  const std::string problem =
      gc::DiagnoseReference(RuntimeOf(state).memory, object);
  if (problem.empty()) return;
  gc::Fail(state.language, absl::StrCat("the ", std::string(type), " given to ",
                                        call, " ", problem));
}

void CheckBeforeStore(const MutatorState& state, const Object* host) {
  CheckReference(state, host, "Set() or Edit()", "host");
  state.runtime->CheckMayStore(*state.record);
  if (gc::StoreAudit* const audit = state.runtime->audit.get()) {
    audit->NoteStore(host);
  }
}

void CheckTraced(const MutatorState& state, const Object* host,
                 const void* place,
                 absl::FunctionRef<void(Tracer&)> trace_field) {
  const TypeInfo& type = gc::TypeOf(host);
  size_t offset = gc::OffsetIn(host, place).value_or(0);
  std::optional<size_t> element;
  if (type.trace_elements != nullptr && offset >= type.element_offset) {
    element = (offset - type.element_offset) / type.element_size;
    offset -= *element * type.element_size;
  }
  // Once for each type and offset, since a Trace() may take long.
  if (state.record->traced_places.contains({&type, offset})) return;
  // Another thread may be changing another of its fields.
  if (!state.record->is_constructing &&
      state.runtime->world.has_several_mutators()) {
    return;
  }
  const BusyScope busy(*state.record);
  const PlaceList field(trace_field);
  if (field.places().empty()) return;
  PlaceList([&](Tracer& tracer) {
    auto* const object = const_cast<Object*>(host);
    if (!element) return type.trace_body(object, tracer);
    type.trace_elements(object, *element, *element + 1, tracer);
  }).CheckHasOnce(state.language, host, field.places().front());
  state.record->traced_places.insert({&type, offset});
}

void FailStaleRead(std::string_view field_type) {
  Fatal(absl::StrCat("a Field<", std::string(field_type), "> was read from ",
                     gc::kStaleObject));
}

void NoteFieldBorn(const void* place) {
  if (constructors_running > 0) fields_born.push_back(place);
}

void ConstructionCheck::Begin() const {
  state_.record->is_constructing = true;
  ++constructors_running;
}

void ConstructionCheck::End() const {
  state_.record->is_constructing = false;
  if (--constructors_running == 0) fields_born.clear();
}

void ConstructionCheck::Finish(Object* object) const {
  for (const void* const place : std::exchange(fields_born, {})) {
    if (!gc::OffsetIn(object, place)) continue;
    CheckTraced(state_, object, place, [&](Tracer& tracer) {
      static_cast<PlaceList&>(tracer).Append(
          Slot(static_cast<uint64_t*>(const_cast<void*>(place))));
    });
  }
}

}  // namespace gleaner::internal
