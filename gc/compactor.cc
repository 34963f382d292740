#include "gc/compactor.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "gc/identity_hash.h"
#include "gc/space/block.h"
#include "gc/trace/worklist.h"
#include "gc/weak/cell_list.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

// Moving a block costs the same however little it frees.
constexpr size_t kLeastGain = Block::kSize / 64;

// A relocation is a word's index in a block, and then which block: none if the
// object stays, one of its own block's heirs, or its own block.
constexpr uint32_t kWhichBits = 2;
constexpr uint32_t kOwnBlock = 3;

bool IsSliding(const Object* object) {
  return !Header::Of(object).is_large() &&
         Block::Of(object)->state == Block::State::kChanged;
}

bool MustStay(Header header) {
  return header.HasAny(Header::kFixed | Header::kDeferred);
}

void HoldInPlace(Object* object) {
  if (IsSliding(object)) {
    Header::Of(object).With(Header::kDeferred).StoreIn(object);
  }
}

size_t SizeAfterMove(Header header) {
  return header.size() + (header.HasAny(Header::kHashed) ? kWordSize : 0);
}

// Only planning sets the bits that this tests, so it takes any object.
Object* DestinationOf(Object* object) {
  const uint32_t relocation = Header::Of(object).relocation();
  const uint32_t which = relocation % (1 << kWhichBits);
  if (which == 0) return object;
  Block* const own = Block::Of(object);
  Block* const block = which == kOwnBlock ? own : own->heirs[which - 1];
  return Header::ObjectAt(reinterpret_cast<std::byte*>(block) +
                          ((relocation >> kWhichBits) * kWordSize));
}

// Hands out the room between the objects that stay, in order. It never passes
// the object that it places, since that fits where it is.
class Planner {
 public:
  explicit Planner(Block* first) { Enter(first); }

  void Plan(Block* block) {
    block->heirs = {};
    block->ForEachMarkedObject([&](Object* object) {
      const Header header = Header::Of(object);
      if (!MustStay(header)) Place(object, header);
    });
  }

 private:
  void Place(Object* object, Header header) {
    Block* const own = Block::Of(object);
    const size_t size = SizeAfterMove(header);
    for (;; NextGap()) {
      // With two heirs used up, it leaves the blocks between to be emptied.
      if (own->heirs[1] != nullptr && own->heirs[1] != block_ &&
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
    if (block_ != own) {
      which = own->heirs[0] == nullptr || own->heirs[0] == block_ ? 1 : 2;
      own->heirs[which - 1] = block_;
    }
    const auto word = static_cast<uint32_t>(
        reinterpret_cast<uintptr_t>(cursor_) % Block::kSize / kWordSize);
    header.WithRelocation((word << kWhichBits) | which).StoreIn(object);
    cursor_ += size;
  }

  void Enter(Block* block) {
    block_ = block;
    OpenGap(block->payload().data());
  }

  void OpenGap(std::byte* start) {
    cursor_ = start;
    obstacle_ = block_->MarkedObjectFrom(start);
    while (obstacle_ != nullptr && !MustStay(Header::Of(obstacle_))) {
      obstacle_ = block_->MarkedObjectFrom(EndOf(obstacle_));
    }
    limit_ = obstacle_ != nullptr
                 ? Header::StartOf(obstacle_)
                 : block_->payload().data() + Block::PayloadSize();
  }

  void NextGap() {
    if (obstacle_ != nullptr) return OpenGap(EndOf(obstacle_));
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
class AllSlots final : public SlotTracer {
 public:
  explicit AllSlots(Callback visit) : visit_(visit) { Use(slots_); }

  void Flush() override {
    visit_(std::span<const Slot>(slots_.data(), cursor()));
    set_cursor(slots_.data());
  }

  void Discover(WeakCell& cell, CellKind kind) override {
    Append(SlotOf(&cell));
    if (kind == CellKind::kEphemeron) Append(ValueSlotOf(&cell));
  }

 private:
  Callback visit_;
  std::array<Slot, 128> slots_;
};

struct NotedRoot {
  Slot slot;
  Object* target;
};

// A root may be reported twice, and must not be relocated twice. So each is
// noted with its old target, which stays put if there is no room for the note.
void NoteSlidingRoots(Context& context, Worklist<NotedRoot>& roots) {
  AllSlots tracer([&](std::span<const Slot> slots) {
    for (const Slot slot : slots) {
      if (IsSliding(slot.target()) && !roots.Push({slot, slot.target()})) {
        HoldInPlace(slot.target());
      }
    }
  });
  context.TraceRoots(tracer);
  tracer.Flush();
}

void UpdateReferences(Context& context) {
  AllSlots tracer([&](std::span<const Slot> slots) {
    context.stats.slots_visited += slots.size();
    for (const Slot slot : slots) PrefetchHeader(slot.target());
    for (const Slot slot : slots) slot.Retarget(DestinationOf(slot.target()));
  });
  const auto update = [&](Object* object) {
    const Header header = Header::Of(object);
    if (!header.HasAny(Header::kLeaf)) EntryOf(header).trace(object, tracer);
  };
  context.swept.ForEachMarkedObject(update);
  context.large.ForEachSettledObject(update);
  context.finalizers.TraceWaiting(tracer, CollectionKind::kFull);
  tracer.Flush();
}

void Slide(Object* object) {
  Object* const destination = DestinationOf(object);
  Header header =
      Header::Of(object).WithRelocation(0).Without(Header::kDeferred);
  if (destination != object) {
    std::byte* const start = Header::StartOf(destination);
    std::memmove(start, Header::StartOf(object), header.size());
    if (header.HasAny(Header::kHashed)) {
      const uint64_t hash = AddressHashOfSmall(object);
      std::memcpy(start + header.size(), &hash, sizeof(hash));
      header = WithStoredHash(header);
    }
  }
  header.StoreIn(destination);
  Block::Mark({Header::StartOf(destination), header.size()});
}

}  // namespace

void Compact(Context& context, bool forced) {
  const Phase phase(context.timeline.get(), "compact");
  const List<Block>& blocks = context.swept.ReopenSparse(kLeastGain);
  size_t free_bytes = 0;
  blocks.ForEach([&](const Block* block) {
    free_bytes += Block::PayloadSize() - block->counted_bytes;
  });
  if (free_bytes >= (forced ? 1 : Block::PayloadSize())) {
    Worklist<NotedRoot> roots(context.memory);
    context.roots.ForEachPinned(HoldInPlace);
    NoteSlidingRoots(context, roots);

    Planner planner(blocks.front());
    blocks.ForEach([&](Block* block) { planner.Plan(block); });

    for (NotedRoot root{}; roots.Pop(root);) {
      root.slot.Retarget(DestinationOf(root.target));
    }
    UpdateReferences(context);

    blocks.ForEach([](Block* block) {
      heap::Unpoison(block->payload());
      block->TakeMarkedObjects(Slide);
    });
    ++context.stats.compactions;
  }
  context.swept.Settle();
}

}  // namespace gleaner::gc
