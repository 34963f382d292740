#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "base/check.h"
#include "gc/space/object_finder.h"
#include "gc/trace/slot_visitor.h"
#include "gleaner/internal/argument.h"
#include "runtime/ambiguous_words.h"
#include "runtime/core.h"
#include "runtime/root_registry.h"

namespace gleaner::internal {

ArgumentPins::ArgumentPins(MutatorState& state)
    : state_(state), first_(state.record->argument_pins.size()) {}

ArgumentPins::~ArgumentPins() {
  GLEANER_DCHECK(state_.record->argument_pins.size() >= first_);
  state_.record->argument_pins.resize(first_);
}

void ArgumentPins::AddAddress(uintptr_t address) {
  const auto* const place = std::bit_cast<const std::byte*>(address);
  if (state_.runtime->memory.Contains(place)) {
    state_.record->argument_pins.push_back({.address = place});
  }
}

void ArgumentPins::AddObject(Object* object) {
  state_.record->argument_pins.push_back({.object = object});
}

void ArgumentPins::AddWords(std::span<const std::byte> bytes) {
  ForEachAmbiguousWord(
      bytes, [&](uintptr_t word) { AddAddress(word & (kAddressMask | 7)); });
}

void ArgumentPins::AddTraced(absl::FunctionRef<void(Tracer&)> trace) {
  gc::SlotVisitor tracer([&](Object* target) { AddObject(target); });
  trace(tracer);
  tracer.Flush();
}

void ResolveArgumentPins(const World& world, gc::MarkSpace& space) {
  world.mutators().ForEach([&](MutatorRecord* record) {
    // One call's pins all end together, so their order does not matter.
    std::vector<ArgumentPin>& pins = record->argument_pins;
    if (std::ranges::none_of(pins, &ArgumentPin::address)) return;
    std::ranges::sort(pins, std::less(), &ArgumentPin::address);
    gc::ObjectFinder finder(space);
    for (ArgumentPin& pin : pins) {
      if (pin.address != nullptr) {
        pin.object = finder.Find(std::exchange(pin.address, nullptr));
      }
    }
  });
}

}  // namespace gleaner::internal
