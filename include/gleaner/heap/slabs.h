#ifndef GLEANER_HEAP_SLABS_H_
#define GLEANER_HEAP_SLABS_H_

#include <array>
#include <cstddef>
#include <memory>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "gleaner/heap/allocator.h"
#include "gleaner/internal/compiler.h"

namespace gleaner::heap {

// Slots of a few fixed sizes, with no header each, in 32 KB slabs from an
// allocator that must outlive this. Not thread-safe.
//
//   const std::array<size_t, 2> sizes = {24, 64};
//   auto slabs = gleaner::heap::Slabs::Create(*heap, sizes);
//   std::byte* slot = (*slabs)->Allocate(20);
//
// A slot is aligned to 8 bytes, or to 16 if its class is a multiple of 16.
class Slabs {
 public:
  static constexpr size_t kMaxClass = 4096;

  // Takes sizes from 1 to kMaxClass, in any order, and rounds each up to 8.
  GLEANER_INTERNAL_API static absl::StatusOr<std::unique_ptr<Slabs>> Create(
      Allocator& source, std::span<const size_t> classes);

  Slabs(const Slabs&) = delete;
  Slabs& operator=(const Slabs&) = delete;
  GLEANER_INTERNAL_API ~Slabs();

  // A slot of the smallest class that fits. Null if there is no such class, or
  // if the allocator refuses.
  GLEANER_INTERNAL_API std::byte* Allocate(size_t size);

  // Does nothing with null. Misuse goes to the allocator's handler.
  GLEANER_INTERNAL_API void Free(void* slot);

 private:
  template <typename T>
  friend class ObjectCache;
  struct Slab;
  struct SizeClass;

  GLEANER_INTERNAL_API Slabs(Allocator& source,
                             std::span<const size_t> sorted_classes);

  // The slab of a slot in use. For anything else it reports, and returns null.
  GLEANER_INTERNAL_API Slab* SlabOf(void* slot) const;

  Allocator& source_;
  std::vector<SizeClass> classes_;
  std::vector<SizeClass*> class_by_words_;
};

// Slabs for objects of one type. Destroying it runs no destructors.
template <typename T>
class ObjectCache {
 public:
  static_assert(sizeof(T) <= Slabs::kMaxClass && alignof(T) <= 16,
                "a cached type can have at most 4096 bytes, aligned to at most "
                "16: take others from the Allocator");

  explicit ObjectCache(Allocator& source)
      : slabs_(source, std::array{sizeof(T)}) {}

  // Null if the allocator refuses.
  template <typename... Args>
  T* New(Args&&... args) {
    const auto free = [this](std::byte* slot) { slabs_.Free(slot); };
    std::unique_ptr<std::byte, decltype(free)> slot(slabs_.Allocate(sizeof(T)),
                                                    free);
    if (slot == nullptr) return nullptr;
    ::new (slot.get()) T(std::forward<Args>(args)...);
    return std::launder(reinterpret_cast<T*>(slot.release()));
  }

  void Delete(T* object) {
    if (object == nullptr || slabs_.SlabOf(object) == nullptr) return;
    object->~T();
    slabs_.Free(object);
  }

 private:
  Slabs slabs_;
};

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_SLABS_H_
