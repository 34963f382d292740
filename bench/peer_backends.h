// GleanerBackend's interface over Boehm's collector, malloc and mimalloc.

#ifndef GLEANER_BENCH_PEER_BACKENDS_H_
#define GLEANER_BENCH_PEER_BACKENDS_H_

#define GC_THREADS
#include <dlfcn.h>
#include <gc.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "bench/pinned.h"
#include "bench/report.h"
#include "bench/support.h"
#include "gleaner/options.h"

namespace bench {

// Plain pointers, on the memory that Heap gives. An array has no header.
template <typename Heap>
class PeerBackend : public Heap {
 public:
  struct Object {};
  template <typename T>
  using Field = T*;

  template <typename T>
  using Root = RawRoot<T>;

  template <typename E>
  struct Array {
    E* elements() { return reinterpret_cast<E*>(this); }
  };
  template <typename T>
  using Table = Array<T*>;
  using Words = Array<uint64_t>;

  using Heap::Heap;

  template <typename T, typename... Args>
  T* New(const Args&... args) {
    T* const object = new (Checked(this->Allocate(sizeof(T)))) T(args...);
    if constexpr (!std::is_trivially_destructible_v<T> && !Heap::kFreesByHand) {
      Heap::AddDestructor(object);
    }
    return object;
  }
  template <typename T>
  void Delete(T* object) {
    std::destroy_at(object);
    this->Free(object);
  }
  List* NewList(size_t size) {
    auto* const items = NewTable<List>(size)->elements();
    return new (Checked(this->Allocate(sizeof(List)))) List{0, size, items};
  }
  static void SetItem(List* list, size_t index, List* item) {
    list->items[index] = item;
  }
  template <typename T>
  Table<T>* NewTable(size_t size) {
    return Zeroed<T*>(this->Allocate(size * sizeof(void*)), size);
  }
  Words* NewWords(size_t size) {
    return Zeroed<uint64_t>(this->AllocateLeaf(size * sizeof(uint64_t)), size);
  }

  template <typename T>
  static Root<T> Keep(T* object) {
    return {object};
  }

  template <typename T, typename V>
  static void Set(T* host, V* T::* member, V* value) {
    host->*member = value;
  }
  template <typename V>
  static void Set(Table<V>* host, size_t index, V* value) {
    host->elements()[index] = value;
  }

 private:
  static void* Checked(void* memory) {
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
  }

  template <typename E>
  static Array<E>* Zeroed(void* memory, size_t size) {
    std::fill_n(static_cast<E*>(Checked(memory)), size, E{});
    return static_cast<Array<E>*>(memory);
  }
};

class Boehm {
 public:
  static constexpr bool kFreesByHand = false;

  // max_heap becomes the initial heap, and gc_threads the number of markers.
  explicit Boehm(const gleaner::Options& options) {
    if (options.max_heap) {
      setenv("GC_INITIAL_HEAP_SIZE", std::to_string(*options.max_heap).c_str(),
             1);
    }
    if (options.gc_threads) {
      setenv("GC_MARKERS", std::to_string(*options.gc_threads).c_str(), 1);
    }
    GC_set_all_interior_pointers(0);
    GC_INIT();
    GC_start_mark_threads();
    GC_set_on_collection_event(OnEvent);
  }

  static void* Allocate(size_t size) { return GC_MALLOC(size); }
  static void* AllocateLeaf(size_t size) { return GC_MALLOC_ATOMIC(size); }

  template <typename T>
  static void AddDestructor(T* object) {
    GC_register_finalizer_no_order(
        object, [](void* dead, void* /*data*/) { static_cast<T*>(dead)->~T(); },
        nullptr, nullptr, nullptr);
  }

  // Only for what a stale word on the stack might otherwise keep.
  static void Free(void* object) { GC_FREE(object); }
  static void Collect() { GC_gcollect(); }

  static void AddStats(Report& report) {
    report.Add("markers", GC_get_parallel() + 1);
    report.Add("full_collections", GC_get_gc_no());
    report.Add("total_pause_ms", total_pause_);
    report.Add("longest_pause_ms", longest_pause_);
    report.Add("peak_heap_bytes", GC_get_heap_size());
  }

 private:
  static void OnEvent(GC_EventType event) {
    if (event == GC_EVENT_START) pause_start_ = Clock::now();
    if (event != GC_EVENT_END) return;
    const std::chrono::nanoseconds pause = Clock::now() - pause_start_;
    total_pause_ += pause;
    longest_pause_ = std::max(longest_pause_, pause);
  }

  static inline Clock::time_point pause_start_;
  static inline std::chrono::nanoseconds total_pause_{};
  static inline std::chrono::nanoseconds longest_pause_{};
};

class ByHand {
 public:
  static constexpr bool kFreesByHand = true;

  enum class Library : uint8_t { kGlibc, kMimalloc };

  explicit ByHand(Library library) {
    if (library == Library::kGlibc) return;
    void* const mimalloc = dlopen("libmimalloc.so", RTLD_NOW | RTLD_LOCAL);
    if (mimalloc == nullptr) {
      throw std::runtime_error("mimalloc is missing: install libmimalloc-dev");
    }
    allocate_ =
        reinterpret_cast<decltype(allocate_)>(dlsym(mimalloc, "mi_malloc"));
    free_ = reinterpret_cast<decltype(free_)>(dlsym(mimalloc, "mi_free"));
  }

  void* Allocate(size_t size) const { return allocate_(size); }
  void* AllocateLeaf(size_t size) const { return allocate_(size); }
  void Free(void* object) const { free_(object); }
  static void Collect() {}
  static void AddStats(Report& /*report*/) {}

 private:
  void* (*allocate_)(size_t) = std::malloc;
  void (*free_)(void*) = std::free;
};

}  // namespace bench

#endif  // GLEANER_BENCH_PEER_BACKENDS_H_
