#include "gc/object/types.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <deque>
#include <list>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/check.h"
#include "gleaner/fatal.h"

namespace gleaner {

constinit decltype(gc::type_table) gc::type_table{};
constinit decltype(gc::trace_table) gc::trace_table{};
constinit std::array<std::atomic<internal::TypeIdentity>, size_t{1} << 16>
    internal::type_identities{};

namespace gc {
namespace {

using internal::Module;
using internal::TypeIdentity;
using internal::TypeIndex;

// One type, across modules.
struct KnownType {
  explicit KnownType(std::string_view name) : name(name) {}

  std::string name;
  size_t size = 0;  // 0 while every module has only declared it.
  // The loaded modules that have named it, and their code for it.
  std::vector<const Module*> users;
  std::vector<std::pair<const Module*, const TypeInfo*>> providers;
  struct Index {
    TypeIndex value;
    const Module* user;    // Which allocates with it, or null if that is gone.
    bool has_code = true;  // If not, it can have no objects either.
  };
  std::vector<Index> indexes;
  std::list<TypeInfo> stand_ins;  // For when no module has its code.
};

struct TypeRegistry {
  KnownType& operator[](TypeIdentity identity) {
    GLEANER_DCHECK(identity != TypeIdentity::kUnresolved);
    return types[static_cast<size_t>(identity) - 1];
  }

  std::deque<KnownType> types;
  std::multimap<std::string_view, TypeIdentity> by_name;
  size_t last_index = 0;
};

constinit base::Lock types_lock(base::LockRank::kTypes);

// Never destroyed: a static Runtime may outlive any other static.
TypeRegistry& Types() {
  static auto* const registry = new TypeRegistry;
  return *registry;
}

// Whether the name is of a type that no other source file can name.
bool IsPrivateName(std::string_view name) {
  return name.starts_with("PZ") ||
         std::ranges::any_of(
             std::array{"{anonymous}", "`anonymous", "(anonymous", "<lambda",
                        "(lambda", "<unnamed", "(unnamed", ")::"},
             [&](const char* mark) { return name.find(mark) != name.npos; });
}

bool MayBe(const KnownType& known, size_t size, const Module& module) {
  if (size != 0 && known.size != 0 && size != known.size) return false;
  // A module names each type once, so a namesake in it is another type.
  return IsPrivateName(known.name)
             ? known.users.empty()
             : std::ranges::count(known.users, &module) == 0;
}

const TypeInfo& InfoAt(TypeIndex index) {
  return *type_table[static_cast<size_t>(index)];
}

void Point(TypeIndex index, const TypeInfo& type) {
  GLEANER_DCHECK(index != TypeIndex{} && type.trace != nullptr);
  type_table[static_cast<size_t>(index)] = &type;
  trace_table[static_cast<size_t>(index)] = type.trace;
}

TypeIndex NewIndex() {
  if (++Types().last_index == type_table.size()) {
    internal::Fatal("a process can have at most 65,535 managed types");
  }
  return static_cast<TypeIndex>(Types().last_index);
}

// Whether either can trace the other's objects. A library that was edited and
// loaded again may mean something else by a name.
bool HaveOneShape(const TypeInfo& a, const TypeInfo& b) {
  return a.layout == b.layout && a.base_size == b.base_size &&
         a.element_size == b.element_size;
}

// One that an unloaded module has left, if there is one.
TypeIndex IndexFor(KnownType& known, const TypeInfo& type,
                   const Module& module) {
  for (KnownType::Index& index : known.indexes) {
    if (index.user == nullptr &&
        (!index.has_code || HaveOneShape(InfoAt(index.value), type))) {
      index = {index.value, &module};
      return index.value;
    }
  }
  known.indexes.push_back({NewIndex(), &module});
  return known.indexes.back().value;
}

// Null if nothing can trace the objects of `retired` once that is gone.
const TypeInfo* SuccessorOf(const TypeInfo& retired, KnownType& known) {
  for (const auto& [module, type] : known.providers) {
    if (HaveOneShape(*type, retired)) return type;
  }
  for (const TypeInfo& type : known.stand_ins) {
    if (HaveOneShape(type, retired)) return &type;
  }
  std::optional<TypeInfo> stand_in = WithoutCode(retired);
  if (!stand_in) return nullptr;
  stand_in->name = known.name;
  return &known.stand_ins.emplace_back(*stand_in);
}

void Retire(KnownType& known, const Module& module) {
  std::erase(known.users, &module);
  const auto own =
      std::ranges::find(known.providers, &module,
                        [](const auto& provider) { return provider.first; });
  if (own == known.providers.end()) return;
  const TypeInfo& retired = *own->second;
  known.providers.erase(own);
  retired.prototype->store(Header());
  for (KnownType::Index& index : known.indexes) {
    if (index.user == &module) index.user = nullptr;
    if (&InfoAt(index.value) != &retired) continue;
    const TypeInfo* const successor = SuccessorOf(retired, known);
    index.has_code = successor != nullptr;
    if (index.has_code) Point(index.value, *successor);
  }
}

}  // namespace

Header RegisterType(const TypeInfo& type) {
  // A constructor of a static may allocate before the type's own offer.
  const bool is_cpp = type.identity != nullptr;
  if (is_cpp) internal::Offer(type);
  const TypeIdentity identity = is_cpp ? type.identity() : TypeIdentity{};
  const Module* const module = is_cpp ? &type.module() : nullptr;

  const std::lock_guard guard(types_lock);
  Header prototype = type.prototype->load();
  if (!prototype.is_filler()) return prototype;
  const TypeIndex index =
      is_cpp ? IndexFor(Types()[identity], type, *module) : NewIndex();
  Point(index, type);
  internal::type_identities[static_cast<size_t>(index)] = identity;
  prototype = Header(
      index, type.base_size <= internal::kMaxSmallSize ? type.base_size : 0);
  if (type.fixed) prototype = prototype.With(Header::kFixed);
  if (type.leaf) prototype = prototype.With(Header::kLeaf);
  type.prototype->store(prototype);
  return prototype;
}

void RetireTypesOf(const Module& module) {
  const std::lock_guard guard(types_lock);
  for (KnownType& known : Types().types) Retire(known, module);
}

base::Lock& TypesLock() { return types_lock; }

}  // namespace gc

internal::TypeIdentity internal::Resolve(std::atomic<TypeIdentity>& identity,
                                         std::string_view name, size_t size,
                                         const Module& module) {
  const std::lock_guard guard(gc::types_lock);
  if (identity != TypeIdentity::kUnresolved) return identity;
  gc::TypeRegistry& registry = gc::Types();
  auto [found, end] = registry.by_name.equal_range(name);
  while (found != end && !gc::MayBe(registry[found->second], size, module)) {
    ++found;
  }
  if (found == end) {
    const gc::KnownType& known = registry.types.emplace_back(name);
    found = registry.by_name.emplace(
        known.name, static_cast<TypeIdentity>(registry.types.size()));
  }
  gc::KnownType& known = registry[found->second];
  known.size = std::max(known.size, size);
  known.users.push_back(&module);
  return identity = found->second;
}

bool internal::Offer(const TypeInfo& type) {
  const TypeIdentity identity = type.identity();
  const std::pair<const Module*, const TypeInfo*> provider(&type.module(),
                                                           &type);
  const std::lock_guard guard(gc::types_lock);
  auto& providers = gc::Types()[identity].providers;
  if (std::ranges::count(providers, provider) == 0) {
    providers.push_back(provider);
  }
  return true;
}

}  // namespace gleaner
