#include "gc/observe/verifier.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "gc/object/large_object.h"
#include "gc/object/object_model.h"
#include "gc/space/block.h"
#include "gc/space/mark_space.h"
#include "gc/trace/slot_visitor.h"
#include "gc/weak/cell_list.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/global_node.h"

namespace gleaner::gc {
namespace {

std::string NameOf(const Object* object) {
  return std::string(TypeOf(object).name);
}

class Verifier final : public ImmediateTracer {
 public:
  Verifier(const Expectations& expected, const Memory& memory,
           const WriteBarrier& barrier, StoreAudit* audit)
      : expected_(expected),
        memory_(memory),
        barrier_(barrier),
        audit_(audit) {}

  GLEANER_INTERNAL_NOINLINE absl::Status Run(Reachability& reachability) {
    frame_ = reinterpret_cast<uintptr_t>(GLEANER_INTERNAL_FRAME());
    roots_ = &reachability.roots();
    if (audit_ != nullptr && expected_.is_after_collection) {
      audit_->Clear();
    }
    reachability.roots().Trace(*this, RootScope::kAll);
    reachability.finalizers().TraceQueued(*this);
    reachability.finalizers().TraceWaiting(*this, CollectionKind::kFull);
    std::ranges::sort(roots_in_heap_);
    while (status_.ok() && !unscanned_.empty()) {
      host_ = unscanned_.back();
      unscanned_.pop_back();
      TypeOf(host_).trace(host_, *this);
      if (audit_ != nullptr) AuditHost();
    }
    if (expected_.has_counts && expected_.is_after_collection) {
      CheckCounts();
    }
    status_.Update(memory_.Check());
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

  // Whether a trace function has reported a variable of its own.
  GLEANER_INTERNAL_NOINLINE bool IsOnStack(Slot slot) const {
    const auto place = reinterpret_cast<uintptr_t>(slot.address());
    return reinterpret_cast<uintptr_t>(GLEANER_INTERNAL_FRAME()) < place &&
           place < frame_ && !IsByValue(slot);
  }

  bool Check(Slot slot) {
    if (IsOnStack(slot)) {
      status_.Update(absl::InternalError(absl::StrCat(
          host_ != nullptr ? "the trace function of a " + NameOf(host_)
                           : "a callback for roots",
          " reported a place on the stack: report the reference where it is "
          "stored",
          expected_.language == Language::kC
              ? ", or by value with gleaner_trace_object()"
              : "")));
      return false;
    }
    Object* const target = slot.target();
    if (!references_.contains(target)) {
      const std::string problem = DiagnoseReference(memory_, target);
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
    if (audit_ != nullptr && !expected_.is_after_collection &&
        (IsByValue(slot) ? audit_->WasBypassed(host_, slot.target())
                         : audit_->WasBypassed(host_, slot))) {
      return true;
    }
    const StoreLog& log = barrier_.log().stores;
    if (!Header::Of(slot.target()).HasAny(expected_.young) ||
        log.Covers(host_, slot.address())) {
      return false;
    }
    // Which part reported a reference by value is not known.
    return !IsByValue(slot) || !Header::Of(host_).is_large() ||
           !LargeObject::Of(host_)->HasDirtyParts();
  }

  void NoteForAudit(Slot slot) {
    if (IsByValue(slot)) {
      if (expected_.is_after_collection) audit_->Remember(host_, slot.target());
      return;
    }
    if (host_ == nullptr) {
      if (memory_.Contains(slot.address())) {
        roots_in_heap_.push_back(slot.address());
      }
      return;
    }
    reported_.push_back(slot.address());
    if (expected_.is_after_collection) audit_->Remember(slot);
  }

  void AuditHost() {
    if (expected_.is_after_collection) audit_->Remember(host_);
    std::ranges::sort(reported_);
    if (const auto twice = std::ranges::adjacent_find(reported_);
        twice != reported_.end()) {
      status_.Update(absl::InternalError(
          absl::StrCat(DescribePlace(host_, *twice), " ", kTracedTwice)));
    }
    reported_.clear();

    const Bytes bytes = BytesOf(host_);
    const auto report = [&](const char* what, const std::byte* root) {
      status_.Update(absl::InternalError(absl::StrFormat(
          "a %s holds %s at offset %d, which is a root and would leak: use a "
          "Field",
          NameOf(host_), what, Distance(bytes.data(), root) - Header::kSize)));
    };
    constexpr const char* kHandle = "a Handle or Global";

    const auto root = std::ranges::lower_bound(roots_in_heap_, bytes.data());
    if (root != roots_in_heap_.end() && *root < bytes.data() + bytes.size()) {
      // A Handle's reference follows its two links.
      if (roots_->IsHandle(*root)) report(kHandle, *root - sizeof(Link));
      report("a registered place", *root);
    }
    // Only a type with a destructor can have a Global.
    if (TypeOf(host_).destroy == nullptr) return;
    for (Bytes rest = bytes; rest.size() >= sizeof(internal::GlobalNode);
         rest = rest.subspan(kWordSize)) {
      if (internal::GlobalNode::IsAt(rest.data())) report(kHandle, rest.data());
    }
  }

  bool IsLiveObject(const Object* object) const {
    const Header header = Header::Of(object);
    const bool is_new = header.stage() == Stage::kNew;
    if (header.HasAny(Header::kOverflowed | Header::kAwaited |
                      Header::kFinalizable) ||
        (is_new && expected_.is_after_collection && expected_.young != 0)) {
      return false;
    }
    const bool may_be_unmarked =
        (is_new && !expected_.is_after_collection) || barrier_.is_marking();
    if (header.is_large()) {
      const LargeObject* const large = LargeObject::Of(object);
      return memory_.Contains(large) && large->IsGenuine() &&
             (may_be_unmarked || header.HasAny(expected_.young) ||
              IsMarked(object));
    }
    const Block* const block = Block::Of(object);
    if (!memory_.Contains(block) || !block->IsGenuine()) {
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
                            "a Field only with Set() or Edit()",
                            NameOf(object), references, count)));
      }
    }
  }

  bool Fail(Slot slot, const std::string& problem) {
    std::string place = "a root";
    if (host_ != nullptr) {
      place = IsByValue(slot)
                  ? "a reference that a " + NameOf(host_) + " traces by value"
                  : DescribePlace(host_, slot.address());
    }
    status_.Update(absl::InternalError(absl::StrCat(place, " ", problem)));
    return false;
  }

  const Expectations expected_;
  const Memory& memory_;
  const WriteBarrier& barrier_;
  StoreAudit* const audit_;
  std::vector<const std::byte*> roots_in_heap_;
  std::vector<const std::byte*> reported_;  // By this host.
  const RootSet* roots_ = nullptr;
  uintptr_t frame_ = 0;  // Of Run().
  absl::Status status_;
  Object* host_ = nullptr;
  absl::flat_hash_map<const Object*, size_t> references_;  // Strong ones.
  std::vector<Object*> unscanned_;
};

}  // namespace

void Verify(const Expectations& expected, const Memory& memory,
            Reachability& reachability, const WriteBarrier& barrier,
            StoreAudit* audit) {
  const absl::Status status =
      Verifier(expected, memory, barrier, audit).Run(reachability);
  if (status.ok()) return;
  Fail(expected.language,

       absl::StrCat(expected.is_after_collection ? "after" : "before",
                    " a collection, ", status.message()));
}

}  // namespace gleaner::gc
