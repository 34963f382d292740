#ifndef GLEANER_INTERNAL_TYPE_INFO_H_
#define GLEANER_INTERNAL_TYPE_INFO_H_

#include <array>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "gleaner/field.h"
#include "gleaner/internal/checks.h"
#include "gleaner/internal/compiler.h"
#include "gleaner/internal/header.h"
#include "gleaner/internal/holds_references.h"
#include "gleaner/internal/layout.h"
#include "gleaner/internal/module.h"
#include "gleaner/internal/native_bytes.h"
#include "gleaner/object.h"
#include "gleaner/tracer.h"

namespace gleaner {
class Describer;
}  // namespace gleaner

namespace gleaner::internal {

// The same for a type in every module. A TypeIndex is not, because each module
// has its own code for the type.
// NOLINTNEXTLINE(performance-enum-size): it takes unnamed values.
enum class TypeIdentity : uint32_t { kUnresolved };

// By TypeIndex. Relaxed: whatever handed over an object also ordered the
// registration of its type.
GLEANER_INTERNAL_API extern std::array<std::atomic<TypeIdentity>,
                                       size_t{1} << 16>
    type_identities;

// Gives `identity` its value, unless it has one, and returns that. `size` is 0
// for an incomplete type.
GLEANER_INTERNAL_API TypeIdentity Resolve(std::atomic<TypeIdentity>& identity,
                                          std::string_view name, size_t size,
                                          const Module& module);

// What collectors know about a managed type.
struct TypeInfo {
  // The whole object.
  void (*trace)(Object*, Tracer&);
  // A large object is traced in parts. The second is null if no element can
  // hold a reference.
  void (*trace_body)(Object*, Tracer&);
  void (*trace_elements)(Object*, size_t begin, size_t end, Tracer&);
  void (*destroy)(void* object);  // Null if trivial.
  // If a C type has this, it is called in place of `destroy`.
  void (*destroy_with_context)(void* object, void* context);
  void (*describe)(const Object*, Describer&);  // Null if it has no Describe().
  // Null unless the type measures the native memory that an object owns. Its
  // objects then have a word for that figure, before their DestructorRecord.
  size_t (*outside_bytes)(const Object*);
  // Throws the pointer as one to its own type, for a handler to test it for a
  // base class. Null if the type was compiled without exceptions.
  void (*throw_pointer)(Object*);
  std::string_view name;
  // The header that an object without elements is born with.
  std::atomic<Header>* prototype;
  // Both are null for a C type, which is registered by hand.
  TypeIdentity (*identity)();
  Module& (*module)();
  Layout layout;
  size_t base_size;  // Everything but the elements.
  size_t element_offset;
  size_t element_size;
  bool leaf;  // It can hold no reference.
  bool fixed;
  bool aligned_to_16;
  // It reports movable objects by value. Such a type has a `destroy`.
  bool traces_by_value;
};

// An object with a destructor ends in this, which links it into a list.
struct DestructorRecord {
  // Records link to records, so that a walk waits for one load at each step.
  struct Stacked {
    DestructorRecord* next;
    Object* object;
  };
  // In the list of old objects, which any of them may leave.
  struct Listed {
    Object* next;
    Object* previous;
  };

  union {
    Stacked stacked;
    Listed listed;
  };
  size_t outside_bytes;  // Destructors keeps this.
};
inline constexpr size_t kDestructorRecordSize = sizeof(DestructorRecord);

template <typename Self, typename E, typename Base>
Self* ElementOwnerOf(const WithElements<Self, E, Base>*);

template <typename T>
concept HasElements = requires(T* object) { ElementOwnerOf(object); };

// No Field is assignable, so an assignable type holds none.
template <typename T>
concept TracedIfNeeded = Traceable<T> || std::is_move_assignable_v<T>;

// For what is stored in a managed array or table.
template <typename E>
constexpr void CheckTraceable() {
  static_assert(Traceable<E> || !HoldsReferences<E>,
                "an element that holds references must be a Field, or a "
                "struct of Fields with a Trace(); for a variant, define one of "
                "its managed types before the container is first used");
}

template <typename T>
concept MovableByCopying = std::is_trivially_move_constructible_v<T> &&
                           std::is_trivially_destructible_v<T>;

template <typename T>
inline constinit std::atomic<Header> prototype_of{Header()};

// Apart from Describe<T>, so that Is<T>() works while T is incomplete.
template <typename T>
inline constinit std::atomic<TypeIdentity> identity_of{};

template <typename T>
GLEANER_INTERNAL_NOINLINE GLEANER_INTERNAL_COLD TypeIdentity
ResolveIdentityOf() {
  size_t size = 0;
  if constexpr (requires { sizeof(T); }) size = sizeof(T);
  std::string_view name = NameOf<T>();
#ifdef __cpp_rtti
  // Only its mangled name shows, under clang, that a class is local.
  if (std::string_view(typeid(T*).name()).starts_with("PZ")) {
    name = typeid(T*).name();
  }
#endif
  return Resolve(identity_of<T>, name, size, ThisModule());
}

template <typename T>
constexpr TypeInfo Describe() {
  static_assert(std::derived_from<T, Object>,
                "a managed type must derive publicly from gleaner::Object");
  static_assert(StartsWith<T, Object>(),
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
#ifdef __cpp_exceptions
  // NOLINTNEXTLINE(misc-throw-by-value-catch-by-reference): see TypeInfo.
  type.throw_pointer = [](Object* object) { throw static_cast<T*>(object); };
#endif
  type.name = NameOf<T>();
  type.prototype = &prototype_of<T>;
  type.identity = &ResolveIdentityOf<T>;
  type.module = &ThisModule;
  type.layout = LayoutOf<T>();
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
    static_assert(TracedIfNeeded<Element>,
                  "an element that may hold Fields needs a Trace()");
    CheckTraceable<Element>();
    type.layout = HasTrace<T> ? kUnknownLayout : LayoutOf<Element>();
    type.element_offset = ElementOffset<T, Element>();
    // NOLINTNEXTLINE(bugprone-sizeof-expression): it may be a pointer.
    type.element_size = sizeof(Element);
    type.aligned_to_16 |= alignof(Element) == 16;
    type.fixed |= !MovableByCopying<Element>;
    if constexpr (Traceable<Element>) {
      type.leaf = false;
      type.trace_elements = [](Object* object, size_t begin, size_t end,
                               Tracer& tracer) {
        std::span<Element> elements(
            static_cast<T*>(object)->elements().data() + begin, end - begin);
        tracer(elements);
      };
      type.trace = [](Object* object, Tracer& tracer) {
        T* const self = static_cast<T*>(object);
        if constexpr (HasTrace<T>) self->Trace(tracer);
        auto&& elements = self->elements();
        tracer(elements);
      };
    }
  }

  // Evacuation keeps only word alignment.
  type.fixed |= type.aligned_to_16;
  type.base_size = Header::kSize + type.element_offset;
  if constexpr (!std::is_trivially_destructible_v<T>) {
    // Qualified, because this is the exact type.
    type.destroy = [](void* object) { static_cast<T*>(object)->T::~T(); };
    type.base_size += kDestructorRecordSize;
    if constexpr (MeasuresItself<T>) {
      type.outside_bytes = [](const Object* object) -> size_t {
        return static_cast<const T*>(object)->OutsideBytes();
      };
      type.base_size += kWordSize;
    }
  }
  return type;
}

template <typename T>
inline constexpr TypeInfo kTypeInfo = Describe<T>();

// Makes a module's code for a type known, so that it can take over the objects
// of a module that is unloaded. Returns true.
GLEANER_INTERNAL_API bool Offer(const TypeInfo& type);

// Naming this makes the offer when the module is loaded.
template <typename T>
inline const bool kIsOffered = Offer(kTypeInfo<T>);

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_TYPE_INFO_H_
