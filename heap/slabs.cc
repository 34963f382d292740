#include "gleaner/heap/slabs.h"

#include <algorithm>
#include <bitset>
#include <cstring>

#include "absl/strings/str_format.h"
#include "base/align.h"
#include "gleaner/internal/link.h"
#include "heap/poison.h"

namespace gleaner::heap {
namespace {

constexpr size_t kSlabSize = 32 * kKiB;
constexpr size_t kSlabPayload = kSlabSize - Allocator::kOverhead;
constexpr size_t kSlotUnit = 8;

}  // namespace

struct Slabs::SizeClass {
  size_t size = 0;
  internal::List<Slab> open;  // Those with a free slot.
  internal::List<Slab> full;
};

// | Slab | slots that were handed out at some time | untouched |
struct alignas(16) Slabs::Slab : internal::Link {
  Slab(const Slabs* owner, SizeClass* size_class)
      : owner(owner), size_class(size_class) {}

  std::byte* begin() { return reinterpret_cast<std::byte*>(this); }
  size_t BitOf(const std::byte* slot) {
    return Distance(begin(), slot) / kSlotUnit;
  }
  bool is_full() {
    return free == nullptr &&
           Distance(begin(), untouched) + size_class->size > kSlabPayload;
  }

  const Slabs* owner;
  SizeClass* size_class;
  std::byte* untouched = begin() + sizeof(Slab);
  std::byte* free = nullptr;  // A list, threaded through the slots.
  size_t used = 0;
  std::bitset<kSlabSize / kSlotUnit> starts;  // Of the slots in use.
};

absl::StatusOr<std::unique_ptr<Slabs>> Slabs::Create(
    Allocator& source, std::span<const size_t> classes) {
  std::vector<size_t> sorted(classes.begin(), classes.end());
  std::ranges::sort(sorted);
  if (sorted.empty() || sorted.front() == 0 || sorted.back() > kMaxClass) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "slabs need at least one size class, each from 1 to %d bytes",
        kMaxClass));
  }
  return std::unique_ptr<Slabs>(new Slabs(source, sorted));
}

Slabs::Slabs(Allocator& source, std::span<const size_t> sorted_classes)
    : source_(source), classes_(sorted_classes.size()) {
  for (size_t i = 0; i < classes_.size(); ++i) {
    classes_[i].size = AlignUp(sorted_classes[i], kSlotUnit);
    class_by_words_.resize((classes_[i].size / kSlotUnit) + 1, &classes_[i]);
  }
}

Slabs::~Slabs() {
  for (SizeClass& size_class : classes_) {
    size_class.open.TakeAll(size_class.full);
    size_class.open.ForEach([&](Slab* slab) {
      slab->Unlink();
      slab->owner = nullptr;
      source_.Free(slab);
    });
  }
}

std::byte* Slabs::Allocate(size_t size) {
  if (size > classes_.back().size) return nullptr;
  SizeClass& size_class =
      *class_by_words_[AlignUp(size, kSlotUnit) / kSlotUnit];
  if (size_class.open.empty()) {
    std::byte* const memory = source_.Allocate(kSlabPayload, kSlabSize);
    if (memory == nullptr) return nullptr;
    size_class.open.PushFront(new (memory) Slab(this, &size_class));
  }
  Slab* const slab = size_class.open.front();
  std::byte* slot = slab->free;
  if (slot != nullptr) {
    Unpoison({slot, size_class.size});
    std::memcpy(static_cast<void*>(&slab->free), slot, sizeof(slab->free));
  } else {
    slot = std::exchange(slab->untouched, slab->untouched + size_class.size);
  }
  slab->starts[slab->BitOf(slot)] = true;
  ++slab->used;
  if (slab->is_full()) size_class.full.PushFront(slab);
  return slot;
}

void Slabs::Free(void* slot) {
  Slab* const slab = slot != nullptr ? SlabOf(slot) : nullptr;
  if (slab == nullptr) return;
  SizeClass& size_class = *slab->size_class;
  if (slab->is_full()) size_class.open.PushFront(slab);
  std::memcpy(slot, static_cast<void*>(&slab->free), sizeof(slab->free));
  slab->free = static_cast<std::byte*>(slot);
  slab->starts[slab->BitOf(slab->free)] = false;
  Poison({slab->free, size_class.size});
  // The last open slab stays, or one slot coming and going would cost a slab.
  if (--slab->used == 0 && size_class.open.front() != size_class.open.back()) {
    slab->Unlink();
    slab->owner = nullptr;
    source_.Free(slab);
  }
}

GLEANER_READS_POISON Slabs::Slab* Slabs::SlabOf(void* slot) const {
  using Misuse = Allocator::Misuse;
  auto* const address = static_cast<std::byte*>(slot);
  auto* const slab = reinterpret_cast<Slab*>(AlignDown(address, kSlabSize));
  if (!source_.Contains(slab) || slab->owner != this) {
    source_.Report(Misuse::kForeign, slot);
    return nullptr;
  }
  if (AlignDown(address, kSlotUnit) == address &&
      slab->starts[slab->BitOf(address)]) {
    return slab;
  }
  const size_t offset = Distance(slab->begin(), address);
  const bool was_a_slot = offset >= sizeof(Slab) && address < slab->untouched &&
                          (offset - sizeof(Slab)) % slab->size_class->size == 0;
  source_.Report(was_a_slot ? Misuse::kFreed : Misuse::kInterior, slot);
  return nullptr;
}

}  // namespace gleaner::heap
