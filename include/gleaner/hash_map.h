#ifndef GLEANER_HASH_MAP_H_
#define GLEANER_HASH_MAP_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>

#include "absl/hash/hash.h"
#include "gleaner/array.h"
#include "gleaner/handle.h"
#include "gleaner/internal/container.h"
#include "gleaner/internal/hash_table.h"
#include "gleaner/internal/reference.h"
#include "gleaner/string.h"
#include "gleaner/tracer.h"
#include "gleaner/weak.h"

namespace gleaner {

// Keys are equal if they are the same object, or tagged values with the same
// bits.
struct ByIdentity {
  template <typename R>
  static uint64_t Hash(R key) {
    const uint64_t word = internal::ToWord(key);
    return internal::HasTarget(key) ? IdentityHash(internal::AddressIn(word))
                                    : absl::Hash<uint64_t>()(word);
  }
  template <typename R>
  static bool Equal(R a, R b) {
    return internal::ToWord(a) == internal::ToWord(b);
  }
};

// Keys are equal if == says so, and are hashed with absl::Hash. A String key
// can be looked up by a string view.
struct ByContent {
  template <typename Key>
  static uint64_t Hash(const Key& key) {
    return absl::Hash<std::decay_t<decltype(Content(key))>>()(Content(key));
  }
  template <typename A, typename B>
  static bool Equal(const A& a, const B& b) {
    return Content(a) == Content(b);
  }

 private:
  template <typename Key>
  static decltype(auto) Content(const Key& key) {
    static_assert(!Tagged<Key>, "tagged keys need ByIdentity or your own Keys");
    if constexpr (std::convertible_to<Key, const String*>) {
      return key->view();
    } else if constexpr (std::convertible_to<const Key&, std::string_view>) {
      return std::string_view(key);
    } else if constexpr (internal::Reference<Key>) {
      return std::as_const(*key);
    } else {
      return key;
    }
  }
};

namespace internal {

template <typename K>
using DefaultKeys = std::conditional_t<Managed<K> && !std::same_as<K, String>,
                                       ByIdentity, ByContent>;

template <typename K, typename V>
class StrongEntry {
 public:
  static constexpr bool kWeak = false;

  StrongEntry() = default;
  StrongEntry(Loaded<K> key, Loaded<V> value)
      : key_(key), value_(value), live_(true) {}

  void Trace([[maybe_unused]] Tracer& tracer) {
    if constexpr (Traceable<Stored<K>>) tracer(key_);
    if constexpr (Traceable<Stored<V>>) tracer(value_);
  }

  bool is_live() const { return live_; }
  Loaded<K> key() const { return key_; }
  Loaded<V> value() const { return value_; }

 private:
  Stored<K> key_{};
  Stored<V> value_{};
  bool live_ = false;
};

template <typename K, typename V>
class WeakEntry {
 public:
  static_assert(Managed<K> && Managed<V>,
                "a WeakMap's keys and values are managed or tagged types");

  static constexpr bool kWeak = true;

  WeakEntry() = default;
  WeakEntry(Ref<K> key, Ref<V> value) : ephemeron_(key, value) {}

  void Trace(Tracer& tracer) { tracer(ephemeron_); }

  bool is_live() const { return !ephemeron_.empty(); }
  Ref<K> key() const { return ephemeron_.key(); }
  Ref<V> value() const { return ephemeron_.value(); }

 private:
  Ephemeron<K, V> ephemeron_;
};

template <typename K, typename V, typename Keys, typename Entry>
class BasicMap final : public HashTable<Entry> {
 public:
  // Constant time for a HashMap; a WeakMap counts its entries.
  size_t size() const {
    return std::same_as<Entry, WeakEntry<K, V>> ? this->CountLive() : size_;
  }

  template <typename Key>
  std::optional<Loaded<V>> Find(const Key& key) const {
    const auto& probe = Probe(key);
    const auto* const bucket = BucketOf(Keys::Hash(probe), probe);
    if (bucket == nullptr) return std::nullopt;
    return bucket->entry.value();
  }

  // Calls `visit(key, value)`, which must not allocate or change the map.
  template <typename Visit>
  void ForEach(Visit visit) const {
    this->ForEachEntry(
        [&](const Entry& entry) { visit(entry.key(), entry.value()); });
  }

 private:
  friend class HandleMethods<BasicMap>;

  // A key as the map's own type where it converts to that.
  template <typename Key>
  static decltype(auto) Probe(const Key& key) {
    if constexpr (std::convertible_to<decltype(Unwrap(key)), Loaded<K>>) {
      return static_cast<Loaded<K>>(Unwrap(key));
    } else {
      return Unwrap(key);
    }
  }

  template <typename Key>
  auto* BucketOf(uint64_t hash, const Key& key) const {
    return this->Lookup(hash, [&](const Entry& entry) {
      return Keys::Equal(entry.key(), key);
    });
  }

  size_t size_ = 0;
};

template <typename K, typename V, typename Keys, typename Entry>
class HandleMethods<BasicMap<K, V, Keys, Entry>> {
 public:
  // Adds or replaces an entry. True if the key is new.
  template <typename Key, typename Value>
  bool Put(const Key& key_argument, const Value& value_argument) const {
    Loaded<K> key = Unwrap(key_argument);
    Loaded<V> value = Unwrap(value_argument);
    if (!Entry(key, value).is_live()) Fatal("a WeakMap's key cannot be empty");
    const uint64_t hash = Keys::Hash(key);
    if (auto* const bucket = map()->BucketOf(hash, key)) {
      map()->Replace(mutator(), *bucket, Entry(bucket->entry.key(), value));
      return false;
    }
    if (map()->is_full()) [[unlikely]] {
      const Kept<K> kept_key(mutator(), key);
      const Kept<V> kept_value(mutator(), value);
      Map::MakeRoom(handle());
      key = kept_key.get();
      value = kept_value.get();
    }
    map()->Add(mutator(), hash, Entry(key, value));
    ++map()->size_;
    return true;
  }

  // True if the key was there.
  template <typename Key>
  bool Erase(const Key& key) const {
    const auto& probe = Map::Probe(key);
    auto* const bucket = map()->BucketOf(Keys::Hash(probe), probe);
    if (bucket == nullptr) return false;
    map()->Replace(mutator(), *bucket, Entry());
    --map()->size_;
    return true;
  }

  void Clear() const {
    map()->RemoveAll(mutator());
    map()->size_ = 0;
  }

 private:
  using Map = BasicMap<K, V, Keys, Entry>;

  const Handle<Map>& handle() const {
    return static_cast<const Handle<Map>&>(*this);
  }
  Map* map() const { return handle().get(); }
  Mutator& mutator() const { return MutatorOf(handle()); }
};

}  // namespace internal

// A hash map on the heap. K and V are managed, tagged or plain types. Put,
// Erase and Clear are called on its handle, because growing may move it. A
// call that runs out of memory changes nothing.
//
//   auto ages = mutator.New<gleaner::HashMap<gleaner::String, int>>();
//   ages.Put(mutator.New<gleaner::String>("oak"), 300);
//   std::optional<int> age = ages->Find("oak");
//
// Strings and plain keys go ByContent, and others ByIdentity. A Keys of your
// own has the same two functions, which must not allocate.
template <typename K, typename V, typename Keys = internal::DefaultKeys<K>>
using HashMap = internal::BasicMap<K, V, Keys, internal::StrongEntry<K, V>>;

// A HashMap by identity whose entries are Ephemerons: each goes with its key.
template <typename K, typename V>
using WeakMap = internal::BasicMap<K, V, ByIdentity, internal::WeakEntry<K, V>>;

}  // namespace gleaner

#endif  // GLEANER_HASH_MAP_H_
