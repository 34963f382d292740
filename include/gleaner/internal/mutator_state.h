// The inline fast paths: allocation, the write barrier and rooting.

#ifndef GLEANER_INTERNAL_MUTATOR_STATE_H_
#define GLEANER_INTERNAL_MUTATOR_STATE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

#include "gleaner/fatal.h"
#include "gleaner/field.h"
#include "gleaner/internal/allocation_buffer.h"
#include "gleaner/internal/checks.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/type_info.h"

namespace gleaner {
class Mutator;
}  // namespace gleaner

namespace gleaner::internal {

class RuntimeCore;
struct MutatorRecord;
struct MutatorState;

// The part of a handle that a collection sees. It is on its mutator's list
// unless its word is a tagged value with no target.
struct HandleNode : Link {
  HandleNode(const Link* after, uint64_t word, MutatorState* state)
      : Link(after), word(word), state(state) {}
  explicit HandleNode(uint64_t word, MutatorState* state = nullptr)
      : word(word), state(state) {}

  ~HandleNode() { CheckOwner(); }

  void CheckOwner() const {
    if constexpr (kChecked) {
      if (state != nullptr && next() != this) CheckThread(*state, "a Handle");
    }
  }

  uint64_t word;
  MutatorState* state;
};

struct MutatorState {
  template <typename R>
  void Check([[maybe_unused]] const R& value,
             [[maybe_unused]] const char* call) const {
    if constexpr (kChecked) {
      if constexpr (Reference<R>) {
        if (HasTarget(value)) {
          CheckReference(*this, AddressIn(ToWord(value)), call,
                         NameOf<Referent<R>>());
        }
      }
    }
  }

  template <typename R>
  HandleNode Root(R reference) {
    Check(reference, "Root()");
    if (Tagged<R> && !HasTarget(reference)) {
      return HandleNode(ToWord(reference), this);
    }
    return {handles.head(), ToWord(reference), this};
  }

  // Precedes every change to the references at `place`, inside `host`.
  void Barrier(const Object* host, const void* place) {
    if constexpr (kChecked) CheckBeforeStore(*this, host);
    // Acquire pairs with the slow path, in which another thread may have read
    // the references before it quieted the barrier.
    if (Header::BarrierByteOf(host).load(std::memory_order_acquire) <
        static_cast<uint8_t>(barrier_threshold)) [[unlikely]] {
      LogStore(host, place);
    }
  }

  template <typename F, typename... Values>
  void Store(const Object* host, F& field, const Values&... values) {
    if constexpr (kIsField<F>) {
      Barrier(host, &field);
      Access::Assign(field, Unwrap(values)...);
      if constexpr (kChecked) {
        (Check(Unwrap(values), "Set()"), ...);
        CheckTraced(*this, host, &field,
                    [&](Tracer& tracer) { tracer(field); });
      }
    } else {
      static_assert(sizeof...(values) == 1, "Set() takes one value");
      ((field = values), ...);
    }
  }

  template <typename T, typename... Values>
  void StoreElement(T* host, size_t index, const Values&... values) {
    auto& element = At(host->elements(), index);
    Store(StorageOf(host), element, values...);
  }
  template <typename T, typename F, typename Element, typename... Values>
  void StoreElement(T* host, size_t index, F Element::* member,
                    const Values&... values) {
    auto& element = At(host->elements(), index);
    Store(StorageOf(host), element.*member, values...);
  }

  // The object that the elements are in.
  template <typename T>
  static const Object* StorageOf(T* host) {
    if constexpr (HasElements<T>) {
      return host;
    } else {
      return Access::Contents(*host).get();
    }
  }

  template <typename C, typename Change>
  decltype(auto) Edit(const Object* host, NativeField<C>& field,
                      Change&& change) {
    const NoCollection scope(*this);
    Barrier(host, &field);
    struct CheckAfterwards {
      ~CheckAfterwards() {
        if constexpr (kChecked) {
          CheckTraced(state, host, &field,
                      [&](Tracer& tracer) { tracer(field); });
        }
      }
      const MutatorState& state;
      const Object* host;
      NativeField<C>& field;
    } const check{*this, host, field};
    return std::forward<Change>(change)(Access::Contents(field));
  }

  template <typename E>
  static E& At(std::span<E> elements, size_t index) {
    if (index >= elements.size()) [[unlikely]] {
      IndexOutOfRange(index, elements.size());
    }
    return elements[index];
  }

  class NoCollection {
   public:
    explicit NoCollection(MutatorState& state) : state_(state) {
      ++state_.no_collection_depth;
    }
    NoCollection(const NoCollection&) = delete;
    NoCollection& operator=(const NoCollection&) = delete;
    ~NoCollection() { --state_.no_collection_depth; }

   private:
    MutatorState& state_;
  };

  void LogStore(const Object* host, const void* place) const;
  [[noreturn]] static void IndexOutOfRange(size_t index, size_t size);

  AllocationBuffer movable;
  AllocationBuffer fixed;
  BarrierThreshold barrier_threshold = BarrierThreshold::kNone;
  // Read relaxed: stopping takes a lock, which orders everything else.
  std::atomic<bool> stop_requested = false;
  int no_collection_depth = 0;
  List<HandleNode> handles;
  List<HandleNode> pins;
  Mutator* owner = nullptr;
  // Both are null once the runtime is gone.
  RuntimeCore* runtime = nullptr;
  MutatorRecord* record = nullptr;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_MUTATOR_STATE_H_
