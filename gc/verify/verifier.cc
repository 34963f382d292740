#include "gc/verify/verifier.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "gc/collector.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gc/space/marks.h"
#include "gc/trace/slot_visitor.h"
#include "gc/verify/diagnosis.h"
#include "gc/weak/cell_list.h"
#include "gleaner/stats.h"

namespace gleaner::gc {
namespace {

std::string NameOf(const Object* object) {
  return std::string(TypeOf(object).name);
}

class Verifier final : public ImmediateTracer {
 public:
  Verifier(Context& context, const Collector::Invariants& invariants,
           Moment moment, StoreAudit* audit)
      : context_(context),
        invariants_(invariants),
        moment_(moment),
        audit_(audit) {}

  absl::Status Run() {
    if (audit_ != nullptr && moment_ == Moment::kAfterCollection) {
      audit_->Clear();
    }
    context_.roots.Trace(*this);
    context_.finalizers.TraceQueued(*this);
    context_.finalizers.TraceWaiting(*this, CollectionKind::kFull);
    std::ranges::sort(roots_in_heap_);
    while (status_.ok() && !unscanned_.empty()) {
      host_ = unscanned_.back();
      unscanned_.pop_back();
      TypeOf(host_).trace(host_, *this);
      if (audit_ != nullptr) AuditHost();
    }
    if (invariants_.counts && moment_ == Moment::kAfterCollection) {
      CheckCounts();
    }
    status_.Update(context_.memory.Check());
    return status_;
  }

 private:
  void OnSlot(Slot slot) override {
    if (Check(slot)) ++references_[slot.target()];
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
      const std::string problem = DiagnoseReference(context_.memory, target);
      if (!problem.empty()) return Fail(slot, problem);
      if (!IsLiveObject(target)) {
        return Fail(slot, absl::StrCat("points to ", kStaleObject));
      }
      references_[target] = 0;
      unscanned_.push_back(target);
    }
    if (audit_ != nullptr) NoteForAudit(slot);
    if (host_ != nullptr && WasBypassed(slot)) {
      return Fail(slot,
                  "was stored without the write barrier: change it only with "
                  "Set() or Edit()");
    }
    return true;
  }

  bool WasBypassed(Slot slot) const {
    if (audit_ != nullptr && moment_ == Moment::kBeforeCollection &&
        audit_->WasBypassed(host_, slot)) {
      return true;
    }
    return Header::Of(slot.target()).HasAny(invariants_.young) &&
           !context_.log.stores.Covers(host_, slot.address());
  }

  void NoteForAudit(Slot slot) {
    if (host_ == nullptr) {
      if (context_.memory.Contains(slot.address())) {
        roots_in_heap_.push_back(slot.address());
      }
      return;
    }
    reported_.push_back(slot.address());
    if (moment_ == Moment::kAfterCollection) audit_->Remember(slot);
  }

  void AuditHost() {
    if (moment_ == Moment::kAfterCollection) audit_->Remember(host_);
    std::ranges::sort(reported_);
    if (const auto twice = std::ranges::adjacent_find(reported_);
        twice != reported_.end()) {
      status_.Update(absl::InternalError(
          absl::StrCat(DescribePlace(host_, *twice), " ", kTracedTwice)));
    }
    reported_.clear();

    const Bytes bytes = BytesOf(host_);
    const auto root = std::ranges::lower_bound(roots_in_heap_, bytes.data());
    if (root == roots_in_heap_.end() || *root >= bytes.data() + bytes.size()) {
      return;
    }
    // The reference follows the two links of its Handle or Global.
    status_.Update(absl::InternalError(absl::StrFormat(
        "a %s holds a Handle or Global at offset %d, which is a root and would "
        "leak: use a Field",
        NameOf(host_),
        heap::Distance(bytes.data(), *root) - Header::kSize - sizeof(Link))));
  }

  bool IsLiveObject(const Object* object) const {
    const Header header = Header::Of(object);
    const bool is_new = header.stage() == Stage::kNew;
    if (header.HasAny(Header::kDeferred | Header::kAwaited | Header::kDoomed) ||
        (is_new && moment_ == Moment::kAfterCollection &&
         invariants_.young != 0)) {
      return false;
    }
    const bool may_be_unmarked =
        (is_new && moment_ == Moment::kBeforeCollection) || context_.in_cycle();
    if (header.is_large()) {
      const LargeObject* const large = LargeObject::Of(object);
      return context_.memory.Contains(large) && large->IsGenuine() &&
             (may_be_unmarked || IsMarked(object));
    }
    const Block* const block = Block::Of(object);
    if (!context_.memory.Contains(block) || !block->IsGenuine()) {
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

  bool Fail(Slot slot, const std::string& problem) {
    status_.Update(absl::InternalError(absl::StrCat(
        host_ != nullptr ? DescribePlace(host_, slot.address()) : "a root", " ",
        problem)));
    return false;
  }

  Context& context_;
  const Collector::Invariants invariants_;
  const Moment moment_;
  StoreAudit* const audit_;
  std::vector<const std::byte*> roots_in_heap_;
  std::vector<const std::byte*> reported_;  // By this host.
  absl::Status status_;
  Object* host_ = nullptr;
  absl::flat_hash_map<const Object*, size_t> references_;  // Strong ones.
  std::vector<Object*> unscanned_;
};

}  // namespace

absl::Status Verify(Context& context, const Collector::Invariants& invariants,
                    Moment moment, StoreAudit* audit) {
  return Verifier(context, invariants, moment, audit).Run();
}

}  // namespace gleaner::gc
