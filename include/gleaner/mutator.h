#ifndef GLEANER_MUTATOR_H_
#define GLEANER_MUTATOR_H_

#include <atomic>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include "gleaner/fatal.h"
#include "gleaner/field.h"
#include "gleaner/handle.h"
#include "gleaner/internal/argument.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/finalizer.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/mutator_state.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/type_info.h"
#include "gleaner/object.h"
#include "gleaner/stats.h"

namespace gleaner {

class Runtime;

// A thread's access to a runtime's heap. Each thread that uses the heap creates
// one of its own, at any time.
//
//   gleaner::Mutator mutator(runtime);
//   gleaner::Handle<Pair> pair = mutator.New<Pair>(1.0, nullptr);
//
// Every allocation is a safepoint: it may collect, after which only handles,
// Globals, registered roots and Fields still point at the right place.
// A collection waits until every other mutator is at a safepoint or in a
// BlockingScope.
class Mutator {
 public:
  // For the calling thread, which can have only one for each runtime.
  GLEANER_INTERNAL_API explicit Mutator(Runtime& runtime);
  Mutator(const Mutator&) = delete;
  Mutator& operator=(const Mutator&) = delete;
  GLEANER_INTERNAL_API ~Mutator();

  // Constructs a T on the heap, or throws OutOfMemory.
  //
  // Handles and Fields reach the constructor as what they hold. Arguments
  // stay valid even if this call collects: references, whatever lies inside an
  // object or points into one, and those in a container or a struct's own
  // bytes. Numbers and pointers are passed by value: std::ref passes one
  // otherwise.
  template <typename T, typename... Args>
  Handle<T> New(Args&&... args) {
    return Root(NewRaw<T>(std::forward<Args>(args)...));
  }

  // New without the handle: the result is valid until the next safepoint.
  template <typename T, typename... Args>
  T* NewRaw(Args&&... args) {
    return Create<T, Mode::kThrowing>(
        internal::Pass(std::forward<Args>(args))...);
  }

  // New, but empty when the heap is full.
  template <typename T, typename... Args>
  Handle<T> TryNew(Args&&... args) {
    return Root(
        Create<T, Mode::kTrying>(internal::Pass(std::forward<Args>(args))...));
  }

  // New, for an object that never moves.
  template <typename T, typename... Args>
  Handle<T> NewPinned(Args&&... args) {
    return Root(
        Create<T, Mode::kPinned>(internal::Pass(std::forward<Args>(args))...));
  }

  // New, for an object that never moves and lasts as long as the runtime, such
  // as `nil`. The pointer needs no root, so a static may hold it.
  template <typename T, typename... Args>
  T* NewPermanent(Args&&... args) {
    T* const object =
        Create<T, Mode::kPinned>(internal::Pass(std::forward<Args>(args))...);
    internal::MakePermanent(contents_, object);
    return object;
  }

  // A handle to what a pointer, a tagged or wide value, or a Field refers to.
  template <typename V>
  auto Root(const V& value) {
    using R = std::remove_cvref_t<decltype(internal::Unwrap(value))>;
    return Handle<internal::Referent<R>>(contents_, internal::Unwrap(value));
  }

  // Handle::Set and Handle::Edit, for a raw pointer to the host.
  template <typename T, typename F, typename Host, typename... Values>
  void Set(T* host, F Host::* member, Values&&... values) {
    RejectNewHandles<Values...>();
    contents_.StoreMember(host, member, values...);
  }
  template <typename T, typename... Values>
  void Set(T* host, size_t index, Values&&... values) {
    RejectNewHandles<Values...>();
    contents_.StoreElement(host, index, values...);
  }
  template <typename T, typename C, typename Host, typename Change>
  decltype(auto) Edit(T* host, NativeField<C> Host::* member, Change&& change) {
    return contents_.Edit(host, host->*member, std::forward<Change>(change));
  }

  // A safepoint for loops that may run long without allocating, so that other
  // threads can collect.
  void Safepoint() {
    if (contents_.stop_requested.load(std::memory_order_relaxed)) [[unlikely]] {
      Park();
    }
  }

  // Collects now. A full collection finds all that is dead.
  GLEANER_INTERNAL_API void Collect(
      CollectionKind kind = CollectionKind::kFull);

  // A full collection that also compacts where the collector can, and gives
  // all free memory back to the system.
  GLEANER_INTERNAL_API void ReleaseMemory();

  // Donates about `budget` to incremental or concurrent marking, such as what
  // is left of a frame. True if there is more to do. A safepoint.
  GLEANER_INTERNAL_API bool CollectFor(std::chrono::nanoseconds budget);

  // Does about `bytes` of work toward a full collection, and returns true if
  // that completed one. Under atomic marking, steps add up until they pay for a
  // whole collection. A safepoint.
  GLEANER_INTERNAL_API bool CollectStep(size_t bytes);

  // While this is off, the runtime collects only on request, or when the heap
  // is full. Returns the setting that it had.
  GLEANER_INTERNAL_API bool SetAutomaticCollection(bool is_on);

  // The objects that are not known to be dead, the native buffers, and the
  // outside bytes. It lacks the latest allocations of other threads.
  GLEANER_INTERNAL_API size_t BytesInUse();

  // Makes this thread the one that uses the mutator and its handles. The one
  // before must be done with them.
  GLEANER_INTERNAL_API void Adopt();

  // Queues `finalize(Handle<T>)` once `object` is unreachable. It runs once,
  // from RunFinalizers(), where it may allocate, throw, or keep the object.
  // It must not capture a handle to the object, which would keep it reachable.
  template <typename T, std::invocable<Handle<T>> Finalize>
  void AddFinalizer(const Handle<T>& object, Finalize finalize) {
    MakeFinalizer(object, std::move(finalize), /*once=*/false);
  }

  // AddFinalizer, but `finalize` is dropped if the object has a finalizer from
  // this function that has not started.
  template <typename T, std::invocable<Handle<T>> Finalize>
  void AddFinalizerOnce(const Handle<T>& object, Finalize finalize) {
    MakeFinalizer(object, std::move(finalize), /*once=*/true);
  }

  // Queues every finalizer, whether or not its object is reachable, as an
  // interpreter does before it closes.
  GLEANER_INTERNAL_API void QueueAllFinalizers();

  // Runs the queued finalizers and returns how many ran. If one throws, the
  // exception passes through and the rest wait for the next call.
  GLEANER_INTERNAL_API size_t RunFinalizers();

  // Declares how much native memory `object` owns now, so that it counts
  // toward the next collection (but not toward max_heap) until the object dies.
  // This replaces what its NativeFields and OutsideBytes() say, for good.
  template <typename T>
  void SetOutsideBytes(const Handle<T>& object, size_t bytes) {
    static_assert(!std::is_trivially_destructible_v<T>,
                  "an object that owns native memory needs a destructor");
    internal::SetOutsideBytes(contents_, object.get(), bytes);
  }

 private:
  friend internal::Access;

  enum class Mode : uint8_t { kThrowing, kTrying, kPinned };

  template <typename T, Mode kMode, typename... Args>
  GLEANER_INTERNAL_INLINE T* Create(Args&&... args) {
    static_assert(
        !(std::is_same_v<std::remove_pointer_t<std::decay_t<Args>>, Mutator> ||
          ...),
        "a constructor must not allocate, because `this` could move: allocate "
        "the parts first and pass them in");
    constexpr const internal::TypeInfo& kType = internal::kTypeInfo<T>;
    constexpr bool kFixed = kType.fixed || kMode == Mode::kPinned;
    if constexpr (internal::kChecked) {
      internal::CheckAllocation(contents_);
      (contents_.Check(args, "New()"), ...);
    }
    const size_t length = LengthOf<T>(args...);
    if (kType.base_size <= internal::kMaxSmallSize &&
        length <= MaxSmallLength(kType)) {
      // Acquire pairs with the type's registration, on any thread.
      internal::Header header =
          kType.prototype->load(std::memory_order_acquire);
      const size_t extra = internal::RoundUpToWord(length * kType.element_size);
      internal::AllocationBuffer& buffer =
          kFixed ? contents_.fixed : contents_.movable;
      std::byte* start = nullptr;
      // Until the type is registered, its prototype's size is not base_size.
      // Bumping by the constant keeps the cursor from waiting for that load.
      if (!GLEANER_INTERNAL_UNLIKELY(header.size() != kType.base_size) &&
          buffer.Bump<kType.aligned_to_16>(kType.base_size + extra, start))
          [[likely]] {
        header = header.Grown(extra);
        if (kMode == Mode::kPinned) header = header.With(header.kFixed);
        std::memcpy(start, &header, sizeof(header));
        return Construct<T>(internal::Header::ObjectAt(start), Length(length),
                            std::forward<Args>(args)...);
      }
    }
    return CreateSlow<T, kMode, Passed<Args>...>(length,
                                                 std::forward<Args>(args)...);
  }

  template <typename A>
  using Passed = std::conditional_t<internal::PassedByValue<A>, A, A&&>;

  template <typename T, Mode kMode, typename... Args>
  GLEANER_INTERNAL_NOINLINE T* CreateSlow(size_t length, Args... args) {
    constexpr const internal::TypeInfo& kType = internal::kTypeInfo<T>;
    constexpr bool kFixed = kType.fixed || kMode == Mode::kPinned;
    static_cast<void>(&internal::kIsOffered<T>);
    if (Object* storage = AllocateWithoutCollecting(kType, length, kFixed)) {
      return Finish(
          Construct<T>(storage, Length(length), std::forward<Args>(args)...),
          length);
    }
    return [&](internal::ArgumentFor<T, Args>&&... kept) -> T* {
      const auto [storage, is_zeroed] =
          CollectAndAllocate(kType, length, kFixed);
      if (storage != nullptr) {
        return Finish(
            Construct<T>(storage, Length(length, is_zeroed), kept.get()...),
            length);
      }
      if (kMode != Mode::kTrying) internal::RaiseOutOfMemory();
      return nullptr;
    }({contents_, std::forward<Args>(args)}...);
  }

  // What follows the constructor, outside the inline path.
  template <typename T>
  T* Finish(T* object, [[maybe_unused]] size_t length) {
    constexpr const internal::TypeInfo& kType = internal::kTypeInfo<T>;
    if constexpr (internal::HasElements<T> && !kType.leaf) {
      if (length > MaxSmallLength(kType)) TenureIfHuge(object);
    }
    return object;
  }

  static constexpr size_t MaxSmallLength(const internal::TypeInfo& type) {
    return type.element_size == 0
               ? 0
               : (internal::kMaxSmallSize - type.base_size) / type.element_size;
  }

  template <typename T, typename... Args>
  static size_t LengthOf(const Args&... args) {
    if constexpr (!internal::HasElements<T>) {
      return 0;
    } else if constexpr (requires { T::LengthFor(args...); }) {
      return T::LengthFor(args...);
    } else {
      return [](std::integral auto length, const auto&...) {
        return static_cast<size_t>(length);
      }(args...);
    }
  }

  template <typename T, typename... Args>
  T* Construct(void* storage, Length length, Args&&... args) {
    const internal::ConstructionCheck check(contents_);
    // If the constructor throws, nothing may ever trace what it left.
    struct Unwind {
      ~Unwind() {
        if (abandoned != nullptr) internal::Header::Abandon(abandoned);
      }
      Object* abandoned;
    } unwind{static_cast<Object*>(storage)};
    const internal::NativeChange native;
    T* object = nullptr;
    if constexpr (!internal::HasElements<T>) {
      object = ::new (storage) T(std::forward<Args>(args)...);
    } else if constexpr (requires { T::LengthFor(args...); }) {
      object = ::new (storage) T(length, std::forward<Args>(args)...);
    } else {
      object = [&](auto /*length*/, auto&&... rest) {
        return ::new (storage) T(length, std::forward<decltype(rest)>(rest)...);
      }(std::forward<Args>(args)...);
    }
    unwind.abandoned = nullptr;
    if constexpr (internal::kChecked) check.Finish(object);
    // Only now, so that no destructor follows a constructor that threw.
    if constexpr (!std::is_trivially_destructible_v<T>) {
      constexpr const internal::TypeInfo& kType = internal::kTypeInfo<T>;
      contents_.AddDestructor(
          object, kType.base_size + internal::RoundUpToWord(
                                        length.value_ * kType.element_size));
      if constexpr (internal::HasTrace<T>) native.Charge(contents_, object);
      if constexpr (internal::MeasuresItself<T>) {
        internal::MeasureNewObject(contents_, object);
      }
    }
    return object;
  }

  template <typename T, typename Finalize>
  void MakeFinalizer(const Handle<T>& object, Finalize finalize, bool once) {
    struct Record final : internal::Finalizer {
      explicit Record(Finalize&& finalize) : finalize(std::move(finalize)) {}
      void Run(Mutator& mutator) override {
        finalize(mutator.Root(internal::FromWord<T*>(word)));
      }
      Finalize finalize;
    };
    static_assert(
        alignof(Record) <= 16 && std::is_move_constructible_v<Finalize>,
        "a finalizer must be movable and aligned to at most 16 bytes");
    std::byte* const memory = AllocateFinalizer(sizeof(Record));
    if (memory == nullptr) internal::RaiseOutOfMemory();
    Register(new (memory) Record(std::move(finalize)), sizeof(Record),
             object.get(), once);
  }

  template <typename V>
  static constexpr bool kIsNewHandle =
      internal::Holder<V> && !std::is_reference_v<V>;

  template <typename... Values>
  static void RejectNewHandles() {
    static_assert(!(kIsNewHandle<Values> || ...),
                  "allocating the value may move the raw host: call Set() on "
                  "a handle to the host");
  }

  // Storage with its header written, or null.
  GLEANER_INTERNAL_API Object* AllocateWithoutCollecting(
      const internal::TypeInfo& type, size_t length, bool fixed);
  GLEANER_INTERNAL_API internal::Storage CollectAndAllocate(
      const internal::TypeInfo& type, size_t length, bool fixed);

  // For a large object that has just been constructed. If a minor collection
  // could not scan it within the pause target, this does, and makes it old.
  GLEANER_INTERNAL_API void TenureIfHuge(Object* object);

  GLEANER_INTERNAL_API void Park();
  GLEANER_INTERNAL_API std::byte* AllocateFinalizer(size_t size);
  GLEANER_INTERNAL_API void Register(internal::Finalizer* finalizer,
                                     size_t size, const Object* object,
                                     bool once);

  // Fatal if the runtime is gone.
  GLEANER_INTERNAL_API internal::RuntimeCore& runtime() const;

  internal::MutatorState contents_;
};

// While one exists its mutator does not collect, so raw pointers stay valid.
// Allocation goes on until the heap is full; collecting, blocking or walking
// the heap is fatal. Other threads that need a collection wait for it to end.
class NoCollectionScope {
 public:
  explicit NoCollectionScope(Mutator& mutator)
      : scope_(internal::Access::Contents(mutator)) {}

 private:
  internal::MutatorState::NoCollection scope_;
};

// Marks a call that may block, such as I/O, a lock or a join: other threads
// collect without waiting for this one. Inside it, touch no handle and no
// managed object, except the bytes of a pinned one. It is a safepoint.
//
//   const gleaner::Pin buffer(bytes);
//   const std::span<char> room = buffer->elements();
//   const gleaner::BlockingScope blocking(mutator);
//   read(fd, room.data(), room.size());
class BlockingScope {
 public:
  GLEANER_INTERNAL_API explicit BlockingScope(Mutator& mutator);
  BlockingScope(const BlockingScope&) = delete;
  BlockingScope& operator=(const BlockingScope&) = delete;
  GLEANER_INTERNAL_API ~BlockingScope();

 private:
  internal::MutatorState& state_;
};

}  // namespace gleaner

#endif  // GLEANER_MUTATOR_H_
