#ifndef GLEANER_GC_COLLECTORS_GENERATIONAL_H_
#define GLEANER_GC_COLLECTORS_GENERATIONAL_H_

#include <cstddef>
#include <vector>

#include "gc/collector.h"
#include "gc/collectors/young_policy.h"
#include "gc/context.h"
#include "gc/object_model.h"
#include "gc/space/bump_space.h"
#include "gc/trace/store_log.h"
#include "gc/weak/weak_cells.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// Eden, two Survivor spaces that swap, and Tenured (after Ungar, 1984).
//
// A minor collection scavenges the young spaces, from the roots and the
// remembered set. A major one first promotes everything young, so that it has
// only Tenured to mark and sweep, and to compact if that is fragmented.
class Generational final : public Collector {
 public:
  explicit Generational(Context& context);

  BumpSpace* PrepareNursery() override { return &eden_; }
  void LogStore(BarrierLog& log, Object* host, const void* place) override {
    log.stores.Add(host, place, [](Part /*part*/) {});
  }
  CollectionKind Collect(const Demand& demand) override;
  bool CouldCompact() const override { return true; }
  void PromoteAll() override { Scavenge(Purpose::kPromote); }
  size_t Allowance() const override;
  std::vector<SpaceStats> Spaces(SpaceStats swept) const override;
  size_t copied_bytes() const override;
  Invariants invariants() const override;

 private:
  enum class Purpose : uint8_t { kMinor, kPromote, kPromoteKeepingWeak };

  BumpSpace& SurvivorOf(Stage parity) {
    return parity == Stage::kEven ? even_ : odd_;
  }

  void Scavenge(Purpose purpose);
  size_t HolesInTenured() const;

  Context& context_;
  BumpSpace eden_;
  BumpSpace even_;
  BumpSpace odd_;
  Stage parity_ = Stage::kEven;  // Of the Survivor space in use.

  YoungPolicy policy_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_GENERATIONAL_H_
