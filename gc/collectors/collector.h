#ifndef GLEANER_GC_COLLECTORS_COLLECTOR_H_
#define GLEANER_GC_COLLECTORS_COLLECTOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "gc/barrier/write_barrier.h"
#include "gc/pacing/budget.h"
#include "gc/pacing/pacer.h"
#include "gc/phases/incremental/incremental_marker.h"
#include "gc/space/bump_space.h"
#include "gc/space/mark_space.h"
#include "gc/trace/stopped_mutators.h"
#include "gc/weak/reachability.h"

namespace gleaner::gc {

// What shared code may ask about a collector, beside its virtual functions.
struct Traits {
  bool has_minor_collections() const { return barrier != BarrierKind::kNone; }

  std::string_view name;  // As in an option string.
  bool moves_objects = false;
  bool compacts_on_demand = false;  // Whether Demand::compact may free more.
  BarrierKind barrier = BarrierKind::kNone;

  bool marks_incrementally = false;  // Set for any IncrementalCollector.
};

// What a collection is asked for.
struct Demand {
  CollectionKind kind = CollectionKind::kFull;
  SoftPolicy soft_policy = SoftPolicy::kKeep;
  bool compact = false;
  // Whether the program asked for it. If not, young objects may stay young.
  bool is_requested = false;
};

// What a collector builds its phases from. Only collectors see it.
struct CollectorParts {
  const Options& options;
  MarkSpace& space;
  WriteBarrier& barrier;
  Reachability& reachability;
  Helpers& helpers;
  StoppedMutators& stopped;
  const Pacer& pacer;
  const Budget& budget;
  Meter& meter;
};

// An algorithm: which spaces there are, and which phases run in what order.
// Callers hold the heap's lock, and whatever collects needs a pause.
class Collector : protected CollectorParts {
 public:
  explicit Collector(const CollectorParts& parts) : CollectorParts(parts) {}
  virtual ~Collector() = default;

  // One whole collection. Returns its kind, which may be more than was asked.
  virtual CollectionKind Collect(const Demand& demand) = 0;

  // How much may be allocated before the next collection.
  virtual size_t NextBudget(const Ledger& /*ledger*/) const {
    return pacer.headroom();
  }

  // Where a new object that may move should go, with room made for one more
  // block; null for the SweptSpace.
  virtual BumpSpace* PrepareNursery() { return nullptr; }

  // Whether a large object of `size` bytes should be old from the start. Any
  // mutator may ask, without the heap's lock.
  virtual bool IsTooLargeToStayYoung(size_t /*size*/) const { return false; }

  // Its small-object spaces, given the figures for the SweptSpace.
  virtual std::vector<SpaceStats> Spaces(SpaceStats swept) const {
    return {swept};
  }
  // What the last collection kept and left young, or in BumpSpaces.
  virtual size_t copied_bytes() const { return 0; }
  // As in the Ledger.
  virtual size_t pretenured_bytes() const { return 0; }
  // The mask of the stages that a minor collection may free. An old object
  // refers to one of those only if the store was logged.
  virtual uint64_t young_stages() const { return 0; }

 protected:
  Marker NewMarker() { return {space.memory, reachability, helpers, meter}; }

  // The end of a tracing collection: destroys and frees the objects in the
  // MarkSpace that it did not reach.
  template <typename IsReached>
  void Reclaim(IsReached is_reached, CollectionKind kind) {
    const Phase phase(meter, "reclaim");
    reachability.DestroyUnreached(is_reached, kind);
    space.Reclaim(young_stages());
    if (kind == CollectionKind::kFull) space.CheckInvariants();
  }
  // The same, if it has marked what it reached.
  void ReclaimUnmarked(CollectionKind kind = CollectionKind::kFull) {
    Reclaim([](const Object* object) { return IsMarked(object); }, kind);
  }
};

// A collector that can also mark while the program runs.
class IncrementalCollector : public Collector {
 public:
  using Collector::Collector;

  // The pauses at both ends. The second returns the bytes that were reachable
  // at the first.
  virtual void StartMarking() = 0;
  virtual size_t FinishMarking() = 0;

  // Between them, mutators call its Mark(), without the heap's lock.
  IncrementalMarker& incremental() { return incremental_; }

 private:
  IncrementalMarker incremental_{options.marking, space,   barrier,
                                 reachability,    helpers, meter};
};

// A row of the table of collectors.
struct CollectorEntry {
  template <typename C>
  static constexpr CollectorEntry For() {
    Traits traits = C::kTraits;
    traits.marks_incrementally = std::is_base_of_v<IncrementalCollector, C>;
    return {traits, [](const CollectorParts& parts) {
              return std::unique_ptr<Collector>(std::make_unique<C>(parts));
            }};
  }

  Traits traits;
  std::unique_ptr<Collector> (*create)(const CollectorParts& parts);
};

// Every collector. A CollectorKind is an index in this.
std::span<const CollectorEntry> AllCollectors();

inline const CollectorEntry& EntryOf(CollectorKind kind) {
  return AllCollectors()[static_cast<size_t>(kind)];
}

// Adds a row, for a test's own collector. No other thread may be using Gleaner.
CollectorKind AddCollector(const CollectorEntry& entry);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_COLLECTOR_H_
