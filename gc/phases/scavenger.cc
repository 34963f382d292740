#include "gc/phases/scavenger.h"

#include <cstring>
#include <numeric>
#include <span>

#include "absl/base/attributes.h"
#include "base/check.h"
#include "gc/object/large_object.h"
#include "gc/phases/by_value.h"
#include "gc/phases/evacuation.h"
#include "gc/phases/promotion.h"
#include "gc/space/identity_hash.h"
#include "gc/weak/cell_list.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/stats.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

bool IsOld(const Object* object) {
  const Header header = Header::Of(object);
  return !header.is_forwarded() && header.stage() == Stage::kTenured;
}

}  // namespace

Scavenger::Scavenger(const ScavengePlan& plan, MarkSpace& space,
                     Reachability& reachability, Helpers& helpers, Meter& meter)
    : plan_(plan),
      space_(space),
      reachability_(reachability),
      helpers_(helpers),
      meter_(meter),
      condemned_(Header::MaskOf(Stage::kNew) |
                 Header::MaskOf(Opposite(plan.parity))),
      age_step_(plan.kind == CollectionKind::kMinor ? 1 : 0),
      stage_in_place_(age_step_ > 0 ? Stage::kTenured : plan.parity),
      remembers_(age_step_ > 0 && plan.tenure_age > 0),
      grey_(space.memory, [&helpers] { helpers.StopBackground(); }),
      weak_(space.memory, plan.soft_policy) {
  GLEANER_DCHECK(plan.tenure_age <= ScavengePlan::kMaxTenureAge);
  GLEANER_DCHECK(plan.to.stats().used_bytes == 0);
  // A full scavenge promotes nothing.
  if (age_step_ == 0) tenured_.refused_size = 0;
}

void Scavenger::Run() {
  const Phase phase(meter_, "scavenge");
  Begin();
  // A hook may write to old objects, which concurrent markers read.
  const bool holds_markers =
      helpers_.has_background() && reachability_.roots().has_weak_hooks();
  if (holds_markers) helpers_.Suspend();
  reachability_.ResolveReferences(*this, weak_, plan_.kind);
  if (holds_markers) helpers_.Resume();
  End();
}

void Scavenger::Begin() {
  const bool knows_changes =
      plan_.kind == CollectionKind::kMinor && !plan_.remembered.is_incomplete();
  // A reference that is traced by value cannot be updated, so its target must
  // not move. A pin would also keep it alive, though its host may be dead.
  ForEachTargetByValue(reachability_,
                       knows_changes ? &plan_.remembered : nullptr,
                       [&](const Object* object) { Hold(object); });
  if (knows_changes && plan_.sharers != nullptr) ShareOutPromotion();
  if (plan_.remembered.is_incomplete()) {
    // Any old object may refer to a young one.
    plan_.remembered.Clear();
    space_.ForEachMarkedObject([&](Object* object) { grey_.Defer(object); });
  }
  reachability_.roots().ForEachPinned([&](Object* object) {
    if (!IsReached(object)) KeepInPlace(object);
  });
  if (promotes_all_) {
    PromoteRemembered();
  } else {
    ScanRemembered();
  }
  reachability_.TraceRoots(*this, plan_.kind == CollectionKind::kMinor
                                      ? RootScope::kYoung
                                      : RootScope::kAll);
}

void Scavenger::ShareOutPromotion() {
  // With fewer, handing out the work takes about as long as it saves.
  constexpr size_t kLeastEntries = 256;
  if (!promotes_all_ || helpers_.count() == 0 ||
      plan_.remembered.entries() < kLeastEntries) {
    return;
  }
  reachability_.roots().ForEachPinned([&](Object* object) { Hold(object); });
  const Promoted promoted =
      PromoteInParallel(plan_.remembered, condemned_, space_, *plan_.sharers,
                        helpers_.count(), meter_, [&](Slot slot) {
                          Append(slot);
                          if (batch().size() >= kSlotsToOverlap) PromoteBatch();
                        });
  promoted_bytes_ += promoted.bytes;
  moved_by_age_[0] += promoted.new_bytes;
  moved_by_age_[1] += promoted.bytes - promoted.new_bytes;
}

void Scavenger::Hold(const Object* object) const {
  if (!IsReached(object)) {
    Header::Of(object).With(Header::kStays).StoreIn(object);
  }
}

void Scavenger::End() {
  GLEANER_DCHECK(batch().empty() && host_ == nullptr);
  plan_.to.GiveBack(survivors_.buffer.remainder());
  RetireTenuredRun();
  space_.swept.Dismiss(sweeper_);
  meter_.totals.objects_traced += objects_;
  meter_.native_places += TakeNativePlaces();
}

void Scavenger::Drain() {
  for (bool scanned = true; scanned || !batch().empty();) {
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
      scan_block_ = plan_.to.BlockAfter(scan_block_);
      scan_ = scan_block_->payload().data();
    }
    Object* const object = Header::ObjectAt(scan_);
    const Header header = Header::Of(object);
    scan_ += header.size();
    // In a wide graph, the copies have left the cache by the time of their
    // scan.
    GLEANER_INTERNAL_PREFETCH(scan_ + GLEANER_INTERNAL_PREFETCH_DISTANCE);
    ++objects_;
    if (!header.HasAny(Header::kLeaf)) TraceObject(object, header, *this);
  }
  return objects_ != before;
}

GLEANER_INTERNAL_INLINE inline Object* Scavenger::Move(Object* object,
                                                       Header header,
                                                       std::byte* start,
                                                       Header moved) {
  GLEANER_DCHECK(header.count() <= ScavengePlan::kMaxTenureAge);
  GLEANER_DCHECK(!header.is_large() && !header.HasAny(Header::kFixed));
  moved_by_age_[header.count()] += header.size();
  return MoveObject(object, start, moved);
}

GLEANER_INTERNAL_INLINE inline Object* Scavenger::TryPromote(Object* object,
                                                             Header header) {
  const size_t size = header.size();
  std::byte* start = nullptr;
  if (!tenured_.buffer.Bump(size, start)) [[unlikely]] {
    if (!RefillTenured(size) || !tenured_.buffer.Bump(size, start)) {
      return nullptr;
    }
  }
  return Move(object, header, start, InMarkSpace(header, Stage::kTenured));
}

GLEANER_INTERNAL_INLINE inline Object* Scavenger::Evacuate(Object* object,
                                                           Header header) {
  const size_t size = header.size();
  const uint32_t age = header.count();
  std::byte* start = nullptr;
  if (age < plan_.tenure_age &&
      (survivors_.buffer.Bump(size, start) ||
       (RefillToSpace(size) && survivors_.buffer.Bump(size, start)))) {
    return Move(object, header, start,
                header.With(plan_.parity).WithCount(age + age_step_));
  }
  Object* const copy = TryPromote(object, header);
  if (copy == nullptr) [[unlikely]] {
    return KeepInPlace(object);
  }
  if (!header.HasAny(Header::kLeaf)) grey_.Add(copy);
  return copy;
}

GLEANER_INTERNAL_INLINE inline Object* Scavenger::Forward(Slot slot) {
  Object* object = slot.target();
  const Header header = Header::Of(object);
  if (header.is_forwarded()) {
    object = header.forwardee();
  } else if (!header.HasAny(condemned_)) {
    return object;
  } else if (header.HasAny(kUnusualToMove)) [[unlikely]] {
    object = EvacuateUnusual(object);
  } else {
    object = Evacuate(object, header);
  }
  slot.Retarget(object);
  return object;
}

GLEANER_INTERNAL_INLINE inline void Scavenger::ForwardFromHost(Slot slot) {
  const Object* const target = Forward(slot);
  if (host_ != nullptr && Header::Of(target).stage() != Stage::kTenured)
      [[unlikely]] {
    Remember(slot);
  }
}

inline bool Scavenger::MayBeYoung(const Object* object) const {
  GLEANER_DCHECK(plan_.young.MayHold(object) || IsOld(object));
  return plan_.young.MayHold(object);
}

inline std::span<Slot> Scavenger::TakeSlots() {
  meter_.totals.slots_visited += batch().size();
  return TakeBatch();
}

void Scavenger::Remember(Slot slot) {
  if (!IsByValue(slot)) return plan_.remembered.Add(host_, slot.address());
  // Other parts may be in slices that a marker has not scanned yet.
  if (part_ != nullptr) return plan_.remembered.Add(*part_);
  ForEachPartIn(host_, kWholeObject,
                [&](Part part) { plan_.remembered.Add(part); });
}

void Scavenger::AppendByValue(Object* target) {
  const Header header = Header::Of(target);
  if (header.is_forwarded() ||
      (!IsReached(target) && !header.HasAny(Header::kFixed | Header::kStays))) {
    FailUndeclaredByValue(target);
  }
  BatchTracer::AppendByValue(target);
}

void Scavenger::Flush() {
  std::span<Slot> slots = TakeSlots();
  if (plan_.kind == CollectionKind::kMinor) {
    // Drops the slots with old targets. A branch would often be mispredicted.
    size_t count = 0;
    for (const Slot slot : slots) {
      slots[count] = slot;
      count += static_cast<size_t>(MayBeYoung(slot.target()));
    }
    slots = slots.first(count);
  }
  PrefetchTargets(slots);
  for (const Slot slot : slots) ForwardFromHost(slot);
}

void Scavenger::PromoteDepthFirst() {
  GLEANER_DCHECK(promotes_all_ && host_ == nullptr);
  uint64_t slots = 0;
  uint64_t objects = 0;
  for (Slot slot; TakeLast(slot); ++slots) {
    Object* const object = slot.target();
    if (!MayBeYoung(object)) continue;
    const Header header = Header::Of(object);
    if (header.is_forwarded()) {
      slot.Retarget(header.forwardee());
      continue;
    }
    if (!header.HasAny(condemned_)) continue;
    Object* const copy =
        header.HasAny(kUnusualToMove) ? nullptr : TryPromote(object, header);
    if (copy == nullptr) [[unlikely]] {
      slot.Retarget(EvacuateUnusual(object));
      continue;
    }
    slot.Retarget(copy);
    if (header.HasAny(Header::kLeaf)) continue;
    ++objects;
    TraceObject(copy, header, *this);
  }
  meter_.totals.slots_visited += slots;
  objects_ += objects;
}

bool Scavenger::ScanGrey() {
  const bool any =
      grey_.Drain([&](Object* object) ABSL_ATTRIBUTE_ALWAYS_INLINE {
        if (remembers_) host_ = IsOld(object) ? object : nullptr;
        TraceObject(object, Header::Of(object), *this);
        ++objects_;
        if (promotes_all_) return PromoteDepthFirst();
        for (const Slot slot : TakeSlots()) {
          if (MayBeYoung(slot.target())) ForwardFromHost(slot);
        }
      });
  host_ = nullptr;
  return any;
}

void Scavenger::ScanRemembered() {
  GLEANER_DCHECK(batch().empty() && !promotes_all_);
  plan_.remembered.Drain([&](Part part) {
    if (remembers_) host_ = part.host;
    part_ = &part;
    part.Trace(*this);
    objects_ += part.count;
    Flush();
    part_ = nullptr;
    ScanGrey();
  });
}

void Scavenger::PromoteBatch() {
  PrefetchTargets(batch());
  PromoteDepthFirst();
  ScanGrey();
}

void Scavenger::PromoteRemembered() {
  plan_.remembered.Drain([&](Part part) {
    part.Trace(*this);
    objects_ += part.count;
    if (batch().size() >= kSlotsToOverlap) PromoteBatch();
  });
  PromoteBatch();
}

void Scavenger::Discover(WeakCell& cell, CellKind kind) {
  const bool has_value = kind == CellKind::kEphemeron;
  if (IsOld(SlotOf(&cell).target()) &&
      (!has_value || IsOld(ValueSlotOf(&cell).target()))) {
    return;
  }
  // The cell's target may stay young, and its host is not known any more when
  // the cell is resolved. So the host is remembered now.
  if (host_ != nullptr) plan_.remembered.Add(host_, &cell);
  weak_.discovered()[kind].Push(&cell);
}

Object* Scavenger::EvacuateUnusual(Object* object) {
  if (Header::Of(object).HasAny(Header::kAwaited)) weak_.OnKeyReached(object);
  const Header header = Header::Of(object);
  if (header.HasAny(Header::kFixed | Header::kStays)) {
    return KeepInPlace(object);
  }
  if (!header.HasAny(Header::kHashed)) return Evacuate(object, header);

  // Only a block of a BumpSpace gets a new salt here. In any other, the next
  // object at this address would get the same hash.
  const Block::State state = Block::Of(object)->state;
  if (state != Block::State::kBump && state != Block::State::kRetained &&
      HasCurrentSalt(object, header)) {
    return KeepInPlace(object);
  }
  // This reads one word past the object, which is still inside its block.
  heap::Unpoison({Header::StartOf(object) + header.size(), kWordSize});
  const uint64_t hash = AddressHashOfSmall(object, header);
  Object* const copy = Evacuate(object, WithStoredHash(header));
  if (copy != object) {
    std::memcpy(BytesOf(copy).last(sizeof(hash)).data(), &hash, sizeof(hash));
  }
  return copy;
}

Object* Scavenger::KeepInPlace(Object* object) {
  const Header header = Header::Of(object).Without(Header::kStays);
  GLEANER_DCHECK(!header.is_forwarded() && header.HasAny(condemned_));
  if (!header.is_large() && Block::Of(object)->state == Block::State::kBump) {
    Block::Of(object)->state = Block::State::kRetained;
    Block::Of(object)->ClearMarks();
  }
  if (header.is_large()) {
    LargeObject::Of(object)->marked = true;
  } else {
    space_.swept.MarkNewcomers(BytesOf(object));
    if (header.stage() == Stage::kNew) kept_new_bytes_ += header.size();
  }
  // A large object ages like a small one, unless its destructor lists it as
  // old.
  if (header.is_large() && remembers_ && header.count() < plan_.tenure_age &&
      TypeOf(object).destroy == nullptr) {
    aged_large_bytes_ += BytesOf(object).size();
    header.With(plan_.parity).WithCount(header.count() + 1).StoreIn(object);
  } else {
    bytes_kept_in_place_ += BytesOf(object).size();
    InMarkSpace(header, stage_in_place_).StoreIn(object);
  }
  if (!header.HasAny(Header::kLeaf)) grey_.Add(object);
  return object;
}

bool Scavenger::RefillToSpace(size_t size) {
  if (size >= survivors_.refused_size) return false;
  const Bytes rest = survivors_.buffer.remainder();
  const bool fits = plan_.to.stats().held_bytes < plan_.to_capacity;
  plan_.to.GiveBack(rest);
  const Bytes block = fits ? plan_.to.Take(size) : Bytes();
  if (block.empty()) {
    survivors_.refused_size = 0;
    survivors_.buffer.Reset(rest.first(0));
    return false;
  }
  plan_.young.Add(block.data());
  survivors_.buffer.Reset(block);
  return true;
}

bool Scavenger::RefillTenured(size_t size) {
  if (size >= tenured_.refused_size) return false;
  const Bytes run = space_.swept.Take(sweeper_, size);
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
  space_.swept.MarkNewcomers(promoted);
  promoted_bytes_ += promoted.size();
  space_.swept.GiveBack(sweeper_, rest);
}

bool Scavenger::StaysYoung(const Object* object) const {
  return !IsOld(object);
}

size_t Scavenger::moved_bytes() const {
  return std::reduce(moved_by_age_.begin(), moved_by_age_.end());
}

}  // namespace gleaner::gc
