#ifndef GLEANER_BENCH_GLEANER_BACKEND_H_
#define GLEANER_BENCH_GLEANER_BACKEND_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "bench/report.h"
#include "bench/support.h"
#include "gleaner/gleaner.h"

namespace bench {

// The interface that the workloads are written against. A T* lasts until the
// next allocation, and a Root<T> for as long as it exists.
class GleanerBackend {
 public:
  using Object = gleaner::Object;
  template <typename T>
  using Field = gleaner::Field<T>;
  template <typename T>
  using Root = gleaner::Handle<T>;
  template <typename T>
  using Table = gleaner::Array<T>;
  using Words = gleaner::Array<uint64_t>;

  // Whether the workload must call Free() on what it drops.
  static constexpr bool kFreesByHand = false;

  explicit GleanerBackend(gleaner::Runtime& runtime)
      : runtime_(runtime), mutator_(runtime) {}

  template <typename T, typename... Args>
  T* New(const Args&... args) {
    return mutator_.NewRaw<T>(args...);
  }
  template <typename T>
  Table<T>* NewTable(size_t size) {
    return New<Table<T>>(size);
  }
  Words* NewWords(size_t size) { return New<Words>(size); }

  template <typename T>
  Root<T> Keep(T* object) {
    return mutator_.Root(object);
  }

  // `place` is a pointer to a member, or an index.
  template <typename T, typename Place, typename V>
  void Set(T* host, Place place, V* value) {
    mutator_.Set(host, place, value);
  }

  void Free(const void* /*object*/) {}
  void Collect() { mutator_.Collect(); }

  void AddStats(Report& report) const {
    const gleaner::Stats stats = runtime_.GetStats();
    report.Add("collector", std::string(stats.collector));
    report.Add("minor_collections", stats.minor_collections);
    report.Add("full_collections", stats.full_collections);
    report.Add("total_pause_ms", stats.total_pause);
    report.Add("longest_pause_ms", stats.longest_pause);
    report.Add("pauses", stats.pauses);
    report.Add("median_pause_ms", stats.median_pause);
    report.Add("p90_pause_ms", stats.p90_pause);
    report.Add("p99_pause_ms", stats.p99_pause);
    report.Add("overrun_cycles", stats.overrun_cycles);
    report.Add("compactions", stats.compactions);
    report.Add("allocated_bytes", stats.allocated_bytes);
    report.Add("promoted_bytes", stats.promoted_bytes);
    report.Add("objects_traced", stats.objects_traced);
    report.Add("peak_heap_bytes", stats.peak_heap_bytes);
  }

 private:
  gleaner::Runtime& runtime_;
  gleaner::Mutator mutator_;
};

// The same with raw pointers for roots. It needs stack=conservative.
class RawLocalsBackend : public GleanerBackend {
 public:
  using GleanerBackend::GleanerBackend;

  template <typename T>
  using Root = RawRoot<T>;

  template <typename T>
  static Root<T> Keep(T* object) {
    return {object};
  }
};

}  // namespace bench

#endif  // GLEANER_BENCH_GLEANER_BACKEND_H_
