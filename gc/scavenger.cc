#include "gc/scavenger.h"

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <span>

#include "absl/base/attributes.h"
#include "gc/context.h"
#include "gc/identity_hash.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/bump_space.h"
#include "gc/space/large_object.h"
#include "gc/space/marks.h"
#include "gc/trace/store_log.h"
#include "gc/weak/cell_list.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

constexpr uint64_t kUnusual =
    Header::kFixed | Header::kHashed | Header::kAwaited;

// For whole words, at least two. Most objects are too small to repay a call.
[[gnu::always_inline]] inline void CopyWords(std::byte* to,
                                             const std::byte* from,
                                             size_t size) {
  constexpr size_t kStep = 2 * kWordSize;
  std::memcpy(to, from, kStep);
  for (size_t done = kStep; done + kStep < size; done += kStep) {
    std::memcpy(to + done, from + done, kStep);
  }
  std::memcpy(to + size - kStep, from + size - kStep, kStep);
}

bool IsOld(const Object* object) {
  const Header header = Header::Of(object);
  return !header.is_forwarded() && header.stage() == Stage::kTenured;
}

}  // namespace

Scavenger::Scavenger(Context& context, BumpSpace& to, Stage parity,
                     SoftPolicy soft_policy, const Generations* generations)
    : context_(context),
      to_(to),
      generations_(generations),
      parity_(parity),
      condemned_(Header::MaskOf(Stage::kNew) |
                 Header::MaskOf(Opposite(parity))),
      tenure_age_(generations != nullptr ? generations->tenure_age
                                         : kMaxTenureAge),
      remembers_(generations != nullptr && tenure_age_ > 0),
      promoted_scan_state_(context.in_cycle() ? context.cycle->scanned()
                                              : ScanState::kNever),
      grey_(context.memory,
            [&context] {
              if (context.in_cycle()) context.cycle->DismissHelpers();
            }),
      weak_(context.memory, soft_policy) {
  Use(slots_);
}

void Scavenger::Run() {
  const Phase phase(context_.timeline.get(), "scavenge");
  Begin();
  context_.ResolveReferences(
      *this, weak_,
      generations_ != nullptr ? CollectionKind::kMinor : CollectionKind::kFull);
  End();
}

void Scavenger::RunKeepingWeak() {
  const Phase phase(context_.timeline.get(), "scavenge");
  keeps_weak_ = true;
  Begin();
  context_.finalizers.TraceWaiting(*this, CollectionKind::kMinor);
  Drain();
  End();
}

void Scavenger::Begin() {
  if (generations_ != nullptr && generations_->remembered.overflowed()) {
    // Any old object may refer to a young one.
    generations_->remembered.Clear();
    const auto defer = [&](Object* object) { grey_.Defer(object); };
    context_.swept.ForEachMarkedObject(defer);
    context_.large.ForEachSettledObject(defer);
  }
  context_.roots.ForEachPinned([&](Object* object) {
    if (!IsReached(object)) Decline(object);
  });
  if (generations_ != nullptr) ScanRemembered();
  context_.TraceRoots(*this);
}

void Scavenger::End() {
  to_.GiveBack(survivors_.buffer.remainder());
  RetireTenuredRun();
  context_.swept.Dismiss(sweeper_);
  context_.stats.objects_traced += objects_;
}

void Scavenger::Drain() {
  for (bool scanned = true; scanned || cursor() != slots_.data();) {
    Flush();
    scanned = ScanGrey();
    scanned |= ScanToSpace();
  }
}

bool Scavenger::ScanToSpace() {
  const uint64_t before = objects_;
  // The block that is being filled ends at the buffer's cursor.
  while (scan_ != survivors_.buffer.remainder().data()) {
    if (scan_block_ == nullptr || scan_ == scan_block_->top) {
      scan_block_ = to_.BlockAfter(scan_block_);
      scan_ = scan_block_->payload().data();
    }
    Object* const object = Header::ObjectAt(scan_);
    const Header header = Header::Of(object);
    scan_ += header.size();
    ++objects_;
    if (!header.HasAny(Header::kLeaf)) EntryOf(header).trace(object, *this);
  }
  return objects_ != before;
}

[[gnu::always_inline]] inline Object* Scavenger::Evacuate(Object* object,
                                                          Header header) {
  const size_t size = header.size();
  const uint32_t age = header.count();
  std::byte* start = nullptr;
  const auto move = [&](Header moved) ABSL_ATTRIBUTE_ALWAYS_INLINE {
    Object* const copy = Header::ObjectAt(start);
    CopyWords(start, Header::StartOf(object), size);
    moved.StoreIn(copy);
    Header::Forwarding(copy).StoreIn(object);
    moved_by_age_[age] += size;
    return copy;
  };
  if (age < tenure_age_ &&
      (survivors_.buffer.Bump(size, start) ||
       (RefillToSpace(size) && survivors_.buffer.Bump(size, start)))) {
    return move(
        header.With(parity_).WithCount(generations_ != nullptr ? age + 1 : 0));
  }
  if (!tenured_.buffer.Bump(size, start)) [[unlikely]] {
    if (!RefillTenured(size) || !tenured_.buffer.Bump(size, start)) {
      return Decline(object);
    }
  }
  Object* const copy = move(Promoted(header));
  if (!header.HasAny(Header::kLeaf)) grey_.Add(copy);
  return copy;
}

[[gnu::always_inline]] inline Object* Scavenger::Forward(Slot slot) {
  Object* object = slot.target();
  const Header header = Header::Of(object);
  if (header.is_forwarded()) {
    object = header.forwardee();
  } else if (!header.HasAny(condemned_)) {
    return object;
  } else if (header.HasAny(kUnusual)) [[unlikely]] {
    object = EvacuateUnusual(object);
  } else {
    object = Evacuate(object, header);
  }
  slot.Retarget(object);
  return object;
}

[[gnu::always_inline]] inline void Scavenger::ForwardSlots() {
  const std::span<const Slot> batch(slots_.data(), cursor());
  set_cursor(slots_.data());
  context_.stats.slots_visited += batch.size();
  for (const Slot slot : batch) {
    const Object* const target = Forward(slot);
    if (host_ != nullptr && Header::Of(target).stage() != Stage::kTenured)
        [[unlikely]] {
      generations_->remembered.Add(host_, slot.address());
    }
  }
}

void Scavenger::Flush() {
  for (const Slot slot : std::span(slots_.data(), cursor())) {
    PrefetchHeader(slot.target());
  }
  ForwardSlots();
}

bool Scavenger::ScanGrey() {
  const bool any =
      grey_.Drain([&](Object* object) ABSL_ATTRIBUTE_ALWAYS_INLINE {
        if (remembers_) host_ = object;
        EntryOf(Header::Of(object)).trace(object, *this);
        ++objects_;
        ForwardSlots();
      });
  host_ = nullptr;
  return any;
}

void Scavenger::ScanRemembered() {
  generations_->remembered.Drain([&](Part part) {
    if (remembers_) host_ = part.host;
    part.Trace(*this);
    ++objects_;
    ForwardSlots();
    ScanGrey();
  });
}

void Scavenger::Keep(Slot slot) {
  ++context_.stats.slots_visited;
  Forward(slot);
}

void Scavenger::Discover(WeakCell& cell, CellKind kind) {
  const bool has_value = kind == CellKind::kEphemeron;
  if (IsOld(SlotOf(&cell).target()) &&
      (!has_value || IsOld(ValueSlotOf(&cell).target()))) {
    return;
  }
  if (keeps_weak_) {
    Append(SlotOf(&cell));
    if (has_value) Append(ValueSlotOf(&cell));
    return;
  }
  // The host is not known by the time that the cell is resolved.
  if (host_ != nullptr) generations_->remembered.Add(host_, &cell);
  weak_.discovered()[kind].Push(&cell);
}

Object* Scavenger::EvacuateUnusual(Object* object) {
  if (Header::Of(object).HasAny(Header::kAwaited)) weak_.OnKeyReached(object);
  const Header header = Header::Of(object);
  if (header.HasAny(Header::kFixed)) return Decline(object);
  if (!header.HasAny(Header::kHashed)) return Evacuate(object, header);

  // This reads one word past the object, which is still inside its block.
  heap::Unpoison({Header::StartOf(object) + header.size(), kWordSize});
  const uint64_t hash = AddressHashOfSmall(object);
  Object* const copy = Evacuate(object, WithStoredHash(header));
  if (copy != object) {
    std::memcpy(BytesOf(copy).last(sizeof(hash)).data(), &hash, sizeof(hash));
  }
  return copy;
}

Object* Scavenger::Decline(Object* object) {
  Header header = Header::Of(object);
  if (!header.is_large() && Block::Of(object)->state == Block::State::kBump) {
    Block::Of(object)->state = Block::State::kRetained;
    Block::Of(object)->ClearMarks();
  }
  if (header.is_large()) {
    LargeObject::Of(object)->marked = true;
  } else {
    context_.swept.MarkNewcomers(BytesOf(object));
  }
  const size_t size = BytesOf(object).size();
  declined_bytes_ += size;
  if (generations_ != nullptr) {
    header = Promoted(header);
    context_.stats.promoted_bytes += size;
  } else {
    header = header.With(parity_);
  }
  header.StoreIn(object);
  if (!header.HasAny(Header::kLeaf)) grey_.Add(object);
  return object;
}

bool Scavenger::RefillToSpace(size_t size) {
  if (size >= survivors_.refused_size) return false;
  const Bytes rest = survivors_.buffer.remainder();
  const bool fits = generations_ == nullptr ||
                    to_.stats().held_bytes < generations_->survivor_capacity;
  to_.GiveBack(rest);
  const Bytes block = fits ? to_.Take(size) : Bytes();
  if (block.empty()) {
    survivors_.refused_size = 0;
    survivors_.buffer.Reset(rest.first(0));
    return false;
  }
  survivors_.buffer.Reset(block);
  return true;
}

bool Scavenger::RefillTenured(size_t size) {
  if (generations_ == nullptr || size >= tenured_.refused_size) return false;
  const Bytes run = context_.swept.Take(sweeper_, size);
  if (run.empty()) {
    tenured_.refused_size = size;
    return false;
  }
  RetireTenuredRun();
  tenured_.buffer.Reset(run);
  tenured_.run_start = run.data();
  return true;
}

void Scavenger::RetireTenuredRun() {
  if (tenured_.run_start == nullptr) return;
  const Bytes rest = tenured_.buffer.remainder();
  const Bytes promoted(tenured_.run_start, rest.data());
  context_.swept.MarkNewcomers(promoted);
  context_.stats.promoted_bytes += promoted.size();
  context_.swept.GiveBack(sweeper_, rest);
}

bool Scavenger::IsReached(const Object* object) const {
  const Header header = Header::Of(object);
  return header.is_forwarded() || !header.HasAny(condemned_);
}

bool Scavenger::StaysYoung(const Object* object) const {
  return !IsOld(object);
}

size_t Scavenger::moved_bytes() const {
  return std::reduce(moved_by_age_.begin(), moved_by_age_.end());
}

}  // namespace gleaner::gc
