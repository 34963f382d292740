#include "tests/model/c_cells.h"

#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "tests/model/c_world.h"
#include "tests/model/shadow.h"

namespace gleaner::test {
namespace {

void ReportWord(gleaner_tracer* tracer, uint64_t& word, bool by_value) {
  if (!by_value) return gleaner_trace(tracer, &word);
  gleaner_trace_object(tracer, std::bit_cast<void*>(word));
}

void TraceCCell(void* object, gleaner_tracer* tracer) {
  CCell& cell = *static_cast<CCell*>(object);
  gleaner_trace(tracer, &cell.first);
  gleaner_trace_value(tracer, &cell.tagged, kCTagging);
  ReportWord(tracer, cell.to_pinned, true);
  for (uint64_t& item : std::span(cell.items, cell.item_count)) {
    ReportWord(tracer, item, cell.is_by_value());
  }
  gleaner_trace_weak(tracer, &cell.weak);
  gleaner_trace_soft(tracer, &cell.soft);
  gleaner_trace_ephemeron(tracer, &cell.ephemeron);
}

template <bool kByValue>
void TraceStrided(void* first, size_t count, gleaner_tracer* tracer) {
  for (CElement& element : std::span(static_cast<CElement*>(first), count)) {
    ReportWord(tracer, element.target, kByValue);
  }
}

void DestroyCCell(void* object, void* context) {
  const CCell& cell = *static_cast<CCell*>(object);
  CWorld& world = *static_cast<CWorld*>(context);
  gleaner_realloc(world.runtime(), cell.items, 0);
  ++world.DeathsOf(cell.thread, cell.id);
}

const gleaner_type* RegisterKind(CCell::Kind kind) {
  CCell sample{};
  sample.kind = kind;
  gleaner_type_spec spec{};
  spec.name = "cell";
  spec.size = sizeof(CCell);
  spec.trace = TraceCCell;
  spec.pinned = kind == CCell::Kind::kPinned;
  spec.traces_by_value = sample.is_by_value();
  spec.aligned_to_16 = kind == CCell::Kind::kOwnerByValue;
  if (sample.is_owner()) spec.destroy_with_context = DestroyCCell;
  if (kind == CCell::Kind::kWords) {
    spec.has_elements = true;
    spec.element_tagging = kCTagging;
  } else {
    spec.element_size = sizeof(CElement);
    spec.trace_elements =
        sample.is_by_value() ? TraceStrided<true> : TraceStrided<false>;
  }
  return gleaner_type_register(&spec);
}

const auto& CCellTypes() {
  using enum CCell::Kind;
  static const std::array kTypes = {
      RegisterKind(kWords),  RegisterKind(kStrided),
      RegisterKind(kPinned), RegisterKind(kByValue),
      RegisterKind(kOwner),  RegisterKind(kOwnerByValue)};
  return kTypes;
}

}  // namespace

const gleaner_type* CCell::TypeOf(Kind kind) {
  return CCellTypes()[static_cast<size_t>(kind)];
}

bool CCell::IsOne(const void* object) {
  return std::ranges::count(CCellTypes(), gleaner_type_of(object)) > 0;
}

const gleaner_type* CBoardType() {
  static const gleaner_type* const kType = [] {
    gleaner_type_spec spec{};
    spec.name = "board";
    spec.has_elements = true;
    return gleaner_type_register(&spec);
  }();
  return kType;
}

uint64_t CCell::Box(const CCell* cell) {
  constexpr uint64_t kNumber = 0x3FE0'1234'5678'9AB8;
  return cell != nullptr ? reinterpret_cast<uint64_t>(cell) | kCTagging.bits
                         : kNumber;
}

CCell* CCell::Unbox(uint64_t value) {
  if ((value & kCTagging.mask) == kCTagging.bits) {
    return std::bit_cast<CCell*>(value & ~kCTagging.mask);
  }
  Expect(value == 0 || value == Box(nullptr), "a number stays as it is");
  return nullptr;
}

uint64_t* CCell::WordAt(size_t place) {
  if (place == kFirst) return &first;
  if (place == kTagged) return &tagged;
  if (place == kToPinned) return &to_pinned;
  if (place < kFirstElement) {
    return place - kFirstItem < item_count ? &items[place - kFirstItem]
                                           : nullptr;
  }
  std::byte* const element = ElementAt(place - kFirstElement);
  return kind == Kind::kWords ? reinterpret_cast<uint64_t*>(element)
                              : &reinterpret_cast<CElement*>(element)->target;
}

CCell* CCell::Load(size_t place) {
  const uint64_t* const word = WordAt(place);
  if (word == nullptr) return nullptr;
  if (IsTagged(place)) return Unbox(*word);
  auto* const target = std::bit_cast<CCell*>(*word);
  if (place >= kFirstElement) {
    const auto& element =
        *reinterpret_cast<CElement*>(ElementAt(place - kFirstElement));
    Expect(element.target_id == static_cast<uint64_t>(IdOf(target)) &&
               element.decoy == element.target_id << 20,
           "an element is intact");
  }
  return target;
}

void CCell::Store(size_t place, const CCell* target) {
  const auto address = reinterpret_cast<uint64_t>(target);
  if (IsTagged(place)) {
    *WordAt(place) = Box(target);
  } else if (place < kFirstElement) {
    *WordAt(place) = address;
  } else {
    const auto target_id = static_cast<uint64_t>(IdOf(target));
    *reinterpret_cast<CElement*>(ElementAt(place - kFirstElement)) = {
        target_id, address, target_id << 20};
  }
}

}  // namespace gleaner::test
