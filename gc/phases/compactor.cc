#include "gc/phases/compactor.h"

#include <cstring>

#include "base/check.h"
#include "gc/phases/by_value.h"
#include "gc/space/block.h"
#include "gc/space/identity_hash.h"
#include "gc/trace/worklist.h"
#include "gc/weak/cell_list.h"
#include "gleaner/internal/compiler.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

// Moving a block costs the same however little it frees.
constexpr size_t kLeastGain = Block::kSize / 64;

// A relocation is a word's index in a block, and two bits for which block: 0 if
// the object stays, 1 or 2 for its own block's destinations, or kOwnBlock.
constexpr uint32_t kWhichBits = 2;
constexpr uint32_t kOwnBlock = 3;

bool IsSliding(const Object* object) {
  return !Header::Of(object).is_large() &&
         Block::Of(object)->state == Block::State::kChanged;
}

bool MustStay(Header header) {
  return header.HasAny(Header::kFixed | Header::kStays);
}

void HoldInPlace(Object* object) {
  if (IsSliding(object)) {
    Header::Of(object).With(Header::kStays).StoreIn(object);
  }
}

// Makes it safe for hashed objects to leave `block`. A header can name only the
// current salt or the one before. If any object uses the older one, the salt
// cannot change, so objects hashed with the current one stay in place.
void RenewSalt(Block* block) {
  if (!block->has_hashed_objects) return;
  bool has_current = false;
  bool has_earlier = false;
  block->ForEachMarkedObject([&](const Object* object) {
    const Header header = Header::Of(object);
    if (!header.HasAny(Header::kHashed) || header.HasAny(Header::kFixed)) {
      return;
    }
    (HasCurrentSalt(object, header) ? has_current : has_earlier) = true;
  });
  block->has_hashed_objects = has_current || has_earlier;
  if (!has_earlier) return block->RenewSalt();
  block->ForEachMarkedObject([](Object* object) {
    if (HasCurrentSalt(object, Header::Of(object))) HoldInPlace(object);
  });
}

size_t SizeAfterMove(Header header) {
  return header.size() + (header.HasAny(Header::kHashed) ? kWordSize : 0);
}

// Takes any object: the relocation of one that was not planned reads as
// "stays".
GLEANER_INTERNAL_INLINE inline Object* DestinationOf(Object* object) {
  const uint32_t relocation = Header::Of(object).relocation();
  const uint32_t which = relocation % (1 << kWhichBits);
  if (which == 0) return object;
  Block* const own = Block::Of(object);
  Block* const block = which == kOwnBlock ? own : own->destinations[which - 1];
  return Header::ObjectAt(reinterpret_cast<std::byte*>(block) +
                          ((relocation >> kWhichBits) * kWordSize));
}

// Hands out the room between the objects that stay, in order. It never passes
// the object that it places, since that fits where it is.
class Planner {
 public:
  explicit Planner(Block* first) { Enter(first); }

  void Plan(Block* block) {
    block->destinations = {};
    block->ForEachMarkedObject([&](Object* object) {
      const Header header = Header::Of(object);
      if (!MustStay(header)) Place(object, header);
    });
  }

 private:
  void Place(Object* object, Header header) {
    Block* const own = Block::Of(object);
    const size_t size = SizeAfterMove(header);
    for (;; NextHole()) {
      // A block's objects can go to two other blocks. After those they slide
      // within their own, and the blocks in between stay empty.
      if (own->destinations[1] != nullptr && own->destinations[1] != block_ &&
          own != block_) {
        Enter(own);
      }
      if (cursor_ == Header::StartOf(object)) {
        cursor_ += header.size();
        return;
      }
      if (cursor_ + size <= limit_) break;
    }
    uint32_t which = kOwnBlock;
    GLEANER_DCHECK(block_ != own || cursor_ < Header::StartOf(object));
    if (block_ != own) {
      which = own->destinations[0] == nullptr || own->destinations[0] == block_
                  ? 1
                  : 2;
      own->destinations[which - 1] = block_;
    }
    const auto word = static_cast<uint32_t>(
        reinterpret_cast<uintptr_t>(cursor_) % Block::kSize / kWordSize);
    header.WithRelocation((word << kWhichBits) | which).StoreIn(object);
    cursor_ += size;
  }

  void Enter(Block* block) {
    GLEANER_DCHECK(block->IsGenuine() &&
                   block->state == Block::State::kChanged);
    block_ = block;
    OpenHole(block->payload().data());
  }

  void OpenHole(std::byte* start) {
    cursor_ = start;
    obstacle_ = block_->MarkedObjectFrom(start);
    while (obstacle_ != nullptr && !MustStay(Header::Of(obstacle_))) {
      obstacle_ = block_->MarkedObjectFrom(EndOf(obstacle_));
    }
    limit_ = obstacle_ != nullptr
                 ? Header::StartOf(obstacle_)
                 : block_->payload().data() + Block::PayloadSize();
  }

  void NextHole() {
    if (obstacle_ != nullptr) return OpenHole(EndOf(obstacle_));
    Enter(static_cast<Block*>(block_->next()));
  }

  static std::byte* EndOf(const Object* object) {
    return Header::StartOf(object) + Header::Of(object).size();
  }

  Block* block_ = nullptr;
  Object* obstacle_ = nullptr;
  std::byte* cursor_ = nullptr;
  std::byte* limit_ = nullptr;
};

// Hands over every slot, weak ones too, in batches.
template <typename Callback>
class AllSlots final : public BatchTracer<128> {
 public:
  explicit AllSlots(Callback visit) : visit_(visit) {}

  void Flush() override { visit_(TakeBatch()); }
  void AppendByValue(Object* target) override {
    if (IsSliding(target) && !MustStay(Header::Of(target))) {
      FailUndeclaredByValue(target);
    }
  }

  void Discover(WeakCell& cell, CellKind kind) override {
    Append(SlotOf(&cell));
    if (kind == CellKind::kEphemeron) Append(ValueSlotOf(&cell));
  }

 private:
  Callback visit_;
};

// A weak hook reads what it is told about, and during a slide an object is at
// neither of its addresses. So what a hook asks about stays.
class HoldingLiveness final : public Liveness {
 public:
  explicit HoldingLiveness(WeakPhase phase)
      : Liveness(phase, CollectionKind::kFull) {}

 private:
  Object* Find(Object* object, bool /*keep*/) override {
    HoldInPlace(object);
    return object;
  }
  bool StaysYoung(const Object* /*object*/) const override { return false; }
};

struct NotedRoot {
  Slot slot;
  Object* target;
};

// A root may be reported twice, and must not be relocated twice. So each is
// noted with its old target, which stays put if there is no room for the note.
void NoteSlidingRoots(Reachability& reachability, Worklist<NotedRoot>& roots) {
  AllSlots tracer([&](std::span<const Slot> slots) {
    for (const Slot slot : slots) {
      if (IsSliding(slot.target()) && !roots.Push({slot, slot.target()})) {
        HoldInPlace(slot.target());
      }
    }
  });
  reachability.VisitRoots(tracer, RootScope::kAll);
  tracer.Flush();
}

void UpdateReferences(MarkSpace& space, Finalizers& finalizers, Meter& meter) {
  AllSlots tracer([&](std::span<const Slot> slots) {
    meter.totals.slots_visited += slots.size();
    for (const Slot slot : slots) PrefetchHeader(slot.target());
    for (const Slot slot : slots) slot.Retarget(DestinationOf(slot.target()));
  });
  space.ForEachMarkedObject([&](Object* object) {
    const Header header = Header::Of(object);
    if (!header.HasAny(Header::kLeaf)) TraceObject(object, header, tracer);
  });
  finalizers.TraceWaiting(tracer, CollectionKind::kFull);
  tracer.Flush();
}

void Slide(Object* object) {
  Object* const destination = DestinationOf(object);
  Header header = Header::Of(object).WithRelocation(0).Without(Header::kStays);
  if (destination != object) {
    GLEANER_DCHECK(!header.HasAny(Header::kFixed));
    std::byte* const start = Header::StartOf(destination);
    std::memmove(start, Header::StartOf(object), header.size());
    if (header.HasAny(Header::kHashed)) {
      const uint64_t hash = AddressHashOfSmall(object, header);
      std::memcpy(start + header.size(), &hash, sizeof(hash));
      header = WithStoredHash(header);
    }
  }
  header.StoreIn(destination);
  Block::Mark({Header::StartOf(destination), header.size()});
}

}  // namespace

void Compact(MarkSpace& space, Reachability& reachability, Meter& meter,
             bool forced) {
  const Phase phase(meter, "compact");
  const List<Block>& blocks = space.swept.ReopenSparse(kLeastGain);
  size_t free_bytes = 0;
  blocks.ForEach([&](const Block* block) {
    free_bytes += Block::PayloadSize() - block->counted_bytes;
  });
  if (free_bytes >= (forced ? 1 : Block::PayloadSize())) {
    Worklist<NotedRoot> roots(space.memory);
    reachability.roots().ForEachPinned(HoldInPlace);
    ForEachTargetByValue(reachability, nullptr, HoldInPlace);
    for (const WeakPhase weak_phase : {WeakPhase::kKeep, WeakPhase::kClear}) {
      HoldingLiveness holding(weak_phase);
      reachability.roots().RunWeakHooks(holding);
    }
    blocks.ForEach(RenewSalt);
    NoteSlidingRoots(reachability, roots);
    Planner planner(blocks.front());
    blocks.ForEach([&](Block* block) { planner.Plan(block); });

    for (NotedRoot root{}; roots.Pop(root);) {
      root.slot.Retarget(DestinationOf(root.target));
    }
    UpdateReferences(space, reachability.finalizers(), meter);

    blocks.ForEach([](Block* block) {
      heap::Unpoison(block->payload());
      block->TakeMarkedObjects(Slide);
    });
    ++meter.totals.compactions;
  }
  space.swept.Reclaim();
  space.CheckInvariants();
}

}  // namespace gleaner::gc
