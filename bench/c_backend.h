#ifndef GLEANER_BENCH_C_BACKEND_H_
#define GLEANER_BENCH_C_BACKEND_H_

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>

#include "bench/pinned.h"
#include "bench/report.h"
#include "gleaner/gleaner_c.h"

namespace bench {

// The back end of `pinned` on Gleaner's C API, with a runtime of its own.
class CBackend {
 public:
  static constexpr bool kFreesByHand = false;

  class Local {
   public:
    Local(gleaner_mutator* mutator, List* list)
        : mutator_(mutator), local_(gleaner_push(mutator, list)), list_(list) {}
    Local(const Local&) = delete;
    Local& operator=(const Local&) = delete;
    ~Local() { gleaner_pop_to(mutator_, local_); }

    List* get() const { return list_; }
    List* operator->() const { return list_; }

   private:
    gleaner_mutator* const mutator_;
    const gleaner_local local_;
    List* const list_;
  };

  explicit CBackend(const std::string& options) {
    std::array<char, 256> error{};
    runtime_.reset(
        gleaner_runtime_create(options.c_str(), error.data(), error.size()));
    if (runtime_ == nullptr) {
      throw std::invalid_argument(std::string("--gc: ") + error.data());
    }
    gleaner_runtime_set_context(runtime_.get(), runtime_.get());
    mutator_.reset(Checked(gleaner_mutator_create(runtime_.get())));
    gleaner_type_spec spec{};
    spec.name = "List";
    spec.size = sizeof(List);
    spec.trace = Trace;
    spec.destroy_with_context = Destroy;
    type_ = Checked(gleaner_type_register(&spec));
  }

  List* NewList(size_t size) {
    auto* const list = static_cast<List*>(
        Checked(gleaner_new(mutator_.get(), type_, sizeof(List))));
    list->items = static_cast<List**>(Checked(
        gleaner_realloc(runtime_.get(), nullptr, size * sizeof(List*))));
    std::fill_n(list->items, size, nullptr);
    list->size = size;
    return list;
  }

  void SetItem(List* list, size_t index, List* item) {
    gleaner_before_store(mutator_.get(), list,
                         static_cast<void*>(&list->items[index]));
    list->items[index] = item;
  }

  Local Keep(List* list) { return {mutator_.get(), list}; }

  void AddStats(Report& report) const {
    gleaner_stats stats;
    gleaner_get_stats(runtime_.get(), &stats, sizeof stats);
    report.Add("minor_collections", stats.minor_collections);
    report.Add("full_collections", stats.full_collections);
    report.Add("total_pause_ms",
               std::chrono::nanoseconds(stats.total_pause_ns));
    report.Add("longest_pause_ms",
               std::chrono::nanoseconds(stats.longest_pause_ns));
    report.Add("allocated_bytes", stats.allocated_bytes);
    report.Add("peak_heap_bytes", stats.peak_heap_bytes);
  }

 private:
  template <typename T>
  static T* Checked(T* made) {
    if (made == nullptr) throw std::bad_alloc();
    return made;
  }

  static void Trace(void* object, gleaner_tracer* tracer) {
    const List& list = *static_cast<List*>(object);
    for (size_t i = 0; i < list.size; ++i) {
      gleaner_trace(tracer, static_cast<void*>(&list.items[i]));
    }
  }
  static void Destroy(void* object, void* runtime) {
    gleaner_realloc(static_cast<gleaner_runtime*>(runtime),
                    static_cast<void*>(static_cast<List*>(object)->items), 0);
  }

  std::unique_ptr<gleaner_runtime, void (*)(gleaner_runtime*)> runtime_{
      nullptr, gleaner_runtime_destroy};
  std::unique_ptr<gleaner_mutator, void (*)(gleaner_mutator*)> mutator_{
      nullptr, gleaner_mutator_destroy};
  const gleaner_type* type_ = nullptr;
};

}  // namespace bench

#endif  // GLEANER_BENCH_C_BACKEND_H_
