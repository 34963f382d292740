#include "gc/barrier/store_log.h"

#include "base/check.h"
#include "gc/space/mark_space.h"
#include "gc/trace/slot_visitor.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::gc {
namespace {

// Logs the places in one host that a minor collection would have to visit.
class YoungPlaceLogger final : public ImmediateTracer {
 public:
  YoungPlaceLogger(StoreLog& log, Object* host) : log_(log), host_(host) {}

 private:
  void OnSlot(Slot slot) override {
    if (Header::Of(slot.target()).stage() != Stage::kTenured) {
      log_.Add(host_, slot.address());
    }
  }
  void Discover(WeakCell& cell, CellKind /*kind*/) override {
    log_.Add(host_, &cell);
  }

  StoreLog& log_;
  Object* const host_;
};

}  // namespace

void StoreLog::AddNewlyOld(Object* host) {
  const Header header = Header::Of(host);
  GLEANER_DCHECK(header.is_large() && header.stage() == Stage::kNew);
  header.With(Stage::kTenured).With(BarrierState::kUnlogged).StoreIn(host);
  YoungPlaceLogger logger(*this, host);
  TraceObject(host, header, logger);
}

void StoreLog::Add(Part part) {
  Add(part, [](Part /*piece*/) {});
}

Part StoreLog::NextInSequence(Part part) {
  LargeObject* const large = LargeObject::Of(part.host);
  const size_t index = part.index;
  const uint64_t behind = large->DirtyBitsOf((index - 1) / kCardLength)
                          << (-index % kCardLength);
  part.count = std::max<size_t>(
      1, std::min({static_cast<size_t>(std::countl_one(behind)),
                   kCardLength - (index % kCardLength),
                   large->body_part() - index}));
  return part;
}

void StoreLog::AddNextInSequence(Part part) { Add(NextInSequence(part)); }

bool StoreLog::ShouldLogWhole(Object* host, size_t repeats_per_card) {
  repeats_until_sample_ = kLeastRepeats;
  if (!Header::Of(host).is_large() || IsHostLogged(host)) return false;
  LargeObject* const large = LargeObject::Of(host);
  const size_t cards = (large->body_part() / kCardLength) + 1;
  repeats_until_sample_ += static_cast<ptrdiff_t>(repeats_per_card * cards);
  size_t dirty = 0;
  for (size_t card = 0; card < cards; ++card) {
    dirty +=
        static_cast<size_t>(std::popcount(large->DirtyBitsOf(card).load()));
  }
  return 4 * dirty > large->body_part();
}

void StoreLog::Batch::PrefetchElements() const {
  for (const Card card : std::span(cards_).first(size_)) {
    Object* const host = card.host;
    const size_t index = card.index;
    if (!Header::Of(host).is_large()) continue;
    const uint64_t bits = LargeObject::Of(host)->DirtyBitsOf(index);
    const size_t part =
        (index * kCardLength) + static_cast<size_t>(std::countr_zero(bits));
    const TypeInfo& type = TypeOf(host);
    GLEANER_INTERNAL_PREFETCH(reinterpret_cast<std::byte*>(host) +
                              type.element_offset + (part * type.element_size));
  }
}

size_t StoreLog::DrainInto(Tracer& tracer) {
  size_t count = 0;
  Drain([&](Part part) {
    part.Trace(tracer);
    count += part.count;
  });
  return count;
}

void StoreLog::CheckInvariants() const {
  cards_.ForEach([](Card card) {
    const Header header = Header::Of(card.host);
    GLEANER_DCHECK(!header.is_forwarded() && !header.is_filler());
    GLEANER_DCHECK(header.stage() != Stage::kNew);
    GLEANER_DCHECK(header.is_large()
                       ? card.index * kCardLength <=
                             LargeObject::Of(card.host)->body_part()
                       : card.index == 0 && IsHostLogged(card.host));
  });
}

void StoreLog::ForgetUnmarked() {
  cards_.RemoveIf([](Card card) { return !IsMarked(card.host); });
}

void StoreLog::ForEach(absl::FunctionRef<void(Part)> visit) const {
  cards_.ForEach([&](Card card) {
    if (!Header::Of(card.host).is_large()) return visit({card.host, 0});
    ForEachPart(card, LargeObject::Of(card.host)->DirtyBitsOf(card.index),
                visit);
  });
}

}  // namespace gleaner::gc
