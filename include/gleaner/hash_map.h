#ifndef GLEANER_HASH_MAP_H_
#define GLEANER_HASH_MAP_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <variant>

#include "absl/hash/hash.h"
#include "gleaner/array.h"
#include "gleaner/cast.h"
#include "gleaner/handle.h"
#include "gleaner/internal/container.h"
#include "gleaner/internal/hash_table.h"
#include "gleaner/internal/ordered_table.h"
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
// can be looked up by a string view. In a variant, a String goes by its text
// and any other reference by identity.
struct ByContent {
  template <typename Key>
  static uint64_t Hash(const Key& key) {
    if constexpr (HasAlternatives<Key>()) {
      return std::visit([](const auto& part) { return HashAlternative(part); },
                        key);
    } else {
      return absl::Hash<std::decay_t<decltype(Content(key))>>()(Content(key));
    }
  }
  template <typename A, typename B>
  static bool Equal(const A& a, const B& b) {
    if constexpr (HasAlternatives<A>() && !std::same_as<A, B>) {
      static_assert(std::convertible_to<const B&, std::string_view>,
                    "this key is none of the variant's alternatives");
      const String* const text = As<String>(a);
      return text != nullptr && Equal(text, b);
    } else if constexpr (HasAlternatives<A>()) {
      return a.index() == b.index() &&
             std::visit(
                 [&]<typename Part>(const Part& part) {
                   return std::visit(
                       [&]<typename Other>(const Other& other) {
                         if constexpr (std::same_as<Part, Other>) {
                           return EqualAlternatives(part, other);
                         } else {
                           return false;
                         }
                       },
                       b);
                 },
                 a);
    } else {
      return Content(a) == Content(b);
    }
  }

 private:
  template <typename Key>
  static constexpr bool HasAlternatives() {
    if constexpr (internal::kIsA<Key, std::variant>) {
      return internal::HoldsReferences<Key>;
    } else {
      return false;
    }
  }
  // The String that a reference is to, if it is to one.
  template <typename R>
  static const String* TextOf(R reference) {
    if constexpr (std::is_pointer_v<R> &&
                  !std::convertible_to<const String*,
                                       const internal::Referent<R>*>) {
      return nullptr;
    } else {
      return As<String>(reference);
    }
  }
  template <typename Part>
  static uint64_t HashAlternative(const Part& part) {
    if constexpr (internal::Reference<Part>) {
      const String* const text = TextOf(part);
      return text != nullptr ? Hash(text) : ByIdentity::Hash(part);
    } else if constexpr (std::is_empty_v<Part>) {
      return 0;
    } else {
      return Hash(part);
    }
  }
  template <typename Part>
  static bool EqualAlternatives(const Part& a, const Part& b) {
    if constexpr (internal::Reference<Part>) {
      return ByIdentity::Equal(a, b) ||
             (TextOf(a) != nullptr && TextOf(b) != nullptr &&
              Equal(TextOf(a), TextOf(b)));
    } else if constexpr (std::is_empty_v<Part>) {
      return true;
    } else {
      return Equal(a, b);
    }
  }

  template <typename Key>
  static decltype(auto) Content(const Key& key) {
    static_assert(!Tagged<Key>, "tagged keys need ByIdentity or your own Keys");
    static_assert(!internal::ListsReferences<Key>,
                  "a struct with references needs Keys of your own: hash a "
                  "reference with IdentityHash(), since its address changes");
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

// For keys that are spelled as pointers. It chooses late, since a type may have
// a map of pointers to itself.
template <typename K>
struct ByPointee {
  template <typename Key>
  static uint64_t Hash(const Key& key) {
    return decltype(Choose())::Hash(key);
  }
  template <typename A, typename B>
  static bool Equal(const A& a, const B& b) {
    return decltype(Choose())::Equal(a, b);
  }

 private:
  static auto Choose() {
    using Type = std::remove_cv_t<Named<K>>;
    if constexpr (Managed<K> && !std::same_as<Type, String>) {
      return std::conditional_t<
          std::is_default_constructible_v<absl::Hash<Type>>, ByContent,
          ByIdentity>();
    } else {
      return ByContent();
    }
  }
};

template <typename K>
concept GoesByIdentity =
    !std::is_pointer_v<K> && !Wide<K> && Managed<K> && !std::same_as<K, String>;

template <typename K>
using DefaultKeys = std::conditional_t<
    GoesByIdentity<K>, ByIdentity,
    std::conditional_t<std::is_pointer_v<K> &&
                           std::is_class_v<std::remove_pointer_t<K>>,
                       ByPointee<K>, ByContent>>;

template <typename K, typename V>
class StrongEntry {
 public:
  static constexpr bool kWeak = false;

  StrongEntry() = default;
  StrongEntry(Loaded<K> key, Loaded<V> value)
      : key_(key), value_(value), live_(true) {
    CheckTraceable<Stored<K>>();
    CheckTraceable<Stored<V>>();
  }

  static constexpr Layout LayoutFor(Access /*key*/) {
    constexpr size_t kAlignment = alignof(Stored<V>);
    return {MemberLayout::At<Stored<K>>(0),
            MemberLayout::At<Stored<V>>((sizeof(Stored<K>) + kAlignment - 1) /
                                        kAlignment * kAlignment)};
  }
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
  WeakEntry(Loaded<K> key, Loaded<V> value) : ephemeron_(key, value) {}

  static constexpr Layout LayoutFor(Access /*key*/) {
    return {MemberLayout::At<decltype(ephemeron_)>(0)};
  }

  void Trace(Tracer& tracer) { tracer(ephemeron_); }

  bool is_live() const { return !ephemeron_.empty(); }
  Loaded<K> key() const { return ephemeron_.key(); }
  Loaded<V> value() const { return ephemeron_.value(); }

 private:
  Ephemeron<Named<K>, Named<V>> ephemeron_;
};

template <typename K, typename V>
class OrderedEntry : public StrongEntry<K, V> {
 public:
  using StrongEntry<K, V>::StrongEntry;
};

template <typename Entry>
using TableOf = std::conditional_t<kIsA<Entry, OrderedEntry>,
                                   OrderedTable<Entry>, HashTable<Entry>>;

template <typename K, typename V, typename Keys, typename Entry>
class BasicMap final : public TableOf<Entry> {
 public:
  // The number of entries. It takes constant time, except that a WeakMap counts
  // its entries.
  size_t size() const {
    if constexpr (Entry::kWeak) {
      return this->CountLive();
    } else {
      return size_;
    }
  }

  // The value for `key`, if there is one. A reference in it is valid until the
  // next safepoint.
  template <typename Key>
  std::optional<Loaded<V>> Find(const Key& key) const {
    const auto& probe = Probe(key);
    const auto* const bucket = BucketOf(Keys::Hash(probe), probe);
    if (bucket == nullptr) return std::nullopt;
    return bucket->entry.value();
  }

  // Calls `visit(key, value)`, which may allocate. If it changes a map that is
  // not ordered, it may miss entries, or see them twice or as they were.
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
    CheckStaysTraced<Key, K>();
    CheckStaysTraced<Value, V>();
    const Loaded<K> key = Unwrap(key_argument);
    const Loaded<V> value = Unwrap(value_argument);
    if (!Entry(key, value).is_live()) Fatal("a WeakMap's key cannot be empty");
    if constexpr (Entry::kWeak) Map::ShrinkIfCollected(handle());
    const uint64_t hash = Keys::Hash(key);
    if (auto* const bucket = map()->BucketOf(hash, key)) {
      map()->Replace(mutator(), *bucket, Entry(bucket->entry.key(), value));
      return false;
    }
    if (map()->is_full()) [[unlikely]] {
      const Kept<K> kept_key(mutator(), key);
      const Kept<V> kept_value(mutator(), value);
      Map::MakeRoom(handle());
      map()->Add(mutator(), hash, Entry(kept_key.get(), kept_value.get()));
    } else {
      map()->Add(mutator(), hash, Entry(key, value));
    }
    ++map()->size_;
    return true;
  }

  // Removes the entry for `key`. True if there was one.
  template <typename Key>
  bool Erase(const Key& key) const {
    const auto& probe = Map::Probe(key);
    auto* const bucket = map()->BucketOf(Keys::Hash(probe), probe);
    if (bucket == nullptr) return false;
    map()->Remove(mutator(), *bucket);
    --map()->size_;
    if constexpr (!Entry::kWeak) Map::ShrinkIfSparse(handle(), map()->size_);
    return true;
  }

  // Removes every entry.
  void Clear() const {
    map()->RemoveAll(mutator());
    map()->size_ = 0;
  }

  // Iterators, which stay valid across allocation and changes to the map.
  auto begin() const
    requires kIsA<Entry, OrderedEntry>
  {
    return typename Map::template Iterator<Handle<Map>>(handle());
  }
  auto end() const
    requires kIsA<Entry, OrderedEntry>
  {
    return typename Map::template Iterator<Handle<Map>>();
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

// A hash map on the heap. K and V are managed, tagged, wide or plain types.
// Put, Erase and Clear are called on its handle, because growing may move it. A
// call that runs out of memory changes nothing.
//
//   auto ages = mutator.New<gleaner::HashMap<gleaner::String, int>>();
//   ages.Put(mutator.New<gleaner::String>("oak"), 300);
//   std::optional<int> age = ages->Find("oak");
//
// Strings, variants and plain keys go ByContent, as does a key spelled T* if
// absl::Hash can hash a T. Others go ByIdentity. A Keys of your own has the
// same two functions, which must not allocate.
template <typename K, typename V, typename Keys = internal::DefaultKeys<K>>
using HashMap = internal::BasicMap<K, V, Keys, internal::StrongEntry<K, V>>;

// A HashMap that keeps its entries in the order in which their keys were added.
// A loop over it may allocate, and may change it.
//
//   for (const auto [name, age] : ages) Print(name, age);
//
//   gleaner::MapCursor cursor;
//   while (const auto entry = ages->Next(cursor)) {
//     Print(entry->first, entry->second);
//   }
template <typename K, typename V, typename Keys = internal::DefaultKeys<K>>
using OrderedMap = internal::BasicMap<K, V, Keys, internal::OrderedEntry<K, V>>;

// A HashMap by identity whose entries are Ephemerons: each goes with its key.
template <typename K, typename V>
using WeakMap = internal::BasicMap<K, V, ByIdentity, internal::WeakEntry<K, V>>;

}  // namespace gleaner

#endif  // GLEANER_HASH_MAP_H_
