#include "gc/verifier.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gc/space/marks.h"
#include "gc/weak/cell_list.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

std::string NameOf(const Object* object) {
  return std::string(TypeOf(object).name);
}

class Verifier final : public SlotTracer {
 public:
  Verifier(Context& context, const Collector::Invariants& invariants,
           Moment moment)
      : context_(context), invariants_(invariants), moment_(moment) {
    Use(buffer_);
  }

  absl::Status Run() {
    context_.roots.Trace(*this);
    context_.finalizers.TraceQueued(*this);
    context_.finalizers.TraceWaiting(*this, CollectionKind::kFull);
    while (status_.ok() && !unscanned_.empty()) {
      host_ = unscanned_.back();
      unscanned_.pop_back();
      TypeOf(host_).trace(host_, *this);
    }
    if (invariants_.counts && moment_ == Moment::kAfterCollection) {
      CheckCounts();
    }
    status_.Update(context_.memory.Check());
    return status_;
  }

 private:
  // The buffer holds one slot, so each is checked while its host is known.
  void Flush() override {
    set_cursor(buffer_.data());
    if (Check(buffer_[0])) ++references_[buffer_[0].target()];
  }

  void Discover(WeakCell& cell, CellKind kind) override {
    if (cell.next != nullptr) {
      Fail(SlotOf(&cell), "is still on a collector's list");
    }
    Check(SlotOf(&cell));
    if (kind == CellKind::kEphemeron) Check(ValueSlotOf(&cell));
  }

  bool Check(Slot slot) {
    Object* const target = slot.target();
    if (!references_.contains(target)) {
      if (!context_.memory.Contains(Header::StartOf(target))) {
        return Fail(slot,
                    "points outside this runtime's heap: store only objects "
                    "that this runtime allocated, and keep them rooted");
      }
      if (!IsLiveObject(target)) {
        return Fail(
            slot,
            "points to an object that has moved or died: keep a pointer "
            "across an allocation only in a Handle, a traced Field or "
            "registered Roots");
      }
      references_[target] = 0;
      unscanned_.push_back(target);
    }
    if (host_ != nullptr && invariants_.log != nullptr &&
        Header::Of(target).HasAny(invariants_.young) &&
        !invariants_.log->Covers(host_, slot.address())) {
      return Fail(slot,
                  "was stored without the write barrier: change it only with "
                  "Set() or Edit()");
    }
    return true;
  }

  bool IsLiveObject(const Object* object) const {
    const Header header = Header::Of(object);
    const bool is_new = header.stage() == Stage::kNew;
    if (header.is_forwarded() || EntryOf(header).info == nullptr ||
        header.HasAny(Header::kDeferred | Header::kAwaited | Header::kDoomed) ||
        (is_new && moment_ == Moment::kAfterCollection &&
         (invariants_.log != nullptr))) {
      return false;
    }
    const bool may_be_unmarked = is_new && moment_ == Moment::kBeforeCollection;
    if (header.is_large()) {
      const LargeObject* const large = LargeObject::Of(object);
      return context_.memory.Contains(large) && large->IsGenuine() &&
             (may_be_unmarked || IsMarked(object));
    }
    const Block* const block = Block::Of(object);
    if (!context_.memory.Contains(block) || !block->IsGenuine() ||
        header.size() < TypeOf(object).base_size) {
      return false;
    }
    return block->state == Block::State::kBump
               ? Header::StartOf(object) + header.size() <= block->top
               : may_be_unmarked || IsMarked(object);
  }

  void CheckCounts() {
    for (const auto& [object, references] : references_) {
      const uint32_t count = Header::Of(object).count();
      if (count < std::clamp<size_t>(references, 1, Header::kMaxCount)) {
        status_.Update(absl::InternalError(
            absl::StrFormat("a %s has %d references but a count of %d: change "
                            "a Field only with "
                            "Set() or Edit()",
                            NameOf(object), references, count)));
      }
    }
  }

  bool Fail(Slot slot, const char* problem) {
    status_.Update(
        absl::InternalError(absl::StrFormat("%s %s", Describe(slot), problem)));
    return false;
  }

  std::string Describe(Slot slot) const {
    if (host_ == nullptr) return "a root";
    const uintptr_t offset = reinterpret_cast<uintptr_t>(slot.address()) -
                             reinterpret_cast<uintptr_t>(host_);
    return offset < BytesOf(host_).size()
               ? absl::StrFormat("the Field at offset %d of a %s", offset,
                                 NameOf(host_))
               : absl::StrFormat("a reference in a NativeField of a %s",
                                 NameOf(host_));
  }

  Context& context_;
  const Collector::Invariants invariants_;
  const Moment moment_;
  absl::Status status_;
  Object* host_ = nullptr;
  absl::flat_hash_map<const Object*, size_t> references_;  // Strong ones.
  std::vector<Object*> unscanned_;
  std::array<Slot, 1> buffer_;
};

}  // namespace

absl::Status Verify(Context& context, const Collector::Invariants& invariants,
                    Moment moment) {
  return Verifier(context, invariants, moment).Run();
}

}  // namespace gleaner::gc
