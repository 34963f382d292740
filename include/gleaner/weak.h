// Fields that do not keep their targets alive. Each is traced and Set() like a
// Field. A full collection clears all that it should; a minor one clears only
// references to objects that are still young.

#ifndef GLEANER_WEAK_H_
#define GLEANER_WEAK_H_

#include <atomic>
#include <chrono>
#include <cstdint>

#include "gleaner/internal/read_barrier.h"
#include "gleaner/internal/reference.h"
#include "gleaner/internal/slot.h"
#include "gleaner/tagged.h"

namespace gleaner {

// Becomes empty once its target is unreachable, before any finalizer runs.
template <typename T>
class WeakField {
 public:
  static_assert(internal::CheckNarrow<T>());

  WeakField() : WeakField(Ref<T>{}) {}
  explicit WeakField(Ref<T> value) { Assign(value); }
  WeakField(const WeakField& other) : WeakField(other.get()) {}
  // For collectors. To take a reference out of a managed object, copy it.
  WeakField(WeakField&&) = default;
  WeakField& operator=(const WeakField&) = delete;

  Ref<T> get() const { return internal::ReadWeak<Ref<T>>(contents_.word); }

  // Unlike get(), this never puts off the target's death.
  bool empty() const { return internal::IsEmpty<Ref<T>>(contents_.word); }

 private:
  friend internal::Access;

  void Assign(Ref<T> value) { contents_.word = internal::ToWord(value); }

  internal::WeakCell contents_;
};

// Keeps its target while the heap has room. When it has none, the least
// recently used are cleared first, and all of them before an allocation fails.
template <typename T>
class SoftField {
 public:
  static_assert(internal::CheckNarrow<T>());

  SoftField() { contents_.word = internal::ToWord(Ref<T>{}); }
  explicit SoftField(Ref<T> value) { Assign(value); }
  SoftField(const SoftField&) = default;
  SoftField& operator=(const SoftField&) = delete;

  // Counts as a use.
  Ref<T> get() const {
    Touch();
    return internal::FromWord<Ref<T>>(contents_.word);
  }

 private:
  friend internal::Access;

  void Assign(Ref<T> value) {
    contents_.word = internal::ToWord(value);
    Touch();
  }

  void Touch() const {
    // Relaxed: readers may race, and the next pause orders the result.
    std::atomic_ref(contents_.last_use)
        .store(static_cast<uint64_t>(
                   std::chrono::steady_clock::now().time_since_epoch().count()),
               std::memory_order_relaxed);
  }

  internal::SoftCell contents_;
};

// Keeps its value for as long as its key is reachable other than through that
// value; then both become empty. It outlasts its key's finalizer, which may
// still look the key up. Set() takes the key and the value.
template <typename K, typename V>
class Ephemeron {
 public:
  static_assert(internal::CheckNarrow<K>() && internal::CheckNarrow<V>());

  Ephemeron() : Ephemeron(Ref<K>{}, Ref<V>{}) {}
  Ephemeron(Ref<K> key, Ref<V> value) { Assign(key, value); }
  Ephemeron(const Ephemeron& other) : Ephemeron(other.key(), other.value()) {}
  Ephemeron(Ephemeron&&) = default;  // As for WeakField.
  Ephemeron& operator=(const Ephemeron&) = delete;

  Ref<K> key() const { return internal::ReadWeak<Ref<K>>(contents_.word); }

  // Empty when the key is.
  Ref<V> value() const {
    return empty() ? Ref<V>{} : internal::ReadWeak<Ref<V>>(contents_.value);
  }

  bool empty() const { return internal::IsEmpty<Ref<K>>(contents_.word); }

 private:
  friend internal::Access;

  void Assign(Ref<K> key, Ref<V> value) {
    contents_.word = internal::ToWord(key);
    contents_.value = internal::ToWord(value);
  }

  internal::EphemeronCell contents_;
};

}  // namespace gleaner

#endif  // GLEANER_WEAK_H_
