#ifndef GLEANER_INTERNAL_TYPE_INFO_H_
#define GLEANER_INTERNAL_TYPE_INFO_H_

#include <array>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <type_traits>
#include <utility>

#include "gleaner/field.h"
#include "gleaner/internal/checks.h"
#include "gleaner/internal/header.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"
#include "gleaner/weak.h"

namespace gleaner {
class Describer;
}  // namespace gleaner

namespace gleaner::internal {

// What collectors know about a managed type.
struct TypeInfo {
  // The whole object.
  void (*trace)(Object*, Tracer&);
  // A large object is traced in parts. The second is null if no element can
  // hold a reference.
  void (*trace_body)(Object*, Tracer&);
  void (*trace_elements)(Object*, size_t begin, size_t end, Tracer&);
  void (*destroy)(Object*);                     // Null if trivial.
  void (*describe)(const Object*, Describer&);  // Null if it has no Describe().
  std::string_view name;
  // The header that an object without elements is born with.
  std::atomic<Header>* prototype;
  size_t base_size;  // Everything but the elements.
  size_t element_offset;
  size_t element_size;
  bool leaf;  // It can hold no reference.
  bool fixed;
  bool aligned_to_16;
};

// An object with a destructor ends in a record of this size.
inline constexpr size_t kDestructorRecordSize = 3 * kWordSize;

template <typename T>
concept HasTrace =
    requires(T& object, Tracer& tracer) { object.Trace(tracer); };

template <typename Self, typename E, typename Base>
Self* ElementOwnerOf(const WithElements<Self, E, Base>*);

template <typename T>
concept HasElements = requires(T* object) { ElementOwnerOf(object); };

template <typename T>
inline constexpr bool kIsField = false;
template <typename T>
inline constexpr bool kIsField<Field<T>> = true;
template <typename T>
inline constexpr bool kIsField<WeakField<T>> = true;
template <typename T>
inline constexpr bool kIsField<SoftField<T>> = true;
template <typename K, typename V>
inline constexpr bool kIsField<Ephemeron<K, V>> = true;

template <typename T>
concept Traceable = kIsField<T> || HasTrace<T>;

// No Field is assignable, so an assignable type holds none.
template <typename T>
concept TracedIfNeeded = Traceable<T> || std::is_move_assignable_v<T>;

template <typename T>
concept MovableByCopying = std::is_trivially_move_constructible_v<T> &&
                           std::is_trivially_destructible_v<T>;

template <typename T>
constexpr bool StartsWithObject() {
  std::allocator<T> allocator;
  T* const whole = allocator.allocate(1);
  const bool same = static_cast<void*>(static_cast<Object*>(whole)) == whole;
  allocator.deallocate(whole, 1);
  return same;
}

constexpr size_t RoundUpToWord(size_t size) {
  return (size + kWordSize - 1) & ~(kWordSize - 1);
}

// Apart from Describe<T>, so that Is<T>() works while T is incomplete.
template <typename T>
inline constinit std::atomic<Header> prototype_of{Header()};

template <typename T>
constexpr TypeInfo Describe() {
  static_assert(std::derived_from<T, Object>,
                "a managed type must derive publicly from gleaner::Object");
  static_assert(StartsWithObject<T>(),
                "a managed type must start with its managed base: list that "
                "base first, and if the type has virtual functions, give the "
                "base one too");
  static_assert(alignof(T) <= 16,
                "a managed type can be aligned to at most 16 bytes: keep "
                "data that needs more in memory that the object owns");
  static_assert(
      TracedIfNeeded<T>,
      "this type may hold Fields, so it needs a public "
      "`void Trace(gleaner::Tracer&)`; leave it empty if it has none");

  TypeInfo type{};
  type.trace_body = []([[maybe_unused]] Object* object,
                       [[maybe_unused]] Tracer& tracer) {
    if constexpr (HasTrace<T>) static_cast<T*>(object)->Trace(tracer);
  };
  type.trace = type.trace_body;
  if constexpr (requires(T& object, Describer& out) { object.Describe(out); }) {
    type.describe = [](const Object* object, Describer& describer) {
      static_cast<const T*>(object)->Describe(describer);
    };
  }
  type.name = NameOf<T>();
  type.prototype = &prototype_of<T>;
  type.element_offset = RoundUpToWord(sizeof(T));
  type.aligned_to_16 = alignof(T) == 16;
  type.leaf = !HasTrace<T>;
  type.fixed = !MovableByCopying<T>;

  if constexpr (HasElements<T>) {
    using Element = typename T::Element;
    static_assert(
        std::same_as<decltype(ElementOwnerOf(std::declval<T*>())), T*>,
        "a type with elements cannot be extended: pass the most "
        "derived type to WithElements");
    static_assert(
        std::is_trivially_destructible_v<Element> && alignof(Element) <= 16,
        "an element needs a trivial destructor and at most 16-byte "
        "alignment: make it a Field of a managed type instead");
    static_assert(TracedIfNeeded<Element> && !Reference<Element>,
                  "an element that holds references must be a Field, or a "
                  "struct of Fields with a Trace()");
    type.element_offset = ElementOffset<T, Element>();
    type.element_size = sizeof(Element);
    type.aligned_to_16 |= alignof(Element) == 16;
    type.fixed |= !MovableByCopying<Element>;
    if constexpr (Traceable<Element>) {
      type.leaf = false;
      type.trace_elements = [](Object* object, size_t begin, size_t end,
                               Tracer& tracer) {
        auto* const elements = static_cast<T*>(object)->elements().data();
        for (size_t i = begin; i < end; ++i) tracer(elements[i]);
      };
      type.trace = [](Object* object, Tracer& tracer) {
        T* const self = static_cast<T*>(object);
        if constexpr (HasTrace<T>) self->Trace(tracer);
        for (Element& element : self->elements()) tracer(element);
      };
    }
  }

  // Evacuation keeps only word alignment.
  type.fixed |= type.aligned_to_16;
  type.base_size = Header::kSize + type.element_offset;
  if constexpr (!std::is_trivially_destructible_v<T>) {
    // Qualified, because this is the exact type.
    type.destroy = [](Object* object) { static_cast<T*>(object)->T::~T(); };
    type.base_size += kDestructorRecordSize;
  }
  return type;
}

template <typename T>
inline constexpr TypeInfo kTypeInfo = Describe<T>();

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_TYPE_INFO_H_
